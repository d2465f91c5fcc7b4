"""A network instance from a sheet of flights."""

from collections import Counter

from cpsched.base.notes import rows_named, warn
from cpsched.base.result import Row
from cpsched.problems.sheet import Clues, Draft, SheetForm


def _suits(clues: Clues) -> bool:
    if clues.is_demand or clues.graph is None:
        return False
    return any(node.type == "sector" for node in clues.graph.nodes)


def _complete(draft: Draft) -> None:
    epoch, graph = draft.fields["epoch"], draft.given["graph"]
    if not draft.is_timetable and epoch and len(epoch) <= len("2024-07-11T00:00:00"):
        warn("times have no zone, so those of all airports are read on one clock")
    if "window" not in draft.given:
        warn("assumed that airport rates count over 15 minutes (--set window=N)")
    if not draft.is_timetable and "transit" not in draft.titles:
        if all(edge.time is None for edge in graph.edges):
            warn("no transit column, and no times on edges: a sector takes 1 unit")
        elif graph.time_unit is None and "time_unit" not in {**draft.given, **draft.titles}:
            warn("the graph states no time unit, so its times are seconds (--set time_unit=N)")
    if draft.is_timetable or draft.titles.get("aircraft", "aircraft").lower() != "aircraft":
        _split_rotations(draft.fields["flights"], draft.row_numbers)


def _split_rotations(flights: list[Row], row_numbers: list[int]) -> None:
    """Real tail numbers jump between airports, on legs that were ferried or are not listed."""
    landed: dict[str, str | None] = {}
    jumps: Counter[str] = Counter()
    numbers = []
    for index in sorted(range(len(flights)), key=lambda index: flights[index]["departure"]):
        flight = flights[index]
        if (tail := flight.get("aircraft")) is None:
            continue
        ends = {landed.get(tail), flight.get("origin")}
        if len(ends) == 2 and None not in ends:
            jumps[tail] += 1
            numbers.append(row_numbers[index])
        landed[tail] = flight.get("destination")
        if jumps[tail]:
            flight["aircraft"] = f"{tail} ({jumps[tail] + 1})"
    if numbers:
        warn(
            "an aircraft leaves from another airport than it landed at, "
            f"and so starts a new rotation, in {rows_named(sorted(numbers))}"
        )


SHEET = SheetForm(suits=_suits, departures_only=True, complete=_complete)
