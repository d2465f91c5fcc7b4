"""What a table of flights leaves open in a network problem."""

import logging
from collections import Counter
from typing import Any

from cpsched.base.result import Row
from cpsched.formats.sheets.columns import plain
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table, rows_named

log = logging.getLogger("cpsched")


def settle_network(table: Table, given: Supplements, fields: dict[str, Any], unit: int) -> None:
    if fields["epoch"] and len(fields["epoch"]) <= len("2024-07-11T00:00:00"):
        log.warning("warning: times have no zone, so those of all airports are read on one clock")
    if "window" not in given.fields:
        log.info("assumed that airport rates count over 15 minutes (--set window=N)")
    if "transit" not in table:
        log.info(f"the graph's times are read in units of {unit} s (--set time_unit=N)")
        if all(edge.time is None for edge in given.fields["graph"].edges):
            log.warning("warning: no transit column, and no times on edges: a sector takes 1 unit")
    if "aircraft" in table and plain(table.title("aircraft")) != "aircraft":
        _split_rotations(table, fields["flights"])


def _split_rotations(table: Table, flights: list[Row]) -> None:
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
            numbers.append(table.numbers[index])
        landed[tail] = flight.get("destination")
        if jumps[tail]:
            flight["aircraft"] = f"{tail} ({jumps[tail] + 1})"
    if numbers:
        log.warning(
            "warning: an aircraft leaves from another airport than it landed at, "
            f"and so starts a new rotation, in {rows_named(sorted(numbers))}"
        )
