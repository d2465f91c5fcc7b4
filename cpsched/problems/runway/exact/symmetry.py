"""Runways that can stand in for one another."""

from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL

HONOURS = CLASSIC | TERMINAL


def alike_runways(problem: Problem) -> list[list[int]]:
    """Groups of runways that differ in nothing but their names."""
    groups: list[list[int]] = []
    for runway in problem.runways:
        group = next((group for group in groups if _alike(problem, group[0], runway)), None)
        if group is None:
            groups.append([runway])
        else:
            group.append(runway)
    return groups


def _alike(problem: Problem, a: int, b: int) -> bool:
    others = (runway for runway in problem.runways if runway not in (a, b))
    traded = {a: b, b: a}
    return (
        problem.uses_only(HONOURS)
        and problem.closures[a] == problem.closures[b]
        and all(problem.coupling[a][other] == problem.coupling[b][other] for other in others)
        and all(
            problem.one_way.get((traded.get(leader, leader), traded.get(follower, follower)))
            == table
            for (leader, follower), table in problem.one_way.items()
        )
        and all((a in rate.runways) == (b in rate.runways) for rate in problem.rates)
        and all(
            flight.windows.get(a) == flight.windows.get(b) and flight.planned_runway not in (a, b)
            for flight in problem.flights
        )
    )


def in_order_of_use(plan: Plan, groups: list[list[int]]) -> Plan:
    """`plan` with runways renamed, so that `break_symmetry` does not cut it off."""
    used = list(dict.fromkeys(plan.runways))
    name: dict[int, int] = {}
    for group in groups:
        name |= dict(zip((runway for runway in used if runway in group), group, strict=False))
    return plan._replace(runways=[name[runway] for runway in plan.runways])
