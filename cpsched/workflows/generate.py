"""`generate`: a random instance of any kind."""

import inspect
from typing import Annotated, Any

from pydantic import Field

from cpsched.base.errors import InputError
from cpsched.base.fields import Buildable
from cpsched.base.instance import Instance
from cpsched.base.limits import MAX_FLIGHTS, MAX_PERIODS, MAX_RUNWAYS
from cpsched.base.text import listed
from cpsched.problems.kinds import kind_named
from cpsched.rules.runways import Runways, count_or_names


class _Shape(Buildable):
    seed: Annotated[int, Field(ge=0)]
    flights: Annotated[int, Field(ge=0, le=MAX_FLIGHTS)] | None
    load: Annotated[float, Field(ge=0.01, le=10)] | None
    runways: Annotated[int, Field(ge=1, le=MAX_RUNWAYS)] | None
    airports: Annotated[int, Field(ge=1, le=5000)] | None
    sectors: Annotated[int, Field(ge=1, le=20_000)] | None
    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS)] | None
    storms: Annotated[int, Field(ge=0, le=1000)] | None
    closures: Annotated[int, Field(ge=0, le=1000)] | None
    airlines: Annotated[int, Field(ge=0, le=1000)] | None
    exponent: Annotated[float, Field(ge=1, le=2)] | None
    mixed: bool | None


def generate(
    kind: str = "runway",
    *,
    seed: int = 0,
    flights: int | None = None,
    load: float | None = None,
    runways: Runways | None = None,
    airports: int | None = None,
    sectors: int | None = None,
    periods: int | None = None,
    storms: int | None = None,
    closures: int | None = None,
    airlines: int | None = None,
    exponent: float | None = None,
    mixed: bool | None = None,
) -> Instance:
    """Make a random instance. A keyword that is left out gets a value that suits the kind.

    Args:
        kind: runway, departure, capacity, slot or network.
        seed: The same seed gives the same instance.
        flights: The number of flights, for every kind but capacity.
        load: Demand over capacity.
        runways: The number of runways, or their names, for runway.
        airports: The number of airports, for departure, capacity and network.
        sectors: The number of sectors, for network.
        periods: The number of periods, for capacity and slot.
        storms: The number of spells of bad weather, for capacity, slot and network.
        closures: The number of runway closures, for runway.
        airlines: The number of airlines, for runway, departure and slot.
        exponent: The power, from 1 to 2, that delay is raised to, for runway and slot.
        mixed: Whether there are departures as well as arrivals, for runway.

    Raises:
        InputError: If a value is out of range, or does not apply to the kind.

    >>> len(cpsched.generate("slot", flights=30, seed=1).flights)
    30
    """
    asked: dict[str, Any] = {name: value for name, value in locals().items() if name != "kind"}
    names = None if runways is None else count_or_names(runways)
    asked["runways"] = len(names) if isinstance(names, list) else names
    shape = _Shape(**asked)
    given = shape.model_dump(exclude_none=True)
    generator = kind_named(kind).generate
    known = inspect.signature(generator).parameters
    for name in given:
        if name not in known:
            flags = listed(f"--{each}" for each in known)
            raise InputError(f"--{name} does not apply to {kind}, which takes {flags}")
    instance: Instance = generator(**given)
    return instance.revised(runways=names) if isinstance(names, list) else instance
