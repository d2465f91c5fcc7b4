"""A batch from start to end: read every file, see what is done already, and solve the rest."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import psutil

from cpsched.base.documents import read_bytes
from cpsched.base.errors import CpschedError, InputError
from cpsched.base.result import Row
from cpsched.base.text import listed, quoted
from cpsched.formats.writing import write_bytes
from cpsched.search.options import COLD, Options, usable_cores
from cpsched.search.processes.pool import TICK_SECONDS, Call, Pool
from cpsched.workflows.batch import tasks
from cpsched.workflows.batch.cases import Case, Choice, runway_choices
from cpsched.workflows.batch.cluster import Cluster
from cpsched.workflows.batch.files import find_files, real
from cpsched.workflows.batch.folder import OutputFolder
from cpsched.workflows.batch.known import ByRunways, match_known, read_known
from cpsched.workflows.batch.options import settled_options
from cpsched.workflows.watching import Signal

Location = str | os.PathLike[str]
K = TypeVar("K")
T = TypeVar("T")

_SECONDS_TO_READ = 300
_SECONDS_PAST_THE_LIMIT = 30  # for starting, checking and writing, on a busy machine
_PACKED_BYTES_A_SECOND = 50_000  # these take longer for a huge instance
_SECONDS_BETWEEN_SUMMARIES = 2
_log = logging.getLogger("cpsched")


@dataclass
class Batch:
    """A batch as far as it has come. `summary` is the file that holds its `rows`."""

    summary: Path
    cases: list[Case] = field(default_factory=list)
    interrupted: bool = False

    @property
    def rows(self) -> list[Row]:
        """A row for each case, with the columns of the summary."""
        return [case.row() for case in self.cases]


def batch(
    paths: Location | Iterable[Location],
    output_dir: Location,
    *,
    runways: int | str | Iterable[int | str] | None = None,
    known: Location | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[Batch, Case | None], object] | None = None,
    stop: Signal | None = None,
    **options: Any,
) -> Batch:
    """Solve many files in worker processes, and write a result for each case and summary.csv.

    A case is one file with one number of runways. A file that is bad, or a worker that crashes,
    costs only its own row. Run again, it solves only what is missing or has changed. With a
    longer time limit it keeps what is proven, and starts the rest from their stored schedules.
    After Ctrl-C or `stop`, the batch comes back with `interrupted` set.

    Args:
        paths: Files, folders, or patterns such as "days/*.csv".
        output_dir: The folder for the results. It is made if need be.
        runways: For runway instances, a case for each of these counts: 2, [1, 3] or "1-5".
            Names, such as "27L,27R", make one case with those runways.
        known: A table of best known costs, which the summary compares with.
        jobs: The number of cases at once. The default is one for each core.
        cluster: The address of a Dask scheduler that is to solve the cases.
        read_options: Keywords of `read`, for every file.
        progress: Called with the batch and None once all files are read, and then with the
            batch and each case that ends. A case has a `label`, a `status` and a `row()`.
        stop: An event that another thread sets to end the batch.
        **options: Keywords of `solve`, for each case. `warm_start` takes a heuristic's name.

    Raises:
        InputError: If an option is wrong, or the folder cannot be written.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     done = cpsched.batch("instances/landing-10.json", folder, runways=[1, 2], method="fcfs")
    >>> [(row["runways"], row["objective"]) for row in done.rows]
    [(1, 1210.0), (2, 120.0)]
    """
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs: expected a whole number of 1 or more, not {quoted(jobs)}")
    listed_paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    runner = _Runner(
        [os.fspath(path) for path in listed_paths],
        Path(output_dir),
        options=settled_options(options),
        read_options=read_options or {},
        runways=() if runways is None else runway_choices(runways),
        known=None if known is None else Path(known),
        jobs=jobs,
        stop=stop or threading.Event(),
    )
    try:
        runner.run(cluster, partial(progress or (lambda *_: None), runner.batch))
    except KeyboardInterrupt:
        runner.batch.interrupted = True
    return runner.batch


class _Runner:
    def __init__(
        self,
        paths: Sequence[str],
        output_dir: Path,
        *,
        options: Mapping[str, Any],
        read_options: Mapping[str, Any],
        runways: Sequence[Choice],
        known: Path | None,
        jobs: int | None,
        stop: Signal,
    ) -> None:
        self._options, self._read_options = options, read_options
        self._runways, self._jobs, self._stop = runways, jobs, stop
        self._files = find_files(
            paths,
            lambda file: OutputFolder.is_output(file) or real(file) == (known and real(known)),
        )
        if not self._files:
            found = f"{listed(paths)}: there are results, but" if paths else "there are"
            raise InputError(f"{found} no instances")
        self._known = match_known(read_known(known), self._files) if known else None
        self._folder = OutputFolder(output_dir, with_known=known is not None)
        self.batch = Batch(self._folder.summary)

    def run(self, address: str | None, tell: Callable[[Case | None], object]) -> None:
        """However this ends, the workers have ended too, and the summary is written."""
        with ExitStack() as leaving:
            cluster = None if address is None else Cluster(address)
            if cluster:
                leaving.callback(cluster.release)
            pool = Pool()
            leaving.callback(pool.release)
            cases = self._plan(pool)
            self._check_again(pool, [case for case in cases if case.unchecked])
            self.batch.cases = cases
            leaving.callback(self._folder.write_summary, cases)
            if cluster:
                pool.release()
            tell(None)
            self._solve(cluster or pool, tell)

    def _check_again(self, pool: Pool, cases: Sequence[Case]) -> None:
        def check(case: Case, abandoned: Callable[[], bool]) -> bool:
            assert case.loaded and case.result_file
            holds = partial(tasks.still_holds, case.loaded.packed, read_bytes(case.result_file))
            return pool.run(Call(holds, _SECONDS_TO_READ), abandoned)

        with _in_parallel(check, cases, self._local_jobs, self._stop) as ended:
            for case, future in ended:
                if future.exception() or not future.result():
                    case.figures, case.reused = {}, False

    @property
    def _local_jobs(self) -> int:
        return min(self._jobs or usable_cores(), usable_cores())

    def _plan(self, pool: Pool) -> list[Case]:
        def read(file: Path, abandoned: Callable[[], bool]) -> tasks.Loaded:
            load = partial(tasks.load, file, self._read_options)
            return pool.run(Call(load, _SECONDS_TO_READ), abandoned)

        cases: dict[Path, list[Case]] = {}
        parts: set[Path] = set()
        with _in_parallel(read, self._files, self._local_jobs, self._stop) as ended:
            for file, future in ended:
                try:
                    loaded = future.result()
                except CpschedError as error:
                    named = str(error).startswith(str(file))
                    cases[file] = [
                        Case(file, error=error if named else type(error)(f"{file}: {error}"))
                    ]
                else:
                    cases[file] = self._cases_of(file, loaded)
                    parts |= {real(path) for path in loaded.inputs} - {real(file)}
        # A graph or a curve beside its instances is a part of them, and no case of its own.
        planned = [case for file in self._files if real(file) not in parts for case in cases[file]]
        self._folder.place([case for case in planned if case.loaded])
        unlisted = dict.fromkeys(case.label for case in planned if case.loaded and not case.known)
        if self._known is not None and unlisted:
            _log.warning("no known cost for %s", listed(unlisted, most=3))
        return planned

    def _cases_of(self, file: Path, loaded: tasks.Loaded) -> list[Case]:
        known: ByRunways = (self._known or {}).get(file, {})
        counts: Sequence[Choice | None] = [None]
        if loaded.runways is not None:
            counts = self._runways or sorted(known, key=lambda count: count or 0) or counts
        cases = []
        for count in counts:
            as_it_stands = known.get(None) if count in (None, loaded.runways) else None
            options = {**self._options, "runways": count}
            options = {name: options[name] for name in options.keys() - loaded.inapplicable}
            best = None if isinstance(count, tuple) else known.get(count, as_it_stands)
            cases.append(Case(file, count, loaded, best, options))
        return cases

    def _solve(self, runner: Pool | Cluster, tell: Callable[[Case], object]) -> None:
        # The largest go first, so that the batch does not end with one core at work.
        waiting = [case for case in self.batch.cases if case.status == "pending"]
        waiting.sort(key=lambda case: -len(case.loaded.packed) if case.loaded else 0)
        jobs, share = self._share_out(runner, len(waiting))
        patience = self._options["time_limit"] * 1.1 + _SECONDS_PAST_THE_LIMIT

        def solve(case: Case, abandoned: Callable[[], bool]) -> None:
            assert case.loaded and case.result_file
            options, stamp = share | case.options, self._folder.stamp(case)
            packed = case.loaded.packed
            seconds = patience + len(packed) / _PACKED_BYTES_A_SECOND
            is_warm = case.resumed and options["warm_start"] != COLD
            earlier = read_bytes(case.result_file) if is_warm else None
            call = Call(partial(tasks.solve, packed, options, stamp, earlier), seconds)
            content, figures = runner.run(call, abandoned)
            write_bytes(case.result_file, content)
            case.figures = figures

        self._folder.write_summary(self.batch.cases)
        written = time.monotonic()
        with _in_parallel(solve, waiting, jobs, self._stop) as ended:
            for case, future in ended:
                try:
                    future.result()
                except CpschedError as error:
                    case.error = error
                tell(case)
                if time.monotonic() > written + _SECONDS_BETWEEN_SUMMARIES:
                    with suppress(InputError):  # Windows locks a file while Excel shows it
                        self._folder.write_summary(self.batch.cases)
                    written = time.monotonic()

    def _share_out(self, runner: Pool | Cluster, cases: int) -> tuple[int, dict[str, int]]:
        """How many cases run at once, and the threads and memory of each, unless they are given."""
        if isinstance(runner, Cluster):
            return self._jobs or runner.room, {"workers": 1}
        cores = usable_cores()
        jobs = max(1, min(cases, self._jobs or cores // self._options.get("workers", 1)))
        memory = psutil.virtual_memory().total * 3 // 4 // jobs >> 20
        return jobs, {
            "workers": max(1, cores // jobs),
            "memory_limit": max(256, min(memory, Options().memory_limit)),
        }


@contextmanager
def _in_parallel(
    work: Callable[[K, Callable[[], bool]], T], items: Sequence[K], jobs: int, stop: Signal
) -> Iterator[Iterator[tuple[K, "Future[T]"]]]:
    """Gives the items as they end. On leaving, `work` is told that the rest is abandoned."""
    left = threading.Event()
    threads = ThreadPoolExecutor(jobs)
    ended: SimpleQueue[Future[T]] = SimpleQueue()

    def next_to_end() -> tuple[K, "Future[T]"]:
        while not stop.is_set():
            with suppress(Empty):  # on Windows, Ctrl-C does not end a wait that has no timeout
                future = ended.get(timeout=TICK_SECONDS)
                return futures[future], future
        raise KeyboardInterrupt

    try:
        futures = {threads.submit(work, item, left.is_set): item for item in items}
        for future in futures:
            future.add_done_callback(ended.put)
        yield (next_to_end() for _ in futures)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        left.set()
        threads.shutdown()
