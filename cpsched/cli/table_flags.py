"""The flags that supply what a table lacks."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Option

from cpsched.base.errors import InputError
from cpsched.base.text import quoted
from cpsched.cli.flags import FlagGroup

T = TypeVar("T")


@dataclass(frozen=True)
class TableFlags(FlagGroup):
    """`given()` is the keyword arguments of `cpsched.read`."""

    kind: Annotated[
        str | None, Option(help="Table: runway, departure, capacity, slot or network.")
    ] = None
    airport: Annotated[str | None, Option(help="Table: take this airport's flights.")] = None
    date: Annotated[str | None, Option(help="Table: take this day's rows, as 2026-03-10.")] = None
    separation: Annotated[
        str | None, Option(help="icao, recat-eu, classic, a number, or a file.")
    ] = None
    curve: Annotated[
        str | None, Option(help="Arrivals/departures a period, as 0/8,4/6,7/4, or a file.")
    ] = None
    graph: Annotated[Path | None, Option(help="A node-link graph's file.")] = None
    sectors: Annotated[
        Path | None, Option(help="Timetable: GeoJSON outlines of the sectors to fly through.")
    ] = None
    limits: Annotated[
        Path | None, Option(help="Timetable: a table of the limits of sectors and airports.")
    ] = None
    load: Annotated[
        float | None, Option(help="Timetable: set missing limits to peak demand over this.")
    ] = None
    storms: Annotated[
        list[Path] | None,
        Option("--storm", metavar="FILE", help="Timetable: GeoJSON shapes with from, to, share."),
    ] = None
    zone: Annotated[
        str | None, Option(help="Timetable: its times are local (the default), UTC, or in a zone.")
    ] = None
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="OURS=THEIRS", help="Table: say which column holds what."),
    ] = None
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="FIELD=VALUE", help="Set a field, such as period_minutes=30."),
    ] = None
    times: Annotated[
        str | None,
        Option(help="Table: 517 is a clock time or numbers; 1/2 is day-first or month-first."),
    ] = None
    sheet: Annotated[str | None, Option(help="Table: the sheet of a workbook.")] = None
    encoding: Annotated[str | None, Option(help="Of a text file, such as cp1250.")] = None

    def given(self) -> dict[str, Any]:
        flags = super().given()
        for name, flag in (("columns", "--column"), ("settings", "--set")):
            if pairs := flags.pop(name, None):
                flags[name] = dict(_split(pair, flag) for pair in pairs)
        return flags

    def read(self, file: Path, runways: str | None, reader: Callable[..., T]) -> T:
        """`--runways` is applied after reading, too late for a `--set` rule that names a runway.

        So a file that cannot be read without those runways is read again with them.
        """
        from cpsched.base.documents import STDIN
        from cpsched.base.notes import each_said_once
        from cpsched.rules.runways import UNKNOWN, count_or_names

        flags = self.given()
        with each_said_once():
            try:
                return reader(file, **flags)
            except InputError as error:
                if runways is None or file == STDIN or UNKNOWN not in str(error):
                    raise
            settings = {"runways": count_or_names(runways)} | flags.pop("settings", {})
            return reader(file, settings=settings, **flags)


def _split(pair: str, flag: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not equals:
        raise InputError(f"{flag}: expected NAME=VALUE, not {quoted(pair)}")
    return name.strip(), value.strip()
