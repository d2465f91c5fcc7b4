"""How to solve: every option but the warm start, validated."""

import os
from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from cpsched.base.fields import Buildable, Cost

COLD = "none"  # the warm start that switches hints off
KIND_OPTIONS = ("horizon", "order", "even_spacing")  # Each is read only by the kinds that say so.


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Options(Buildable):
    method: str = "auto"
    time_limit: float = Field(default=60, ge=0, le=10**7)
    gap: float = Field(default=0, ge=0, le=1)
    workers: int = Field(default_factory=usable_cores, ge=1, le=1024)
    seed: int = Field(default=0, ge=0, lt=2**31)
    memory_limit: int = Field(default=3500, ge=16)  # MiB, on top of what the process holds
    hinted: bool = True
    solver_log: Callable[[str], object] | None = None
    solver_parameters: dict[str, Any] = Field(default_factory=dict)  # CP-SAT's own

    horizon: int = Field(default=4, ge=1)
    order: Literal["departure", "arrival", "duration", "cost", "file"] = "departure"
    even_spacing: bool = False

    now: Any = None
    freeze: float = Field(default=0, ge=0, le=10**7)
    change_cost: Cost = 0.1
    strict_freeze: bool = False
    mend: bool = False


def options_from(**keywords: Any) -> Options:
    """A keyword that is None keeps its default."""
    return Options(**{name: value for name, value in keywords.items() if value is not None})
