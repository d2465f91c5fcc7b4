"""`cpsched generate`."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cpsched
from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_FLIGHTS, MAX_PERIODS, MAX_RUNWAYS
from cpsched.base.text import listed
from cpsched.cli.console import show
from cpsched.cli.flags import FlagGroup
from cpsched.problems.kinds import KINDS, kind_named


@dataclass(frozen=True)
class Shape(FlagGroup):
    """Each generator takes those of these that it has as keyword arguments."""

    seed: Annotated[int, Option(min=0, help="The same seed gives the same instance.")] = 0
    flights: Annotated[int | None, Option(min=0, max=MAX_FLIGHTS)] = None
    load: Annotated[float | None, Option(min=0.01, max=10, help="Demand over capacity.")] = None
    runways: Annotated[int | None, Option(min=1, max=MAX_RUNWAYS)] = None
    airports: Annotated[int | None, Option(min=1, max=5000)] = None
    sectors: Annotated[int | None, Option(min=1, max=20_000)] = None
    periods: Annotated[int | None, Option(min=1, max=MAX_PERIODS)] = None
    storms: Annotated[int | None, Option(min=0, max=1000)] = None
    closures: Annotated[int | None, Option(min=0, max=1000)] = None
    airlines: Annotated[int | None, Option(min=0, max=1000, help="With priorities.")] = None
    exponent: Annotated[float | None, Option(min=1, max=2)] = None
    mixed: Annotated[bool | None, Option("--mixed", help="Arrivals and departures.")] = None


def generate(
    kind: Annotated[str, Argument(help=listed(KINDS, "or"))] = "runway",
    *,
    output: Annotated[Path | None, Option("--output", "-o", help="[default: stdout]")] = None,
    shape: Shape,
) -> None:
    """Make a random instance. It pipes into `cpsched solve -`."""
    from cpsched.formats.writing import to_json

    generator = kind_named(kind).generate
    known = inspect.signature(generator).parameters
    for flag, value in shape.given().items():
        if flag not in known:
            flags = listed(f"--{name}" for name in known)
            raise InputError(f"--{flag} does not apply to {kind}, which takes {flags}")
        if value != value:
            raise InputError(f"--{flag}: expected a number")
    instance = generator(**shape.given())
    if output:
        cpsched.write(instance, output)
    else:
        show([to_json(instance.dump()).rstrip()])
