"""The past stands: a runway instance that the flights which have flown do not break."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from cpsched.base.result import Row, Solution, Violation
from cpsched.base.rows import read_rows
from cpsched.problems.recovery import Past, excused, with_fields
from cpsched.problems.runway.check import RunwayRow, check
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import Closure, Rate, RunwayFlight
from cpsched.rules.past import weather_with

Uses = list[tuple[RunwayFlight, str, int]]  # each flown flight, its runway and its time
_BETWEEN_TWO = {"separation", "dependency", "spacing"}


def stand(instance: RunwayInstance, solution: Solution, now: int) -> Past:
    rows = {row.id: row for row in read_rows(RunwayRow, solution.schedule, instance.clock)}
    uses = [use for each in instance.flights if (use := _use(instance, each, rows, now))]
    flown = {flight.id for flight, _, _ in uses}
    flown |= {f.id for f in instance.flights if f.pinned_time is not None and f.pinned_time < now}
    alone = {"flights": [flight for flight, _, _ in uses], "max_shift": None, "now": None}
    schedule = [{"id": flight.id, "runway": runway, "time": time} for flight, runway, time in uses]
    violations = check(instance.model_copy(update=alone), Solution(schedule=schedule)).violations
    broken = {violation.rule for violation in violations}

    fields = {flight.id: _as_flown(flight, runway, time) for flight, runway, time in uses}
    changes: dict[str, Any] = {}
    if gone := sorted({runway for _, runway, _ in uses} - set(instance.runways)):
        changes["runways"] = [*instance.runways, *gone]
        for flight in instance.flights:
            fields.setdefault(flight.id, {"runways": flight.runways or instance.runways})
    if "closure" in broken:
        changes["closures"] = [*_closures(instance, uses)]
    if "rate" in broken:
        changes["rates"] = _rates(instance, uses, now)
    if "curve" in broken:
        changes["weather"] = weather_with(instance.weather, _points(instance, uses, violations))
    stood = with_fields(instance, fields, **changes)
    stood, late = _without_lost_precedences(stood, flown)
    violations += late

    reordered = stood.model_copy(update={"flown_until": now})
    if instance.max_shift is not None and reordered.queue != stood.queue:
        message = "the flights that have flown leave no way to keep max_shift from the FCFS order"
        violations.append(Violation(rule="shift", message=f"{message}, so it counts from theirs"))
        broken.add("shift")
    return Past(
        reordered if broken & {*_BETWEEN_TWO, "shift"} else stood, flown, excused(violations)
    )


def _use(
    instance: RunwayInstance, flight: RunwayFlight, rows: Mapping[str, RunwayRow], now: int
) -> tuple[RunwayFlight, str, int] | None:
    """None unless it has flown. A flight that by its own data was not there yet has not."""
    row = rows.get(flight.id)
    planned = row if row and row.time < now else None
    usable = list(filter(flight.may_use, instance.runways))
    if (time := flight.pinned_time) is not None:
        if planned and planned.runway in usable and time >= flight.earliest_on(planned.runway):
            usable = [planned.runway]
        usable = [flight.pinned_runway] if flight.pinned_runway else usable
        return (flight, usable[0], time) if time < now and len(usable) == 1 else None
    if planned is None or flight.pinned_runway not in (None, planned.runway):
        return None
    earliest = min(
        map(flight.earliest_on, [planned.runway] if planned.runway in usable else usable)
    )
    return (flight, planned.runway, planned.time) if planned.time >= earliest else None


def _as_flown(flight: RunwayFlight, runway: str, time: int) -> Row:
    fields: Row = {"pinned_time": time, "pinned_runway": runway}
    if flight.latest is not None and time > flight.latest:
        fields["latest"] = time
    if not flight.may_use(runway):
        fields |= {"runways": None, "target": flight.first_target, "earliest": time}
    return fields


def _closures(instance: RunwayInstance, uses: Uses) -> Iterator[Closure]:
    """A closure begins once the flights that are on its runway have left it."""
    for closure in instance.closures:
        vacated = [
            time + max(1, flight.occupancy)
            for flight, runway, time in uses
            if runway == closure.runway and time < closure.end
        ]
        if (start := max([closure.start, *vacated])) < closure.end:
            yield closure.model_copy(update={"start": start})


def _rates(instance: RunwayInstance, uses: Uses, now: int) -> list[Rate]:
    """A broken rate counts from after the `most`-th last flight, and admits none in its window.

    That is exact. A window that holds that flight and a later one holds too many, and any other
    window holds only flights that are still counted.
    """
    rates, bars = [], []
    for rate in instance.rates:
        times = sorted(
            time
            for flight, runway, time in uses
            if rate.operation in (None, flight.operation)
            and runway in (rate.runways or [runway])
            and (rate.start is None or time >= rate.start)
            and (rate.end is None or time < rate.end)
        )
        if all(b - a >= rate.window for a, b in zip(times, times[rate.most :], strict=False)):
            rates.append(rate)
            continue
        pivot = times[-max(1, rate.most)]
        rates.append(rate.model_copy(update={"start": pivot + 1}))
        end = pivot + rate.window if rate.end is None else min(pivot + rate.window, rate.end)
        if end > now:
            bars.append(rate.model_copy(update={"most": 0, "start": now, "end": end}))
    return rates + bars


def _points(
    instance: RunwayInstance, uses: Uses, violations: list[Violation]
) -> dict[int, tuple[int, int]]:
    """The arrivals and departures of each period that lies above its curve."""
    above = {name for each in violations if each.rule == "curve" for name in each.flights}
    counts = Counter(
        (time // instance.period_length, flight.operation)
        for flight, _, time in uses
        if flight.id in above
    )
    return {
        period: (counts[period, "arrival"], counts[period, "departure"]) for period, _ in counts
    }


def _without_lost_precedences(
    instance: RunwayInstance, flown: set[str]
) -> tuple[RunwayInstance, list[Violation]]:
    """Those whose second flight has flown too soon. The checker has named the ones between two."""
    times = {each.id: each.pinned_time or 0 for each in instance.flights if each.id in flown}
    kept, lost = [], []
    for rule in instance.precedences:
        if rule.after in flown and rule.before not in flown:
            message = f"{rule.after} has gone, though it was to follow {rule.before}"
            lost.append(Violation(rule="precedence", message=message))
        elif rule.after not in flown or times[rule.after] - times[rule.before] >= rule.gap:
            kept.append(rule)
    return instance.model_copy(update={"precedences": kept}), lost
