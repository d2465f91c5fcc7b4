"""The routes, times, rotations and costs of the network's program."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.base.result import Row, Solution
from cpsched.base.rows import read_rows
from cpsched.base.scale import exact
from cpsched.problems.network.check import FlightTimes
from cpsched.problems.network.export.timing import Intervals, Moment, Steps, Timing, Use
from cpsched.problems.network.instance import Itinerary, NetworkFlight, NetworkInstance
from cpsched.problems.program import Program
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Expression, Flag, Form

if TYPE_CHECKING:
    from cpsched.problems.network.problem import Plan, Problem

_MOST_STEPS = 600_000  # 0-1 variables of a time-indexed program


@dataclass(frozen=True)
class NetworkVariables:
    """One flight's CP-SAT variables in a network instance, as a hook gets them.

    `routes` has a Boolean for the route as filed and for each alternative, which is 1 for the one
    that is flown. `times` has, for each route, the take-off and the exit from each sector, which
    mean nothing unless it is flown. `take_off` and `landing` are those of the route that is flown,
    and `delay` is the landing less the one that was filed. All three are 0 if it is `cancelled`.
    """

    take_off: Expression
    landing: Expression
    delay: Expression
    cancelled: Flag
    routes: Sequence[Flag]
    times: Sequence[Sequence[Expression]]


class _Route(NamedTuple):
    itinerary: Itinerary
    chosen: Variable
    is_open: bool
    moments: list[Moment]


class NetworkProgram(Program):
    def __init__(self, instance: NetworkInstance, form: Form) -> None:
        super().__init__(form, min((flight.departure for flight in instance.flights), default=0))
        self.instance, horizon = instance, _horizon(instance)
        self._cancelled: list[Variable] = []
        self._routes: list[list[_Route]] = []
        for flight, choices in zip(instance.flights, instance.choices, strict=True):
            self._cancelled.append(self.boolean(("cancelled", flight.id)))
            numbers = range(len(choices))
            self._routes.append([self._route(flight, choices, n, horizon) for n in numbers])

    def _state(self) -> None:
        instance = self.instance
        moments = (each for routes in self._routes for route in routes for each in route.moments)
        is_indexed = self.form.linear and sum(m.last - m.first for m in moments) <= _MOST_STEPS
        timing = (Steps if is_indexed else Intervals)(self, instance)
        best = self.form.best() if is_indexed else None
        known = {each.index: value for each, value in self.assignment(best)} if best else {}
        uses: dict[tuple[str, str], list[Use]] = defaultdict(list)
        for flight, routes, cancelled in zip(
            instance.flights, self._routes, self._cancelled, strict=True
        ):
            options = [route.chosen for route in routes if route.is_open]
            options += [cancelled] * instance.may_cancel(flight)
            every = total([cancelled, *(route.chosen for route in routes)])
            self.require(("one", "route", flight.id), every == 1)
            self.require(("open", "route", flight.id), total(options) == 1)
            self.charge(instance.setting(flight, "cancel_cost") or 0, cancelled)
            for number, route in enumerate(routes):
                self._fly(timing, flight, number, route, known)
                for limit, use in _uses(route) if route.is_open else ():
                    uses[limit].append(use)
        for rotation in instance.rotations:
            self._chain(timing, rotation)
        for (node, name), each in uses.items():
            timing.limit(node, name, each)

    def variables(self) -> dict[str, NetworkVariables]:
        variables = {}
        for flight, routes, cancelled in zip(
            self.instance.flights, self._routes, self._cancelled, strict=True
        ):
            ends = [total([route.moments[end].if_flown() for route in routes]) for end in (0, -1)]
            due = flight.departure + sum(routes[0].itinerary.transit)
            variables[flight.id] = NetworkVariables(
                take_off=ends[0],
                landing=ends[1],
                delay=ends[1] - due * (1 - cancelled),
                cancelled=cancelled,
                routes=[route.chosen for route in routes],
                times=[[moment.time for moment in route.moments] for route in routes],
            )
        return variables

    def solution(self, values: Values) -> Solution:
        rows: list[Row] = []
        for flight, routes, cancelled in zip(
            self.instance.flights, self._routes, self._cancelled, strict=True
        ):
            rows += [{"id": flight.id, "cancelled": True}] * bool(values[cancelled.index])
            for number, route in enumerate(routes):
                if values[route.chosen.index]:
                    times = [values[each.variable.index] + self.origin for each in route.moments]
                    rows.append({"id": flight.id, "times": times, "alternative": number})
        return Solution(schedule=rows)

    def assignment(self, solution: Solution) -> Iterator[tuple[Variable, int]]:
        instance = self.instance
        rows = {row.id: row for row in read_rows(FlightTimes, solution.schedule, instance.clock)}
        for flight, routes, cancelled in zip(
            instance.flights, self._routes, self._cancelled, strict=True
        ):
            row = rows[flight.id]
            yield cancelled, int(row.cancelled)
            for number, route in enumerate(routes):
                is_flown = not row.cancelled and number == row.alternative
                yield route.chosen, int(is_flown)
                for point, each in enumerate(route.moments):
                    yield (
                        each.variable,
                        (row.times[point] if is_flown else each.first) - self.origin,
                    )

    def plan(self, problem: "Problem", values: Values) -> "Plan":
        from cpsched.problems.network.problem import ABSENT

        rows, plan = self.solution(values).schedule, np.full(len(problem.points), ABSENT)
        for index, begin in zip(problem.order, problem.flights["begin"], strict=True):
            if times := rows[index].get("times"):
                first = problem.routes["first"][begin + rows[index]["alternative"]]
                plan[first : first + len(times)] = np.array(times) - problem.zero
        return plan

    def _route(
        self, flight: NetworkFlight, choices: list[Itinerary], number: int, horizon: int
    ) -> _Route:
        """Each time lies between the soonest and the latest that the highest speed allows."""
        instance, itinerary = self.instance, choices[number]
        shortest = [low for low, _ in _stays(instance, flight, itinerary)]
        pins, now = flight.pinned_times or [], -INFINITY if instance.now is None else instance.now
        firsts, soonest = [], flight.departure
        for point, stay in enumerate([*shortest, 0]):
            firsts.append(max(soonest, pins[point] if point < len(pins) else now))
            soonest = firsts[-1] + stay
        # Landing late takes as much delay on the ground or in the air.
        rate = min(instance.setting(flight, name) for name in ("ground_cost", "air_cost"))
        due = flight.departure + sum(itinerary.transit)
        if (stated := instance.setting(flight, "max_delay")) is not None:
            stated += flight.departure + sum(choices[0].transit)
        lasts, latest = [], self.last_time(stated, horizon, due, rate)
        for point, stay in reversed(list(enumerate([0, *shortest]))):
            lasts.append(min(latest, pins[point]) if point < len(pins) else latest)
            latest = lasts[-1] - stay
        windows = list(zip(firsts, reversed(lasts), strict=True))
        is_open = not flight.pinned_cancelled and instance.pinned_route(flight) in (None, number)
        is_open &= all(first <= last for first, last in windows)
        chosen, moments = self.boolean(("route", flight.id, number)), []
        is_certain = is_open and len(choices) == 1 and not instance.may_cancel(flight)
        for point, (first, end) in enumerate(windows):
            label, last = (flight.id, number, point), end if is_open else first
            variable = self.integer(("time", *label), first - self.origin, last - self.origin)
            flown = self.one if is_certain else chosen if is_open else self.zero
            moments.append(Moment(label, variable, variable + self.origin, first, last, flown))
        return _Route(itinerary, chosen, is_open, moments)

    def _fly(
        self,
        timing: Timing,
        flight: NetworkFlight,
        number: int,
        route: _Route,
        known: dict[int, int],
    ) -> None:
        """`known` has the decisions of the best known schedule, by their index."""
        if not route.is_open:
            return
        instance, moments, label = self.instance, route.moments, (flight.id, number)
        times = [known.get(m.variable.index, m.first - self.origin) + self.origin for m in moments]
        for moment, time in zip(moments, times, strict=True):
            timing.add(moment, time)
        stays = _stays(instance, flight, route.itinerary)
        for (entry, leaving), (shortest, longest) in zip(pairwise(moments), stays, strict=True):
            timing.stay(entry, leaving, shortest, longest)
        take_off, landing, flown = moments[0].if_flown(), moments[-1].if_flown(), moments[0].flown
        self.charge(instance.setting(flight, "ground_cost"), take_off - flight.departure * flown)
        nominal = sum(route.itinerary.transit)
        usual = max(0, times[-1] - times[0] - nominal) if known.get(route.chosen.index) else 0
        held = self.excess(("held", *label), landing - take_off - nominal * flown, usual)
        self.charge(instance.setting(flight, "air_cost"), held)
        if flight.planned_time is not None:
            moved = take_off - flight.planned_time * flown
            self.charge_distance(("moved", *label), instance.change_cost, moved)
        if number:
            self.charge(flight.alternatives[number - 1].cost, flown)

    def _chain(self, timing: Timing, rotation: list[int]) -> None:
        """A flight leaves from where the aircraft is, and turns around after the last one flown."""
        instance = self.instance
        routes = [instance.itineraries[index].route for index in rotation]
        optional = [instance.may_cancel(instance.flights[index]) for index in rotation]
        flown = [
            ~self._cancelled[k] if may else self.one
            for k, may in zip(rotation, optional, strict=True)
        ]
        is_at: dict[str, Expression] = defaultdict(int, {routes[0][0]: 1})
        for place, index in enumerate(rotation):
            flight, origin = instance.flights[index], routes[place][0]
            self.require(("rotation", flight.id), flown[place] <= is_at[origin])
            is_at[origin] = is_at[origin] - flown[place]
            is_at[routes[place][-1]] = is_at[routes[place][-1]] + flown[place]
            take_offs = [route.moments[0] for route in self._routes[index] if route.is_open]
            for before in reversed(range(place)):
                landings = [r.moments[-1] for r in self._routes[rotation[before]] if r.is_open]
                if routes[before][-1] == origin and landings and take_offs:
                    when = flown[before], *(~each for each in flown[before + 1 : place])
                    timing.turn(landings, take_offs, instance.setting(flight, "turnaround"), when)
                if not optional[before]:
                    break


def _stays(
    instance: NetworkInstance, flight: NetworkFlight, itinerary: Itinerary
) -> list[tuple[int, int | None]]:
    """The shortest and the longest stay in each sector."""
    speed_up, slow_down = (instance.setting(flight, name) for name in ("speed_up", "slow_down"))
    return [
        (
            math.ceil(nominal * (1 - exact(speed_up))) if speed_up else nominal,
            None if slow_down is None else math.floor(nominal * (1 + exact(slow_down))),
        )
        for nominal in itinerary.transit
    ]


def _uses(route: _Route) -> Iterator[tuple[tuple[str, str], Use]]:
    nodes, moments = route.itinerary.route, route.moments
    yield (nodes[0], "departures"), (moments[0], None)
    yield (nodes[-1], "arrivals"), (moments[-1], None)
    for sector, entry, leaving in zip(nodes[1:-1], moments, moments[1:], strict=False):
        yield (sector, "entries"), (entry, None)
        yield (sector, "capacity"), (entry, leaving)


def _horizon(instance: NetworkInstance) -> int:
    """A time by which some optimum is over.

    After the last time that the instance names, take a window in which no flight passes a point,
    is within its nominal time in a sector, or turns around. Cutting it out keeps every rule and
    adds no cost. So some optimum has no such window, and a stay or a turnaround of length d
    touches fewer than d / window + 2 of the others.
    """
    window, busy = instance.window_length, 0
    named = [instance.now, *(restriction.end for restriction in instance.restrictions)]
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        named += flight.departure, flight.planned_time, *(flight.pinned_times or ())
        busy += instance.setting(flight, "turnaround") + 2 * window
        busy += max(sum(each.transit) + 2 * window * (len(each.transit) + 1) for each in choices)
    return max((time for time in named if time is not None), default=0) + 2 * window + busy
