"""The past stands: a departure instance that the flights which have left do not break."""

from cpsched.base.result import Row, Solution, Violation
from cpsched.base.rows import read_rows
from cpsched.problems.departure.check import TakeOff, check
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.recovery import Past, excused, with_fields


def stand(instance: DepartureInstance, solution: Solution, now: int) -> Past:
    """A flight that by its own data was not ready yet has not left."""
    earlier = {row.id: row.time for row in read_rows(TakeOff, solution.schedule, instance.clock)}
    fields: dict[str, Row] = {}
    for flight in instance.flights:
        time = earlier.get(flight.id) if flight.pinned_time is None else flight.pinned_time
        if time is not None and flight.ready <= time < now:
            latest = None if flight.latest is None else max(flight.latest, time)
            fields[flight.id] = {"pinned_time": time, "latest": latest}
    gone = [flight for flight in instance.flights if flight.id in fields]
    alone = {"flights": gone, "max_shift": None, "now": None, "objective": "delay"}
    rows = [{"id": name, "time": each["pinned_time"]} for name, each in fields.items()]
    violations = check(instance.model_copy(update=alone), Solution(schedule=rows)).violations

    stood = with_fields(instance, fields)
    reordered = stood.model_copy(update={"flown_until": now})
    if instance.max_shift is not None and reordered.queue != stood.queue:
        message = "the flights that have left leave no way to keep max_shift from the FCFS order"
        violations.append(Violation(rule="shift", message=f"{message}, so it counts from theirs"))
    if any(violation.rule != "latest" for violation in violations):
        stood = reordered
    if instance.objective == "span" and _has_missed_its_start(stood, now):
        message = "no flight can be first and leave when ready, so the makespan replaces the span"
        violations.append(Violation(rule="first", message=message))
        stood = stood.model_copy(update={"objective": "makespan"})
    return Past(stood, set(fields), excused(violations))


def _has_missed_its_start(instance: DepartureInstance, now: int) -> bool:
    queue = instance.queue
    times = [(f.pinned_time, place) for place, f in enumerate(queue) if f.pinned_time is not None]
    if times and (first := min(times))[0] < now:
        return first[0] > queue[first[1]].ready
    heads = queue if instance.max_shift is None else queue[: instance.max_shift + 1]
    return bool(heads) and all(flight.ready < now for flight in heads)
