"""What the two CP-SAT models share: the choice of routes, the cost, and an eye on the clock."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from cpsched.problems.network.problem import ABSENT, Plan, Problem, cancellable
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Expression, Model, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values

T = TypeVar("T")


class RouteVariables(NamedTuple):
    """`flown` is True for a route that is certain. The times mean nothing unless it is flown."""

    flown: Variable | bool
    times: list[Expression]


class FlightVariables(NamedTuple):
    """`routes` are by the number of the alternative, and lack those that cannot be flown."""

    routes: dict[int, RouteVariables]
    cancelled: Variable | bool


class Formulation(ABC):
    """A model of a whole problem, hinted by a plan. A subclass says how it holds times."""

    def __init__(self, problem: Problem, hint: Plan, budget: Budget) -> None:
        """Raises TimeoutError if the budget ends first."""
        self.model, self._problem, self._budget = Model(), problem, budget
        self._hinted = problem.flown(hint).tolist()
        self._hint: list[int] = np.where(hint == ABSENT, problem.points["earliest"], hint).tolist()
        self._earliest: list[int] = problem.points["earliest"].tolist()
        self._latest: list[int] = problem.points["latest"].tolist()
        self._ends: list[tuple[int, int]] = problem.routes[["first", "last"]].tolist()
        self._open = [
            [route for route in range(begin, end) if problem.routes["open"][route]]
            for begin, end in problem.flights[["begin", "end"]].tolist()
        ]
        self._flown: dict[int, Variable | bool] = {}  # by open route
        self._cancelled: list[Variable | bool] = []
        self._choose_routes()
        self._chain_flights(problem.taken(hint) < 0)
        self._keep_rules()
        self.cost = self._cost()
        self.model.minimize(self.cost)

    @staticmethod
    @abstractmethod
    def bytes_needed(problem: Problem, workers: int) -> float: ...

    @abstractmethod
    def _keep_rules(self) -> None:
        """Make the times, and keep them to the speeds, the turnarounds and the limits."""

    @abstractmethod
    def _time_at(self, point: int) -> Expression: ...

    @abstractmethod
    def _time_in(self, values: Values, point: int) -> int: ...

    @abstractmethod
    def _charge(
        self, route: int, excess: Expression, offset: int, most: int, hint: int
    ) -> Variable:
        """A variable from 0 to `most`, and at least `excess` - `offset` if the route is flown."""

    def flight(self, flight: int) -> FlightVariables:
        """The variables of a flight, by its index in the problem."""
        routes, begin = {}, int(self._problem.flights["begin"][flight])
        for route in self._open[flight]:
            times = [self._time_at(point) for point in self._points(route)]
            routes[route - begin] = RouteVariables(self._flown[route], times)
        return FlightVariables(routes, self._cancelled[flight])

    def plan(self, values: Values) -> Plan:
        plan = np.full(len(self._hint), ABSENT)
        for route, flown in self._flown.items():
            if isinstance(flown, bool) or values[flown.index]:
                for point in self._points(route):
                    plan[point] = self._time_in(values, point)
        return plan

    def _points(self, route: int) -> range:
        return range(self._ends[route][0], self._ends[route][1] + 1)

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            if self._budget.over:
                raise TimeoutError
            yield item

    def _choose_routes(self) -> None:
        for routes, optional in zip(self._open, cancellable(self._problem.flights), strict=True):
            hints = [self._hinted[route] for route in routes]
            self._cancelled.append(bool(optional) and self.model.boolean(not any(hints)))
            if optional or len(routes) != 1:
                literals = list(map(self.model.boolean, hints))
                self._flown.update(zip(routes, literals, strict=True))
                self.model.add_exactly_one(*literals, self._cancelled[-1])
            else:
                self._flown[routes[0]] = True

    def _chain_flights(self, is_cancelled: np.ndarray) -> None:
        """A flight is cancelled exactly if one skip passes over it."""
        passing, hinted_from = defaultdict(list), 0
        skips = self._problem.flights[["resume", "skip"]].tolist()
        for flight, (resume, skip) in self._in_time(enumerate(skips)):
            if skip >= 0:
                is_hinted = is_cancelled[flight] and flight >= hinted_from
                hinted_from = resume if is_hinted else hinted_from
                literal = self.model.boolean(is_hinted)
                for passed in range(flight, resume):
                    passing[passed].append(literal)
        for flight, literals in passing.items():
            self.model.add(total(literals) == self._cancelled[flight])

    def _turnarounds(self) -> Iterator[tuple[int, int, int]]:
        """Each flight that can directly precede another, that other, and the time between."""
        preceding: dict[int, list[int]] = defaultdict(list)
        rows = self._problem.flights[["turnaround", "resume", "skip"]].tolist()
        for flight, (turnaround, resume, skip) in self._in_time(enumerate(rows)):
            before = [*preceding[flight], flight - 1] if turnaround >= 0 else []
            yield from ((other, flight, turnaround) for other in before)
            if skip >= 0:
                preceding[resume] += before

    def _cost(self) -> Expression:
        problem, hint, earliest, latest = self._problem, self._hint, self._earliest, self._latest
        terms: list[Expression] = list(self._cancelled)
        rates, nominal = problem.flights["cancel"].tolist(), problem.points["nominal"].tolist()
        rows = problem.routes[["fee", "ground", "air", "change", "planned"]].tolist()
        for route, flown in self._in_time(self._flown.items()):
            (first, last), (fee, ground, air, change, planned) = self._ends[route], rows[route]
            takeoff, landing = self._time_at(first), self._time_at(last)
            aloft = weighted_sum([landing, takeoff], [1, -1])
            longest, flying = latest[last] - earliest[first], hint[last] - hint[first]
            terms.append(flown)
            rates.append(fee)
            # Each rate is paid on what an amount is above an offset. The highest and the hinted
            # amount follow.
            for rate, amount, offset, most, hinted in (
                (ground, takeoff, nominal[first], latest[first], hint[first]),
                (air, aloft, nominal[last] - nominal[first], longest, flying),
                (change, takeoff, planned, latest[first], hint[first]),
                (change, -takeoff, -planned, -earliest[first], -hint[first]),
            ):
                if rate and most > offset:
                    excess = (hinted - offset) * self._hinted[route]
                    terms.append(self._charge(route, amount, offset, most - offset, excess))
                    rates.append(rate)
        return weighted_sum(terms, rates)
