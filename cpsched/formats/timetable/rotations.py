"""Turnarounds between the flights of each tail number."""

from cpsched.base.notes import warn
from cpsched.base.result import Row
from cpsched.formats.sheets.table import Table
from cpsched.formats.timetable.routes import landing

_TURNAROUND = 30 * 60  # seconds


def link_rotations(table: Table, flights: list[Row], unit: int, *, is_stated: bool) -> None:
    """An aircraft needs half an hour on the ground, or as little as its timetable gives it.

    In a table of the past, aircraft were swapped on the day, so a leg may be due out before
    the last is due in. It starts a new rotation, as the timetable is no cause of delay.
    `is_stated` says that the user has set a turnaround for all flights.
    """
    usual, landed = -(-_TURNAROUND // unit), dict[str, Row]()
    assumed, swapped = False, []
    for index, flight in sorted(enumerate(flights), key=lambda row: row[1]["departure"]):
        if (tail := flight.get("aircraft")) is None:
            continue
        before, landed[tail] = landed.get(tail), flight
        if before is None:
            continue
        flight["aircraft"] = before["aircraft"]
        if before["destination"] != flight["origin"]:
            continue
        if (ground := flight["departure"] - landing(before)) < 0:
            flight["aircraft"] = f"{tail} (from {flight['id']})"
            swapped.append(index)
        elif "turnaround" not in flight and not is_stated:
            flight["turnaround"], assumed = min(usual, ground), True
    if assumed:
        warn(
            "assumed turnarounds of 30 minutes, or as scheduled where that is less "
            "(--set turnaround=N)"
        )
    if swapped:
        warn(
            "an aircraft is due out before it is due in, and so starts a new rotation, in "
            + table.rows_named(sorted(swapped))
        )
