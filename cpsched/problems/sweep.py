"""What a sweep gives back. Each kind that can be swept says what its points are."""

from dataclasses import dataclass, field
from typing import Any

from cpsched.base.instance import Instance
from cpsched.base.limits import FORMAT
from cpsched.base.result import Result, Row

_STOPPED = "stopped early, so points may be missing"


@dataclass
class Sweep:
    """The points of a trade-off.

    `rows` has a row for each point, and `results` the checked result behind it. `complete` says
    that no point is missing and each is proven, and `conclusion` says why the sweep ended.
    """

    instance: Instance
    rows: list[Row] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    conclusion: str = _STOPPED
    complete: bool = False
    interrupted: bool = False

    def dump(self) -> dict[str, Any]:
        """Plain data, as `cpsched sweep --json` prints it."""
        return {
            "format": FORMAT,
            "kind": self.instance.kind,
            "instance": self.instance.name,
            "complete": self.complete,
            "interrupted": self.interrupted,
            "conclusion": self.conclusion,
            "points": self.rows,
            "results": [result.dump() for result in self.results],
        }
