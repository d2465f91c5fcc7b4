"""The output folder. Each result says what it was made from, so the folder is the only record."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from cpsched.base.errors import InputError
from cpsched.base.result import Row
from cpsched.formats.writing import require_writable, write_rows
from cpsched.workflows.batch.cases import Case, Choice
from cpsched.workflows.batch.files import real
from cpsched.workflows.batch.tasks import figures_of

_RESULT = ".result.json"
_COLUMNS = ("file", "runways", "kind", "status", "objective", "bound", "gap", "seconds")
_KNOWN_COLUMNS = ("best_known", "gap_to_known")
_LAST_COLUMNS = ("result", "message")
_LONGEST_STEM_BYTES = 80
_USUAL_LIMITS = [
    tenths / 10 for tenths in (*range(30), *range(30, 1200, 10), *range(1200, 72_001, 300))
]


class _Saved(NamedTuple):
    path: Path
    source: Path
    runways: Choice | None
    stamp: dict[str, Any]
    figures: Row


class OutputFolder:
    def __init__(self, path: Path, *, with_known: bool) -> None:
        """Raises InputError if it cannot be written, or holds a summary.csv that is not ours."""
        self.summary = path / "summary.csv"
        self._path, self._real = path, real(path)
        self._columns = [*_COLUMNS, *(_KNOWN_COLUMNS if with_known else ()), *_LAST_COLUMNS]
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot make this folder: {error.strerror}") from None
        require_writable(self.summary)
        if self.summary.exists() and not self.is_output(self.summary):
            raise InputError(f"{self.summary}: no batch wrote it, so it is not replaced")

    @staticmethod
    def is_output(file: Path) -> bool:
        """Whether a batch wrote `file`, so that it is no input."""
        if file.name == "summary.csv" and file.is_file():
            with suppress(OSError), file.open("rb") as content:
                header = content.read(200)  # a spreadsheet may have saved it with other delimiters
                return all(name.encode() in header for name in _COLUMNS)
        return file.name.endswith(_RESULT)

    def place(self, cases: Sequence[Case]) -> None:
        """Give each case a result file of its own, and whatever an earlier run left in it."""
        saved, foreign = self._look_around()
        # A name stays with its source for as long as that exists, also from batch to batch.
        owned = {(each.source, each.runways): each for each in saved if each.source.exists()}
        taken = foreign | {each.path.name.casefold() for each in owned.values()}
        stems = Counter(file.stem.casefold() for file in {case.file for case in cases})
        at = {each.path: each for each in saved}
        for case in cases:
            if own := owned.get((real(case.file), case.runways)):
                case.result_file = own.path
            else:
                names = _names(case, shared=stems[case.file.stem.casefold()] > 1)
                name = next(name for name in names if name.casefold() not in taken)
                taken.add(name.casefold())
                case.result_file = self._path / name
            if earlier := at.get(case.result_file):
                _take_over(case, earlier)

    def stamp(self, case: Case) -> dict[str, Any]:
        source = real(case.file)
        with suppress(ValueError):  # on Windows, no relative path leads to another drive
            source = Path(os.path.relpath(source, self._real))
        limit = case.options["time_limit"]
        return {
            "file": source.as_posix(),
            "fingerprint": case.fingerprint(limit),
            "time_limit": limit,
        }

    def write_summary(self, cases: Sequence[Case]) -> None:
        write_rows(self.summary, [dict.fromkeys(self._columns), *(case.row() for case in cases)])

    def _look_around(self) -> tuple[list[_Saved], set[str]]:
        """Results of earlier batches, and the names of other data. What is damaged is neither."""
        saved, foreign = [], set()
        for path in sorted(self._path.glob(f"*{_RESULT}")):
            try:
                result = json.loads(path.read_bytes())
            except (ValueError, RecursionError):
                continue
            except OSError:
                result = None
            try:
                source = real(self._real / result["batch"]["file"])
                runways, stamp = result["overrides"].get("runways"), result["batch"]
                runways = tuple(map(str, runways)) if isinstance(runways, list) else runways
                stamp["fingerprint"] = str(stamp["fingerprint"])
                saved.append(_Saved(path, source, runways, stamp, figures_of(result)))
            except (LookupError, TypeError, AttributeError, ValueError):
                foreign.add(path.name.casefold())
        return saved, foreign


def _take_over(case: Case, earlier: _Saved) -> None:
    """Keep a result that more time cannot improve, and otherwise let the case start from it."""
    limit, stamp, figures = case.options["time_limit"], earlier.stamp, earlier.figures
    # The fingerprint covers the time limit. Early stamps do not say what that was.
    tried = [stamp["time_limit"]] if "time_limit" in stamp else [limit, *_USUAL_LIMITS]
    had = next((each for each in tried if case.fingerprint(each) == stamp["fingerprint"]), None)
    if had is None:
        return
    is_near_enough = figures["gap"] is not None and figures["gap"] <= case.options.get("gap", 0)
    if figures["status"] == "infeasible" or is_near_enough or had >= limit:
        case.figures, case.reused, case.unchecked = figures, True, "time_limit" not in stamp
    else:
        case.resumed = figures["objective"] is not None


def _names(case: Case, *, shared: bool) -> Iterator[str]:
    """The file's name, then that with its folder's before it, then that with a number too."""
    ending = f"-r{case.runway_count}{_RESULT}" if case.runways else _RESULT
    stem = _short(case.file.stem)
    if not shared:
        yield stem + ending
    stem = f"{_short(real(case.file.parent).name)}-{stem}"
    yield stem + ending
    yield from (f"{stem}-{number}{ending}" for number in count(2))


def _short(name: str) -> str:
    """Short enough for any file system, free of control codes, and not hidden."""
    name = "".join(char if char.isprintable() else "_" for char in name)
    return name.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore").lstrip(".") or "case"
