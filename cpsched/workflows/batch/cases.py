"""A case: one file, with one number of runways."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.limits import MAX_RUNWAYS
from cpsched.base.result import Row
from cpsched.base.text import counted, listed, quoted
from cpsched.base.version import __version__
from cpsched.rules.runways import count_or_names, is_designator
from cpsched.workflows.batch.known import Known
from cpsched.workflows.batch.tasks import Loaded, digest_of

Choice = int | tuple[str, ...]  # a number of runways, or their names

_RANGE = re.compile(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", re.ASCII)


@dataclass(eq=False)
class Case:
    file: Path
    runways: Choice | None = None  # None leaves the instance as it is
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
        if isinstance(self.runways, tuple):
            return f"{self.file} ({listed(self.runways)})"
        return (
            f"{self.file} ({counted(self.runways, 'runway')})" if self.runways else str(self.file)
        )

    @property
    def runway_count(self) -> int | None:
        return len(self.runways) if isinstance(self.runways, tuple) else self.runways

    def row(self) -> Row:
        """Its line of the summary."""
        figures = self.figures
        notes = [str(self.error) if self.error else figures.get("message")]
        row = {
            "file": str(self.file),
            "runways": self.runway_count or (self.loaded and self.loaded.runways),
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


def runway_choices(given: int | str | Iterable[int | str]) -> Sequence[Choice]:
    """From numbers, or from text such as "2", "1-5" or "1,3-4". Names make one choice."""
    many = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    text = ",".join(map(str, many))
    parts = text.split(",")
    is_one_name = parts[1:] == [""]
    are_words = len(parts) > 1 and all(part.strip()[:1].isalpha() for part in parts)
    if is_one_name or are_words or any(map(is_designator, parts)):
        return [tuple(count_or_names(text))]
    counts: set[int] = set()
    for part in parts:
        match = _RANGE.fullmatch(part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= MAX_RUNWAYS:
            raise InputError(
                f"--runways: expected counts from 1 to {MAX_RUNWAYS}, "
                f"such as 2, 1-5 or 1,3, or names such as 27L,27R, not {quoted(text)}"
            )
        counts.update(range(first, last + 1))
    return sorted(counts)
