"""A slot instance in groups of alike flights, with costs as whole numbers."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from cpsched.base.scale import Scale, exact
from cpsched.problems.slot.fairness import earlier_first
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.problems.slot.placement import Demand, Plan, fixed_occupancy, place
from cpsched.rules.curve import Frontier, frontiers_by_period
from cpsched.search.run import Run

# CP-SAT adds up the largest value of every term of its objective, and has room for 2^11 totals.
_SPARE_TOTALS = 2**10
_MOST_TERMS = 2**22
_NO_CEILING = 2**62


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
    shortcuts: bool = True

    @property
    def overflow(self) -> int:
        return len(self.frontiers)

    def cost_in(self, demand: Demand, period: int) -> int:
        """A flight's cost in whole units, rounded down so that bounds hold for real costs."""
        cost = self._whole_cost(demand.rate, period - demand.own, self.instance.exponent)
        if demand.planned is not None:
            cost += self._whole_cost(self.instance.change_cost, abs(period - demand.planned), 1)
        return cost

    @cached_property
    def _whole_cost(self) -> Callable[[float, int, float], int]:
        factor = self.scale.factor

        @cache
        def unit(rate: float) -> tuple[int, int]:
            return (exact(rate) * factor).as_integer_ratio()

        @cache
        def power(periods: int, exponent: float) -> tuple[int, int]:
            if periods <= 1 or float(exponent).is_integer():
                return periods ** int(exponent), 1
            # In floating point, the exponent and the power may each have been rounded up.
            return float(periods**exponent * (1 - 1e-14)).as_integer_ratio()

        def whole_cost(rate: float, periods: int, exponent: float) -> int:
            (a, b), (c, d) = unit(rate), power(periods, exponent)
            return a * c // (b * d)

        return whole_cost

    def cost(self, plan: Plan) -> int:
        alike = Counter(zip(self.demands, plan, strict=True))
        return sum(count * self.cost_in(*slot) for slot, count in alike.items())

    @cached_property
    def ceiling(self) -> int:
        """The models leave out whatever costs more than this."""
        return self.cost(self.rationed) if self.shortcuts else _NO_CEILING

    def without_shortcuts(self) -> "Problem":
        """For models that may get further constraints: no groups, no ceiling, no swaps."""
        demands = [each._replace(flight=flight) for flight, each in enumerate(self.demands)]
        dearest = [
            max(each.first, self.overflow, key=partial(real_cost, self.instance, each))
            for each in demands
        ]
        return replace(
            self,
            scale=_scale(self.instance, demands, dearest, 1),
            demands=demands,
            groups={demands[flight]: [flight] for flight in self.order},
            shortcuts=False,
        )

    def place(self, order: list[int], preferred: list[int | None] | None = None) -> Plan:
        return place(self.demands, self.frontiers, order, preferred)

    def settle(self, preferred: list[int | None]) -> Plan:
        """Flights without a period, or that wait for free, take the first that has room."""
        if self.shortcuts:
            preferred = [
                period if demand.rate or demand.planned is not None else None
                for demand, period in zip(self.demands, preferred, strict=True)
            ]
        return self.place(self.order, preferred)

    def offer(self, run: Run[Plan], plan: Plan, engine: str) -> None:
        if self.shortcuts:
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
    fixed, rationed = fixed_occupancy(demands, frontiers), place(demands, frontiers, order)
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


def _scale(instance: SlotInstance, demands: list[Demand], dearest: Plan, groups: int) -> Scale:
    """For a model in which no term, of so many groups in each period, costs more than `dearest`."""
    ceiling = sum(real_cost(instance, *slot) for slot in zip(demands, dearest, strict=True))
    terms = min(groups * (instance.periods + 1), _MOST_TERMS)
    largest = ceiling * (1 + terms / _SPARE_TOTALS)
    if not float(instance.exponent).is_integer():
        return Scale.finest(largest)
    return Scale.for_rates({instance.change_cost, *(each.rate for each in demands)}, largest)
