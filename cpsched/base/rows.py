"""Schedule rows: reading them for a checker, and summing them up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from pydantic import ConfigDict, TypeAdapter

from cpsched.base.clock import Clock, reading_times
from cpsched.base.fields import Name, Record, plain_errors
from cpsched.base.result import Row, Solution, Violation


class Decision(Record):
    """The columns of a row that decide something. The rest only inform, and are ignored."""

    model_config = ConfigDict(extra="ignore")


class FlightDecision(Decision):
    id: Name


D = TypeVar("D", bound=Decision)
F = TypeVar("F", bound=FlightDecision)


def read_rows(shape: type[D], rows: list[Row], clock: Clock, table: str = "schedule") -> list[D]:
    """Raises InputError for a row that cannot be read at all."""
    adapter = TypeAdapter(dict[str, list[shape]])  # type: ignore[valid-type]
    with plain_errors({table: rows}), reading_times(clock):
        return adapter.validate_python({table: rows})[table]


def match_flights(ids: Iterable[str], rows: Sequence[F]) -> tuple[dict[str, F], list[Violation]]:
    """Each known flight's row, and the flights that are missing, unknown or there twice."""
    known = dict.fromkeys(ids)
    matched: dict[str, F] = {}
    violations = []

    def report(rule: str, flight: str, message: str) -> None:
        violations.append(Violation(rule=rule, message=f"{flight} {message}", flights=[flight]))

    for row in rows:
        if row.id not in known:
            report("unknown", row.id, "is not a flight of this instance")
        elif matched.setdefault(row.id, row) is not row:
            report("repeated", row.id, "is scheduled more than once")
    for flight in known:
        if flight not in matched:
            report("missing", flight, "is not in the schedule")
    return matched, violations


def put_off(solution: Solution, offset: int) -> Solution:
    """The same rows, with `offset` added to their times."""

    def shifted(value: object) -> object:
        if isinstance(value, list):
            return [shifted(each) for each in value]
        return value + offset if isinstance(value, int) else value

    if not offset:
        return solution
    rows = [
        row | {name: shifted(row[name]) for name in ("time", "times") if name in row}
        for row in solution.schedule
    ]
    return Solution(schedule=rows, diversions=solution.diversions)


def airline_tables(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """The `airlines` table from rows with `delay` and `cost`, if any has an `airline`."""
    fleets = defaultdict(list)
    for row in rows:
        fleets[row.get("airline") or ""].append(row)
    if not any(fleets):
        return {}
    table = [
        {
            "airline": airline or "(none)",
            "flights": len(fleet),
            "delay": (delay := sum(max(0, row["delay"]) for row in fleet)),
            "mean_delay": round(delay / len(fleet), 2),
            "cost": round(sum(row["cost"] for row in fleet), 6),
        }
        for airline, fleet in sorted(fleets.items())
    ]
    return {"airlines": table}
