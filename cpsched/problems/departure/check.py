"""The rules and the cost of a departure schedule. Shares no logic with the solvers."""

from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter

from cpsched.base.clock import Clock, Time
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.problems.departure.instance import DepartureFlight, DepartureInstance
from cpsched.rules.past import unless_flown
from cpsched.rules.shifts import check_shifts

TakeOffs = list[tuple[DepartureFlight, int]]  # in take-off order


class TakeOff(FlightDecision):
    time: Time


def check(instance: DepartureInstance, solution: Solution) -> Verdict:
    rows = read_rows(TakeOff, solution.schedule, instance.clock)
    matched, violations = match_flights((flight.id for flight in instance.flights), rows)
    queue = [(flight, matched[flight.id].time) for flight in instance.queue if flight.id in matched]
    take_offs = sorted(queue, key=itemgetter(1))
    violations += _own_times(instance, take_offs)
    for rule in (_runway_separation, _fix_spacing):
        violations += unless_flown(rule(instance, take_offs), instance.flown)
    violations += _is_span_flight(instance, take_offs)
    violations += check_shifts([(flight.id, time) for flight, time in queue], instance.max_shift)
    return Verdict(objective=_cost(instance, take_offs), violations=violations)


def _own_times(instance: DepartureInstance, take_offs: TakeOffs) -> Iterator[Violation]:
    show = instance.clock.show
    for flight, time in take_offs:
        broken = {}
        if time < flight.ready:
            broken["ready"] = f"before it is ready at {show(flight.ready)}"
        if flight.latest is not None and time > flight.latest:
            broken["latest"] = f"after its latest time of {show(flight.latest)}"
        if flight.pinned_time is not None:
            if time != flight.pinned_time:
                broken["pin"] = f"but is pinned to {show(flight.pinned_time)}"
        elif instance.now is not None and time < instance.now:
            broken["now"] = f"but it is {show(instance.now)} already"
        for rule, cause in broken.items():
            message = f"{flight.id} takes off at {show(time)}, {cause}"
            yield Violation(rule=rule, message=message, flights=[flight.id])


def _runway_separation(instance: DepartureInstance, take_offs: TakeOffs) -> Iterator[Violation]:
    clock, courses, gaps = instance.clock, instance.courses, instance.gaps
    longest = max(gaps.values(), default=0)
    airports: dict[str, TakeOffs] = defaultdict(list)
    for take_off in take_offs:
        airports[courses[take_off[0].id].points[0]].append(take_off)
    for airport, flights in airports.items():
        for pair in _pairs_within(flights, longest):
            (leader, before), (follower, time) = pair
            if time - before < (needed := gaps[leader.wake, follower.wake]):
                yield _too_close(clock, "separation", pair, f"leave {airport}", needed)


def _fix_spacing(instance: DepartureInstance, take_offs: TakeOffs) -> Iterator[Violation]:
    clock, courses = instance.clock, instance.courses
    spacings = {name: node.spacing for name, node in instance.graph.node.items() if node.spacing}
    crossings: dict[str, TakeOffs] = defaultdict(list)
    for flight, time in take_offs:
        for point, offset in zip(*courses[flight.id], strict=True):
            if point in spacings:
                crossings[point].append((flight, time + offset))
    for fix, flights in crossings.items():
        for pair in _pairs_within(sorted(flights, key=itemgetter(1)), spacings[fix]):
            yield _too_close(clock, "spacing", pair, f"pass {fix}", spacings[fix])


def _too_close(clock: Clock, rule: str, pair: TakeOffs, deed: str, needed: int) -> Violation:
    (leader, before), (follower, time) = pair
    return Violation(
        rule=rule,
        message=f"{leader.id} at {clock.show(before)} and {follower.id} at {clock.show(time)} "
        f"{deed} {clock.duration(time - before)} apart, but need {clock.duration(needed)}",
        flights=[leader.id, follower.id],
    )


def _pairs_within(flights: TakeOffs, gap: int) -> Iterator[TakeOffs]:
    """The pairs among flights in order of time that are less than `gap` apart."""
    for later, (_, time) in enumerate(flights):
        earlier = later - 1
        while earlier >= 0 and time - flights[earlier][1] < gap:
            yield [flights[earlier], flights[later]]
            earlier -= 1


def _is_span_flight(instance: DepartureInstance, take_offs: TakeOffs) -> Iterator[Violation]:
    if instance.objective == "span" and take_offs:
        (flight, time), show = take_offs[0], instance.clock.show
        if time > flight.ready:
            yield Violation(
                rule="first",
                message=f"{flight.id} is the first to take off, at {show(time)}, but under the "
                f"span objective the first leaves when it is ready, at {show(flight.ready)}",
                flights=[flight.id],
            )


def _cost(instance: DepartureInstance, take_offs: TakeOffs) -> float:
    if not take_offs:
        return 0
    first, last = take_offs[0][1], take_offs[-1][1]
    objectives = {
        "delay": sum(time - flight.ready for flight, time in take_offs),
        "makespan": last - min(flight.ready for flight in instance.flights),
        "span": last - first,
    }
    moved = sum(
        abs(time - flight.planned_time)
        for flight, time in take_offs
        if flight.planned_time is not None
    )
    return objectives[instance.objective] + instance.change_cost * moved
