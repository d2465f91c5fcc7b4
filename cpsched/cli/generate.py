"""`cpsched generate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cpsched
from cpsched.base.text import listed
from cpsched.cli.console import show
from cpsched.cli.flags import FlagGroup, Runways
from cpsched.problems.kinds import KINDS


@dataclass(frozen=True)
class Shape(FlagGroup):
    """The keyword arguments of `cpsched.generate`."""

    seed: Annotated[int, Option(help="The same seed gives the same instance.")] = 0
    flights: int | None = None
    load: Annotated[float | None, Option(help="Demand over capacity.")] = None
    runways: Runways = None
    airports: int | None = None
    sectors: int | None = None
    periods: int | None = None
    storms: int | None = None
    closures: int | None = None
    airlines: Annotated[int | None, Option(help="With priorities.")] = None
    exponent: float | None = None
    mixed: Annotated[bool | None, Option("--mixed", help="Arrivals and departures.")] = None


def generate(
    kind: Annotated[str, Argument(help=listed(KINDS, "or"))] = "runway",
    *,
    output: Annotated[Path | None, Option("--output", "-o", help="[default: stdout]")] = None,
    shape: Shape,
) -> None:
    """Make a random instance. It pipes into `cpsched solve -`."""
    from cpsched.formats.writing import to_json

    instance = cpsched.generate(kind, **shape.given())
    if output:
        cpsched.write(instance, output)
    else:
        show([to_json(instance.dump()).rstrip()])
