"""Which limit delayed, rerouted or cancelled each flight of a plan."""

from functools import cached_property

import numpy as np

from cpsched.problems.network.limits import Integers, Limit
from cpsched.problems.network.problem import ABSENT, Mask, Plan, Problem, Uses

Cause = tuple[str, str]  # a node, and the name of its limit or "turnaround"


class Load:
    """How a plan uses one limit."""

    def __init__(self, limit: Limit, uses: Uses) -> None:
        self.limit, self.uses = limit, uses
        self._starts, self._ends = np.sort(uses.starts), np.sort(uses.ends)
        # The times at which the load or the limit changes, and the room from each on.
        self.steps = np.unique(np.concatenate([uses.starts, uses.ends, limit.times]))
        self.room = limit.at(self.steps) - self.at(self.steps)

    def at(self, times: Integers) -> Integers:
        begun = np.searchsorted(self._starts, times, "right")
        return begun - np.searchsorted(self._ends, times, "right")

    @property
    def peak(self) -> int:
        return int(self.at(self._starts).max(initial=0))

    @cached_property
    def time_full(self) -> int:
        """From its first use to its last."""
        if not len(self._starts):
            return 0
        spans = np.diff(np.clip(self.steps, self._starts[0], self._ends[-1]))
        return int(spans @ (self.room[:-1] <= 0))


def loads_of(problem: Problem, plan: Plan) -> dict[Limit, Load]:
    """The limits that the plan uses, or that a route as filed would."""
    unused = Uses(*np.zeros((4, 0), np.int64))
    avoided = np.where(plan == ABSENT, problem.unhindered, ABSENT)
    uses = {limit: unused for limit, _ in problem.uses_by_limit(avoided)}
    uses.update(problem.uses_by_limit(plan))
    return {limit: Load(limit, own) for limit, own in uses.items()}


def causes(problem: Problem, plan: Plan, loads: dict[Limit, Load]) -> dict[int, Cause]:
    """By flight. What turned one from its route comes before what delayed it on another."""
    return _delays(problem, plan, loads) | _diversions(problem, plan, loads)


def _delays(problem: Problem, plan: Plan, loads: dict[Limit, Load]) -> dict[int, Cause]:
    """For each delayed flight, the first thing along its way that stops it from being sooner."""
    ground, air, _ = problem.delays(plan)
    late = (plan > problem.points["nominal"]) & (ground + air > 0)[problem.route_of]
    obstacles = []
    for limit, load in loads.items():
        points, sooner = load.uses.points, plan[load.uses.points] - 1
        blocked = late[points] & (sooner < load.uses.starts) & (load.at(sooner) >= limit.at(sooner))
        obstacles += [(at, limit.is_sector, limit.node, limit.name) for at in points[blocked]]
    found = {
        int(problem.flight_of[point]): (node, name)
        for point, _, node, name in sorted(obstacles, reverse=True)
    }
    flown = problem.flown(plan)
    routes = problem.routes[flown]
    turned = plan[routes["first"]] == _ready(problem, plan)[routes["flight"]]
    for flight, origin in routes[turned & (ground[flown] > 0)][["flight", "origin"]].tolist():
        found[flight] = problem.limits[origin].node, "turnaround"
    return found


def _ready(problem: Problem, plan: Plan) -> Integers:
    """When each flight's aircraft has turned around from its last landing, or else ABSENT."""
    taken, rotations = problem.taken(plan), problem.rotation_of
    last_flown = np.maximum.accumulate(np.where(taken >= 0, np.arange(len(taken)), -1))
    before = np.append(-1, last_flown)[:-1]
    ready = plan[problem.routes["last"][taken[before]]] + problem.flights["turnaround"]
    return np.where((before >= 0) & (rotations[before] == rotations), ready, ABSENT)


def _diversions(problem: Problem, plan: Plan, loads: dict[Limit, Load]) -> dict[int, Cause]:
    """For each flight that is rerouted or cancelled, the limit that would have kept it waiting
    the longest on its route as filed, had it left as soon as its aircraft was ready.

    Flights that are cancelled together share the cause of the one that would have waited longest.
    """
    taken, filed, ready = problem.taken(plan), problem.filed, _ready(problem, plan)
    turned_away = taken != problem.flights["begin"]
    earliest = problem.unhindered[filed["first"]]
    late = np.maximum(0, ready - earliest)
    trial = np.where(plan == ABSENT, problem.unhindered, ABSENT)
    trial[trial != ABSENT] += late[problem.flight_of[trial != ABSENT]]
    waits: dict[int, tuple[float, Cause]] = {
        flight: (late[flight], (problem.limits[filed["origin"][flight]].node, "turnaround"))
        for flight in np.flatnonzero(turned_away & (late > 0)).tolist()
    }
    for limit, uses in problem.uses_by_limit(trial):
        load = loads[limit]
        users = problem.flight_of[load.uses.points]
        for flight, start, end in zip(
            problem.flight_of[uses.points].tolist(), *uses[2:], strict=True
        ):
            wait = _wait(load, users == flight, start, end)
            if wait > waits.get(flight, (0,))[0]:
                waits[flight] = wait, (limit.node, limit.name)
    found, resume = {flight: cause for flight, (_, cause) in waits.items()}, 0
    for flight in np.flatnonzero(taken < 0).tolist():
        if flight >= resume:
            skipped = range(flight, resume := int(problem.flights["resume"][flight]))
            if together := [waits[each] for each in skipped if each in waits]:
                found |= dict.fromkeys(skipped, max(together)[1])
    return found


def _wait(load: Load, is_own: Mask, start: int, end: int) -> float:
    """How long the limit stays full, apart from a flight's own uses, once that would need it."""
    steps, room = load.steps, load.room.copy()
    for own_start, own_end in zip(load.uses.starts[is_own], load.uses.ends[is_own], strict=True):
        room[(steps >= own_start) & (steps < own_end)] += 1
    untils = np.append(steps[1:], np.inf)
    full = np.flatnonzero((room <= 0) & (steps < end) & (untils > start))
    if start == end or not len(full):
        return 0
    opens = steps[full[-1] :][room[full[-1] :] > 0]
    return float(opens[0] - start) if len(opens) else np.inf
