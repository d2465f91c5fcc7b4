"""A slot instance in groups of alike flights, with costs as whole numbers."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from cpsched.base.scale import Scale, exact
from cpsched.problems.slot.board import Demand, Plan, fixed_board, place
from cpsched.problems.slot.fairness import earlier_first
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.rules.curve import Frontier, frontiers_by_period
from cpsched.search.run import Run

# CP-SAT adds up the largest value of every term of its objective, and has room for 2^11 totals.
_SPARE_TOTALS = 2**10
_MOST_TERMS = 2**22


@dataclass(frozen=True)
class Problem:
    instance: SlotInstance
    scale: Scale
    frontiers: list[Frontier]
    demands: list[Demand]
    order: list[int]  # flights by their earliest time, then as in the file
    groups: dict[Demand, list[int]]  # each in that order
    overloaded: list[int]  # periods whose fixed flights alone are above the curve
    rationed: Plan  # first come, first served

    @property
    def overflow(self) -> int:
        return len(self.frontiers)

    def price(self, demand: Demand, period: int) -> int:
        """Rounded down, so that a bound on prices is a bound on costs."""
        price = self._priced(demand.rate, period - demand.own, self.instance.exponent)
        if demand.planned is not None:
            price += self._priced(self.instance.change_cost, abs(period - demand.planned), 1)
        return price

    @cached_property
    def _priced(self) -> Callable[[float, int, float], int]:
        @lru_cache(maxsize=2**16)
        def priced(rate: float, periods: int, exponent: float) -> int:
            whole = float(exponent).is_integer()
            factor = periods ** int(exponent) if whole else exact(periods**exponent)
            return self.scale.whole(exact(rate) * factor)

        return priced

    def cost(self, plan: Plan) -> int:
        alike = Counter(zip(self.demands, plan, strict=True))
        return sum(count * self.price(*slot) for slot, count in alike.items())

    def place(self, order: list[int], wishes: list[int | None] | None = None) -> Plan:
        return place(self.demands, self.frontiers, order, wishes)

    def offer(self, run: Run[Plan], plan: Plan, engine: str) -> None:
        plan = earlier_first(self.demands, self.frontiers, self.order, plan)
        run.offer(plan, self.scale.real(self.cost(plan)), engine)

    def refuted(self, run: Run[Plan]) -> bool:
        """The overflow takes all who are free to wait, so only fixed flights can be too many."""
        if self.overloaded:
            run.refute("counting")
        return bool(self.overloaded)


def prepare(instance: SlotInstance) -> Problem:
    flights = instance.flights
    frontiers = frontiers_by_period(instance.curve, instance.weather, instance.periods)
    opening = 0 if instance.now is None else instance.first_period_from(instance.now)
    demands = [_demand(instance, flight, min(opening, instance.periods)) for flight in flights]
    order = sorted(range(len(flights)), key=lambda flight: flights[flight].earliest)
    groups = defaultdict(list)
    for flight in order:
        groups[demands[flight]].append(flight)
    fixed, rationed = fixed_board(demands, frontiers), place(demands, frontiers, order)
    return Problem(
        instance=instance,
        scale=_scale(instance, demands, rationed, len(groups)),
        frontiers=frontiers,
        demands=demands,
        order=order,
        groups=dict(groups),
        overloaded=[period for period in sorted(fixed.loads) if not fixed.fits(period)],
        rationed=rationed,
    )


def real_cost(instance: SlotInstance, demand: Demand, period: int) -> float:
    moved = 0 if demand.planned is None else abs(period - demand.planned)
    waiting: float = (period - demand.own) ** instance.exponent
    return demand.rate * waiting + instance.change_cost * moved


def _demand(instance: SlotInstance, flight: SlotFlight, opening: int) -> Demand:
    own, pinned = instance.own_period(flight), flight.pinned_period
    fixed = flight.exempt or pinned is not None
    return Demand(
        side=int(flight.operation == "departure"),
        rate=flight.rate,
        own=own,
        first=max(own, 0 if fixed else opening, pinned or 0),
        fixed=fixed,
        planned=flight.planned_period if instance.change_cost else None,
    )


def _scale(instance: SlotInstance, demands: list[Demand], rationed: Plan, groups: int) -> Scale:
    """The model drops whatever costs more than the rationed plan, so that limits each term."""
    ceiling = sum(real_cost(instance, *slot) for slot in zip(demands, rationed, strict=True))
    terms = min(groups * (instance.periods + 1), _MOST_TERMS)
    largest = ceiling * (1 + terms / _SPARE_TOTALS)
    if not float(instance.exponent).is_integer():
        return Scale.finest(largest)
    return Scale.for_rates({instance.change_cost, *(each.rate for each in demands)}, largest)
