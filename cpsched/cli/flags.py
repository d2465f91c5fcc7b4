"""Flags that several commands share, declared once as dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _count_or_names(text: str) -> object:
    from cpsched.rules.runways import count_or_names

    return count_or_names(text)


InstanceFile = Annotated[
    Path, Argument(metavar="FILE", help="An instance or a table, or - for standard input.")
]
Runways = Annotated[
    Any,
    Option(
        parser=_count_or_names,
        metavar="N|NAMES",
        help="Runway: use this many runways, or these, such as 27L,27R.",
    ),
]
AllRows = Annotated[
    bool, Option("--all", help="Print every row on a terminal too, however many there are.")
]
Method = Annotated[str, Option(help="auto, cpsat, or a heuristic such as fcfs.")]
StrictFreeze = Annotated[
    bool, Option("--strict-freeze", help="Replanning: release no frozen flight to get a plan.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on stdout.")]


@dataclass(frozen=True)
class FlagGroup:
    def given(self) -> dict[str, Any]:
        """The flags that were set, as keyword arguments for the library."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class SearchFlags(FlagGroup):
    time_limit: Annotated[float, Option(help="Seconds for all phases of a solve.")] = 60
    gap: Annotated[float | None, Option(help="Stop at this gap: 0.01 is 1%.")] = None
    workers: Annotated[int | None, Option(help="Threads for a solve. [default: all cores]")] = None
    seed: Annotated[int, Option(help="Seed for every random choice.")] = 0
    memory_limit: Annotated[int | None, Option(help="MiB for a search. [default: 3500]")] = None
    alpha: Annotated[float | None, Option(help="Capacity: weight of arrivals, 0 to 1.")] = None
    strategy: Annotated[
        str | None, Option(help="Capacity: break ties for arrivals, balance or departures.")
    ] = None
    horizon: Annotated[
        int | None, Option(help="Capacity: periods that receding looks ahead. [default: 4]")
    ] = None
    order: Annotated[
        str | None, Option(help="Network fcfs: departure, arrival, duration, cost or file.")
    ] = None
    even_spacing: Annotated[
        bool | None, Option("--even-spacing", help="Network fcfs: space airport movements evenly.")
    ] = None
    solver_log: Annotated[
        bool | None, Option("--solver-log", help="Log each gain, and CP-SAT's search, on stderr.")
    ] = None
    solver_parameters: Annotated[
        list[str] | None,
        Option("--solver-parameter", metavar="NAME=VALUE", help="Tune CP-SAT. May be repeated."),
    ] = None

    def given(self) -> dict[str, Any]:
        flags = super().given()
        if settings := flags.pop("solver_parameters", None):
            flags["solver_parameters"] = dict(each.partition("=")[::2] for each in settings)
        return flags


def comma_separated(values: list[str] | None) -> list[str]:
    """The names in a flag that may be repeated, or given as a,b,c."""
    return [name.strip() for value in values or [] for name in value.split(",")]


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer a parameter whose type is a FlagGroup as that group's flags."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def flat(**flags: Any) -> None:
        for name, group in groups.items():
            flags[name] = group(**{field.name: flags.pop(field.name) for field in fields(group)})
        command(**flags)

    flat.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    )
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
