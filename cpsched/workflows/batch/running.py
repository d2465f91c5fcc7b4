"""A batch from start to end: read every file, see what is done already, and solve the rest."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import psutil

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.fields import plain_errors
from cpsched.base.text import listed
from cpsched.base.version import __version__
from cpsched.formats.writing import write_bytes
from cpsched.search.options import Options, usable_cores
from cpsched.search.processes.pool import Call, Pool
from cpsched.workflows.batch import tasks
from cpsched.workflows.batch.cases import Case
from cpsched.workflows.batch.cluster import Cluster
from cpsched.workflows.batch.files import find_files, real
from cpsched.workflows.batch.folder import OutputFolder
from cpsched.workflows.batch.known import ByRunways, match_known, read_known

K = TypeVar("K")
T = TypeVar("T")

_SECONDS_TO_READ = 300
_SECONDS_PAST_THE_LIMIT = 30  # for starting, checking and writing, on a busy machine
_PACKED_BYTES_A_SECOND = 50_000  # these take longer for a huge instance
_SECONDS_BETWEEN_SUMMARIES = 2
_log = logging.getLogger("cpsched")


class Listener(Protocol):
    def planned(self, cases: Sequence[Case]) -> None: ...

    def ended(self, case: Case) -> None: ...


class Batch:
    """`options` are those of `solve`, and `table_options` those of `read`.

    Raises InputError for what is wrong with the whole batch. What goes wrong with one case is
    kept in that case.
    """

    def __init__(
        self,
        paths: Sequence[str],
        output_dir: Path,
        *,
        options: Mapping[str, Any],
        table_options: Mapping[str, Any],
        runways: Sequence[int] = (),
        known: Path | None = None,
        jobs: int | None = None,
        cluster: str | None = None,
    ) -> None:
        search = {name: options[name] for name in options.keys() & Options.model_fields.keys()}
        search.pop("solver_log", None)
        with plain_errors(search):
            self._search = Options(**search)
        self._options, self._table_options = options, table_options
        self._runways, self._jobs, self._address = runways, jobs, cluster
        self._files = find_files(
            paths,
            lambda file: OutputFolder.is_output(file) or real(file) == (known and real(known)),
        )
        if not self._files:
            raise InputError(f"{listed(paths)}: there are results, but no instances")
        self._known = match_known(read_known(known), self._files) if known else None
        self.folder = OutputFolder(output_dir, with_known=known is not None)
        self.cases: list[Case] = []

    def run(self, listener: Listener) -> None:
        """However this ends, the workers have ended too, and the summary is written."""
        with ExitStack() as leaving:
            cluster = None if self._address is None else Cluster(self._address)
            if cluster:
                leaving.callback(cluster.release)
            pool = Pool()
            leaving.callback(pool.release)
            self.cases = self._plan(pool)
            leaving.callback(self.folder.write_summary, self.cases)
            if cluster:
                pool.release()
            listener.planned(self.cases)
            self._solve(cluster or pool, listener)

    def _plan(self, pool: Pool) -> list[Case]:
        def read(file: Path, abandoned: Callable[[], bool]) -> tasks.Loaded:
            load = partial(tasks.load, file, self._table_options)
            return pool.run(Call(load, _SECONDS_TO_READ), abandoned)

        cases: dict[Path, list[Case]] = {}
        parts: set[Path] = set()
        with _in_parallel(read, self._files, min(self._jobs or 1024, usable_cores())) as ended:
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
        self.folder.place([case for case in planned if case.loaded])
        unlisted = dict.fromkeys(case.label for case in planned if case.loaded and not case.known)
        if self._known is not None and unlisted:
            _log.warning("no known cost for %s", listed(unlisted, most=3))
        return planned

    def _cases_of(self, file: Path, loaded: tasks.Loaded) -> list[Case]:
        known: ByRunways = (self._known or {}).get(file, {})
        counts: Sequence[int | None] = [None]
        if loaded.runways is not None:
            counts = self._runways or sorted(known, key=lambda count: count or 0) or counts
        cases = []
        for count in counts:
            as_it_stands = known.get(None) if count in (None, loaded.runways) else None
            case = Case(file, count, loaded, known.get(count, as_it_stands))
            options = sorted(self._options_for(case).items())
            case.fingerprint = tasks.digest_of([__version__, loaded.digest, options])
            cases.append(case)
        return cases

    def _options_for(self, case: Case) -> dict[str, Any]:
        assert case.loaded
        options = {**self._options, "runways": case.runways}
        return {name: options[name] for name in options.keys() - case.loaded.inapplicable}

    def _solve(self, runner: Pool | Cluster, listener: Listener) -> None:
        # The largest go first, so that the batch does not end with one core at work.
        waiting = [case for case in self.cases if case.status == "pending"]
        waiting.sort(key=lambda case: -len(case.loaded.packed) if case.loaded else 0)
        jobs, share = self._share_out(runner, len(waiting))
        patience = self._search.time_limit * 1.1 + _SECONDS_PAST_THE_LIMIT

        def solve(case: Case, abandoned: Callable[[], bool]) -> None:
            assert case.loaded and case.result_file
            options, stamp = share | self._options_for(case), self.folder.stamp(case)
            packed = case.loaded.packed
            seconds = patience + len(packed) / _PACKED_BYTES_A_SECOND
            call = Call(partial(tasks.solve, packed, options, stamp), seconds)
            content, figures = runner.run(call, abandoned)
            write_bytes(case.result_file, content)
            case.figures = figures

        self.folder.write_summary(self.cases)
        written = time.monotonic()
        with _in_parallel(solve, waiting, jobs) as ended:
            for case, future in ended:
                try:
                    future.result()
                except CpschedError as error:
                    case.error = error
                listener.ended(case)
                if time.monotonic() > written + _SECONDS_BETWEEN_SUMMARIES:
                    self.folder.write_summary(self.cases)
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
            "memory_limit": max(256, min(memory, self._search.memory_limit)),
        }


@contextmanager
def _in_parallel(
    work: Callable[[K, Callable[[], bool]], T], items: Sequence[K], jobs: int
) -> Iterator[Iterator[tuple[K, "Future[T]"]]]:
    """Gives the items as they end. On leaving, `work` is told that the rest is abandoned."""
    left = threading.Event()
    threads = ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(work, item, left.is_set): item for item in items}
        yield ((futures[future], future) for future in as_completed(futures))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        left.set()
        threads.shutdown()
