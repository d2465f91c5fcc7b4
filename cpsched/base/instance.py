"""What the instances of all problems have in common."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from cpsched.base.clock import DAY, MIDNIGHT, Clock, midnight_before, reading_times
from cpsched.base.errors import InputError, located
from cpsched.base.fields import Buildable, Format, Numeric, plain_errors


class Instance(Buildable):
    """Demand and limits: one problem to solve."""

    format: Format = 1
    kind: str
    name: str = "unnamed"
    source: str | None = None
    time_unit: Annotated[int, Field(ge=1, le=DAY, description="Seconds."), Numeric] = 1
    epoch: str | None = Field(
        default=None,
        description="What time 0 is: an ISO date-time, or 00:00. Found from the times if absent.",
    )
    warnings: list[str] = Field(
        default=[], description="What was guessed or left out in reading it. Results repeat them."
    )

    def __eq__(self, other: object) -> bool:
        """Two instances state the same problem, however each was read."""
        if not isinstance(other, Instance):
            return NotImplemented
        own, theirs = (each.model_copy(update={"warnings": []}) for each in (self, other))
        return Buildable.__eq__(own, theirs)

    @classmethod
    def load(cls, data: object, folder: Path = Path()) -> Self:
        """An instance from plain data. `dump` gives that data back.

        Args:
            data: The fields of an instance file, as dicts and lists.
            folder: Where a graph that is given as a path is read from.

        Raises:
            InputError: If the data is wrong. The message names the place and the cause.

        >>> data = {"separation": 90, "flights": [{"id": "A", "target": "08:00"}]}
        >>> cpsched.RunwayInstance.load(data).flights[0].target
        28800
        """
        with plain_errors(data):
            return cls.model_validate(data, context={"folder": folder})

    def dump(self) -> dict[str, Any]:
        """Plain data that stands alone, and that `load` turns into an equal instance."""
        fields = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": self.format, "kind": self.kind, "name": self.name, **fields}

    def revised(self, **changes: Any) -> Self:
        """A validated copy with some fields replaced.

        Args:
            **changes: The new values, as the constructor takes them.

        Raises:
            InputError: If a field is unknown, or the copy is not a sound instance.

        >>> cpsched.read("instances/landing-10.json").revised(runways=2).runways
        ['1', '2']
        """
        for name in changes:
            if name not in type(self).model_fields:
                raise InputError(f"{name} does not apply to a {self.kind} instance")
        return self.load({**self.dump(), **changes}) if changes else self

    @cached_property
    def read_options(self) -> dict[str, Any]:
        """The keywords that `read` was given for it, as plain data. Its results store them."""
        return {}

    @property
    def clock(self) -> Clock:
        return Clock(self.time_unit, self.epoch)

    @model_validator(mode="wrap")
    @classmethod
    def _read_times(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Count times from midnight of the first day, which only reading them all can tell."""
        if not isinstance(data, Mapping):
            return validate(data)
        unit, epoch = _time_unit(data), data.get("epoch")
        periods = {name: data[name] for name in ("start", "period_minutes") if name in data}
        with located("epoch"):
            clock = Clock(unit, epoch, **periods)
        with reading_times(clock, discover_epoch=epoch is None):
            instance = validate(data)
        if epoch is None and clock.earliest is not None:
            epoch = midnight_before(clock.earliest).isoformat()
            if clock.offset_of(Clock(1, epoch)):
                with reading_times(Clock(unit, epoch, **periods)):
                    instance = validate(data)
        elif epoch is None and clock.saw_clock_time:
            epoch = MIDNIGHT
        instance.__dict__["epoch"] = epoch
        return instance


def _time_unit(data: Mapping[str, Any]) -> int:
    """The unit ahead of validation. A bad one reads as 1, and its own field then reports it."""
    try:
        return max(1, int(float(data.get("time_unit", 1))))
    except (TypeError, ValueError, OverflowError):
        return 1


def require_instance(given: object) -> None:
    if not isinstance(given, Instance):
        kind = type(given).__name__
        raise InputError(f"expected an instance, not {kind}: `read` reads a file or a frame")
