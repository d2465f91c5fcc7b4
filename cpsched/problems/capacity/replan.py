"""An earlier schedule as a warm start, and as what replanning holds to."""

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.text import counted, listed
from cpsched.problems.capacity.check import Diverted, Service
from cpsched.problems.capacity.heuristics.greedy import serve
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.capacity.problem import UNPLANNED, Counts, Plan, Problem, prepare
from cpsched.problems.kind import Replanning
from cpsched.problems.recovery import BrokenFreezeError
from cpsched.rules.curve import Frontier
from cpsched.search.run import Run


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    planned = _earlier_plan(problem, earlier)
    if (planned.served == UNPLANNED).all():
        return
    plan, _ = _repaired(problem, planned)
    problem.offer(run, plan, "warm start")
    problem.offer(run, problem.served_within(problem.limits(plan), plan.diverted), "warm start")


def replan(instance: CapacityInstance, replanning: Replanning) -> CapacityInstance:
    """Periods that begin before the freeze ends keep their plan, as far as it still fits."""
    problem = prepare(instance)
    planned = _earlier_plan(problem, replanning.earlier)
    frozen = min(instance.periods, instance.first_period_from(replanning.frozen_until))
    frozen = max(frozen, instance.frozen_periods)
    repaired, first_choice = _repaired(problem, planned, frozen)
    if replanning.is_strict:
        _require_fit(problem, planned, frozen)
    instance = instance.model_copy(update={"change_cost": replanning.change_cost})
    if first_choice < frozen and replanning.choosing:
        from cpsched.problems.capacity.recovery import cheapest_counts

        held = prepare(_frozen_at(instance, planned, repaired, frozen))
        served = cheapest_counts(held, planned.served, first_choice, replanning.choosing())
        repaired = repaired._replace(served=served)
    _warn_of_repairs(instance, planned, repaired, frozen, replanning)
    return _frozen_at(instance, planned, repaired, frozen)


def _frozen_at(
    instance: CapacityInstance, earlier: Plan, repaired: Plan, frozen: int
) -> CapacityInstance:
    planned = Plan(*(counts.copy() for counts in earlier))
    for counts, fitting in zip(planned, repaired, strict=True):
        counts[:, :frozen] = fitting[:, :frozen]
    data = instance.dump()
    for airport, served in zip(data["airports"], planned.served.tolist(), strict=True):
        airport["planned"] = [None if UNPLANNED in counts else counts for counts in served]
    for pair, diverted in zip(data.get("diversions", []), planned.diverted.tolist(), strict=True):
        pair["planned"] = [None if count == UNPLANNED else count for count in diverted]
    return instance.load(data | {"frozen_periods": frozen})


def _earlier_plan(problem: Problem, earlier: Solution) -> Plan:
    """The earlier counts in this instance's periods, with UNPLANNED where there are none."""
    instance = problem.instance
    shift = instance.period_shift(earlier.schedule)
    airports = {airport.id: index for index, airport in enumerate(instance.airports)}
    pairs = {(pair.source, pair.target): index for index, pair in enumerate(instance.diversions)}
    served, diverted = (np.full_like(counts, UNPLANNED) for counts in problem.planned)
    for row in read_rows(Service, earlier.schedule, instance.clock):
        if row.airport in airports and 0 <= row.period + shift < problem.periods:
            served[airports[row.airport], row.period + shift] = row.arrivals, row.departures
    for index, pair in enumerate(problem.pairs):
        diverted[index, served[pair.source, :, 0] != UNPLANNED] = 0
    for move in read_rows(Diverted, earlier.diversions or [], instance.clock, "diversions"):
        if (move.source, move.target) in pairs and 0 <= move.period + shift < problem.periods:
            diverted[pairs[move.source, move.target], move.period + shift] = move.count
    for counts, frozen in zip((served, diverted), problem.frozen_plan(), strict=True):
        counts[:, : problem.frozen] = frozen[:, : problem.frozen]  # the instance's word comes first
    return Plan(served, diverted)


def _repaired(problem: Problem, planned: Plan, frozen: int = 0) -> tuple[Plan, int]:
    """Counts are cut to the aircraft that there are. `median` serves where they cannot stay.

    A frozen period keeps instead as many of its aircraft as fit, and then takes those that frozen
    periods before it have released. The number is the first period that had a choice in that.
    """
    diverted = problem.allowed_diversions(planned.diverted)
    served, demand = planned.served.copy(), problem.demand(diverted)
    first_choice = frozen
    for airport in problem.airports:
        waiting, released = np.zeros(2, np.int64), np.zeros(2, np.int64)
        for period, frontier in enumerate(problem.frontiers[airport]):
            waiting += demand[airport, period]
            counts = wanted = np.minimum(served[airport, period], waiting)
            if period < frozen and UNPLANNED not in wanted:
                choices = _most_kept(frontier, wanted, np.minimum(wanted + released, waiting))
                counts = max(choices, key=lambda each: (each @ problem.weights, each.sum()))
                if (choices > counts).any():
                    first_choice = min(first_choice, period)
                released += wanted - counts
            elif UNPLANNED in wanted or not frontier.fits(*wanted.tolist()):
                counts = np.array(serve(frontier, tuple(waiting.tolist()), problem.weights))
            served[airport, period] = counts
            waiting -= counts
    return Plan(served, diverted), first_choice


def _most_kept(frontier: Frontier, wanted: Counts, most: Counts) -> Counts:
    """Counts up to `most` that keep the most of the `wanted` aircraft, one in each row."""
    choices: Counts = np.minimum(frontier.points, most)
    kept = np.minimum(choices, wanted).sum(axis=1)
    return choices[np.flatnonzero(kept == kept.max())]


def _require_fit(problem: Problem, planned: Plan, frozen: int) -> None:
    instance = problem.instance
    for airport, served, frontiers in zip(
        instance.airports, planned.served.tolist(), problem.frontiers, strict=True
    ):
        for period, counts in enumerate(served[:frozen]):
            if UNPLANNED not in counts and not frontiers[period].fits(*counts):
                raise BrokenFreezeError(
                    f"{airport.id} is frozen at {counted(counts[0], 'arrival')} and "
                    f"{counted(counts[1], 'departure')} in {instance.period_name(period)}, "
                    "which is above its curve"
                )


def _warn_of_repairs(
    instance: CapacityInstance, planned: Plan, repaired: Plan, frozen: int, replanning: Replanning
) -> None:
    served = (planned.served != repaired.served).any(axis=2)
    diverted = np.maximum(planned.diverted, 0) != repaired.diverted
    names = [airport.id for airport in instance.airports]
    names += [f"{pair.source} to {pair.target}" for pair in instance.diversions]
    for name, changed in zip(names, [*served, *diverted], strict=True):
        if periods := np.flatnonzero(changed[:frozen]).tolist():
            replanning.warn(
                f"{name}: the earlier plan does not fit frozen "
                f"{listed(map(instance.period_name, periods))}, and is changed there: each period "
                "keeps the most aircraft that fit"
            )
