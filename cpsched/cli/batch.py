"""`cpsched batch`."""

import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import cpsched
from cpsched.base.errors import InputError
from cpsched.base.text import counted, number, printable
from cpsched.cli.console import BAD_INPUT, INTERRUPTED, NO_SCHEDULE, complain, show
from cpsched.cli.flags import AsJson, Method, SearchFlags
from cpsched.cli.table_flags import TableFlags

if TYPE_CHECKING:
    from cpsched.workflows.batch.cases import Case
    from cpsched.workflows.batch.running import Batch


def batch(
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Files, folders, or patterns such as '*.csv'.")
    ],
    *,
    output_dir: Annotated[
        Path, Option("--output-dir", "-o", help="Gets a result for each case, and summary.csv.")
    ],
    runways: Annotated[
        str | None,
        Option(help="Runway: a case for each count, as in 1-5 or 1,3; or names: 27L,27R."),
    ] = None,
    known: Annotated[
        Path | None, Option(help="Best known costs: file, runways, best_cost and lower_bound.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, max=1024, help="Cases at once. [default: one for each core]")
    ] = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on the Dask scheduler at this address.")
    ] = None,
    method: Method = "auto",
    warm_start: Annotated[str | None, Option(help="A heuristic's name, or none.")] = None,
    as_json: AsJson = False,
    search: SearchFlags,
    table: TableFlags,
) -> None:
    """Solve many files. Run again, it does only what is missing or has changed."""
    from cpsched.formats.writing import to_json
    from cpsched.report.summaries import summary_lines

    started = time.monotonic()
    done = cpsched.batch(
        paths,
        output_dir,
        runways=runways,
        known=known,
        jobs=jobs,
        cluster=cluster,
        read_options=table.given(),
        progress=_Progress(),
        method=method,
        warm_start=warm_start,
        **search.given(),
    )
    if done.interrupted:
        complain(f"interrupted: {_tally(done.cases)}. The same command goes on from here.")
        raise Exit(INTERRUPTED)
    rows = done.rows
    if as_json:
        show([to_json({"cases": rows}).rstrip()])
    else:
        ending = f"{_tally(done.cases)}, in {time.monotonic() - started:.1f} s"
        brief = [row | {"result": None, "message": None} for row in rows]
        show([*summary_lines(brief), "", printable(f"{ending}. See {done.summary}.")])
    raise Exit(max(map(_exit_code, done.cases), default=0))


class _Progress:
    """A line on stderr for each case that ends."""

    def __call__(self, batch: "Batch", case: "Case | None") -> None:
        if case is None:
            self._planned(batch.cases)
        else:
            self._report(case)

    def _planned(self, cases: Sequence["Case"]) -> None:
        for case in cases:
            if case.error:
                complain(f"error: {case.error}")
        self._ended, self._total = 0, sum(case.status == "pending" for case in cases)
        reused = sum(case.reused for case in cases)
        resumed = sum(case.resumed for case in cases)
        note = f" ({resumed} with more time than before)" if resumed else ""
        complain(f"{counted(self._total, 'case')} to solve{note}, {reused} done before")

    def _report(self, case: "Case") -> None:
        self._ended += 1
        row = case.row()
        words = [case.status]
        if row["objective"] is not None:
            words.append(f"cost {number(row['objective'])}")
        if row["seconds"] is not None:
            words.append(f"{row['seconds']:.2f} s")
        note = f": {row['message']}" if row["message"] else ""
        complain(f"[{self._ended}/{self._total}] {case.label}: {', '.join(words)}{note}")


def _tally(cases: Sequence["Case"]) -> str:
    counts = sorted(Counter(case.status for case in cases).items(), key=lambda item: -item[1])
    statuses = ", ".join(f"{count} {status}" for status, count in counts)
    return f"{counted(len(cases), 'case')} ({statuses})" if cases else "no case was started"


def _exit_code(case: "Case") -> int:
    if isinstance(case.error, InputError):
        return BAD_INPUT
    return 0 if case.status in ("optimal", "feasible") else NO_SCHEDULE
