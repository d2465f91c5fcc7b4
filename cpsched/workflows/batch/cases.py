"""A case: one file, with one number of runways."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.limits import MAX_RUNWAYS
from cpsched.base.result import Row
from cpsched.base.text import counted, quoted
from cpsched.base.version import __version__
from cpsched.workflows.batch.known import Known
from cpsched.workflows.batch.tasks import Loaded, digest_of

_RANGE = re.compile(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", re.ASCII)


@dataclass(eq=False)
class Case:
    file: Path
    runways: int | None = None  # None leaves the instance as it is
    loaded: Loaded | None = None  # None if the file could not be read
    known: Known | None = None
    options: dict[str, Any] = field(default_factory=dict)  # for `solve`
    result_file: Path | None = None
    figures: Row = field(default_factory=dict)  # empty until it has a result
    error: CpschedError | None = None
    reused: bool = False  # its result is that of an earlier run
    unchecked: bool = False  # that run may have had other rules, such as older presets
    resumed: bool = False  # it starts from the schedule of an earlier run

    def fingerprint(self, time_limit: float) -> str:
        """Stands for all that its result depends on, were it solved with this time limit."""
        assert self.loaded
        options = {**self.options, "time_limit": time_limit}
        options.pop("solver_log", None)
        return digest_of([__version__, self.loaded.digest, sorted(options.items())])

    @property
    def status(self) -> str:
        return "error" if self.error else str(self.figures.get("status", "pending"))

    @property
    def label(self) -> str:
        return (
            f"{self.file} ({counted(self.runways, 'runway')})" if self.runways else str(self.file)
        )

    def row(self) -> Row:
        """Its line of the summary."""
        figures = self.figures
        notes = [str(self.error) if self.error else figures.get("message")]
        row = {
            "file": str(self.file),
            "runways": self.runways or (self.loaded and self.loaded.runways),
            "kind": self.loaded and self.loaded.kind,
            "status": self.status,
            **{name: figures.get(name) for name in ("objective", "bound", "gap", "seconds")},
        }
        if self.known:
            row["best_known"] = self.known.best_cost
            row["gap_to_known"] = self.known.gap_of(figures.get("objective"))
            notes.append(self.known.contradiction(figures))
        return row | {
            "result": self.result_file.name if self.result_file and figures else None,
            "message": "; ".join(filter(None, notes)) or None,
        }


def runway_counts(given: int | str | Iterable[int]) -> list[int]:
    """From numbers, or from text such as "2", "1-5" or "1,3-4"."""
    many = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    text = ",".join(map(str, many))
    counts: set[int] = set()
    for part in text.split(","):
        match = _RANGE.fullmatch(part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= MAX_RUNWAYS:
            raise InputError(
                f"--runways: expected counts from 1 to {MAX_RUNWAYS}, "
                f"such as 2, 1-5 or 1,3, not {quoted(text)}"
            )
        counts.update(range(first, last + 1))
    return sorted(counts)
