"""The flags that supply what a table lacks."""

from dataclasses import dataclass

from cpsched.cli.flags import FlagGroup


@dataclass(frozen=True)
class TableFlags(FlagGroup):
    """`given()` is the keyword arguments of `cpsched.read`."""
