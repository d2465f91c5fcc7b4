"""`export`: an instance as a model that another solver reads."""

import math
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.errors import InputError, located
from cpsched.base.instance import Instance
from cpsched.base.notes import warn
from cpsched.base.result import Result, Solution
from cpsched.base.version import __version__
from cpsched.formats.writing import require_writable, write_bytes
from cpsched.problems.kinds import feature_of, kind_named
from cpsched.rules.runways import Runways, count_or_names
from cpsched.search.budget import Budget
from cpsched.search.options import options_from
from cpsched.search.run import Run
from cpsched.search.supervise import supervise
from cpsched.workflows.job import Job

if TYPE_CHECKING:
    from cpsched.problems.program import Program

_LINEAR_ENDINGS = (".mps", ".lp")
MODEL_ENDINGS = (*_LINEAR_ENDINGS, ".pb", ".pbtxt")
_SHARE_FOR_THE_BEST = 1 / 6  # of the time limit, as that search is only for a hint


def export(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    runways: Runways | None = None,
    alpha: float | None = None,
    warm_start: Result | None = None,
    time_limit: float = 60,
) -> None:
    """Write every rule and the cost as a model, whose optimum is the objective that `solve` proves.

    `read_result` reads the other solver's solution back. See docs/export.md.

    Args:
        instance: The problem.
        path: The file to write. The endings .mps and .lp give a mixed-integer linear program, and
            .pb and .pbtxt a CP-SAT model with its hints.
        runways: For runway: the number of runways, or their names, in place of the instance's.
        alpha: For capacity: the weight of arrivals, from 0 to 1, in place of the instance's.
        warm_start: A result to use in place of the baseline, if it is better. It is the hint, and
            its cost ends the windows that the instance leaves open.
        time_limit: Seconds for the baseline, and for the least lateness of urgent flights.

    Raises:
        InputError: If the format cannot hold a rule, which the message names, or the file cannot
            be written. The file is then left as it was.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model = pathlib.Path(folder, "model.lp")
    ...     cpsched.export(cpsched.read("instances/landing-10.json"), model)
    ...     "129 <= time_1 <= " in model.read_text()
    True
    """
    from cpsched.search.program.builder import Form

    path = Path(path)
    require_writable(path, endings=MODEL_ENDINGS)
    ending = path.suffix.lower() if path.suffix.lower() in MODEL_ENDINGS else ".mps"
    changes = {"runways": None if runways is None else count_or_names(runways), "alpha": alpha}
    instance = instance.revised(**{name: new for name, new in changes.items() if new is not None})
    if getattr(instance, "strategy", None):
        warn("the model leaves `strategy` out: it only chooses among schedules of equal cost")
    known = _KnownSchedule(instance, warm_start, time_limit)
    form = Form(linear=ending in _LINEAR_ENDINGS, ceiling=lambda: known.cost, best=known.best)
    with located(path):
        program: Program = feature_of(instance, "program")(instance, form)
        program.state()
        if program.urgent_delays and (lateness := known.least_lateness()) is not None:
            program.require(("urgent",), program.urgent_lateness() <= lateness)
        content = (_linear if form.linear else _for_cpsat)(program, ending, known)
    write_bytes(path, content)


class _KnownSchedule:
    """A checked schedule, which is searched for only if the model needs one."""

    def __init__(self, instance: Instance, warm_start: Result | None, time_limit: float) -> None:
        self.instance, self._warm_start = instance, warm_start
        self.options = options_from(time_limit=time_limit, gap=1)

    @property
    def is_used(self) -> bool:
        return "_found" in vars(self)

    @property
    def cost(self) -> float:
        return float(self._found[1].get("objective", math.inf))

    @property
    def solution(self) -> Solution | None:
        return _schedule_in(self._found[1])

    def best(self) -> Solution | None:
        seconds = _SHARE_FOR_THE_BEST * self.options.time_limit
        return _schedule_in(self._search("auto", gap=0, time_limit=seconds)[1])

    def least_lateness(self) -> int | None:
        """That of the urgent flights, or None if there is no schedule."""
        if self._found[0].best is None:
            self._found = self._search("auto")
        run = self._found[0]
        if not run.infeasible and (run.best is None or run.rank > run.least_rank):
            raise InputError(
                "a model has one objective, so it holds `urgent` as a limit on lateness, and the "
                "least lateness was not proven in time: raise --time-limit"
            )
        return None if run.infeasible else run.rank

    @cached_property
    def _found(self) -> tuple[Run[Any], dict[str, Any]]:
        """An optimum may cost more than a schedule whose urgent flights are later."""
        found = self._search(kind_named(self.instance.kind).baseline)
        return self._search("auto") if found[0].rank else found

    def _search(self, method: str, **changes: float) -> tuple[Run[Any], dict[str, Any]]:
        """A gap of 100% ends it at the first schedule whose urgent lateness is proven least."""
        options = self.options.model_copy(update={"method": method, **changes})
        run: Run[Any] = Run(options, Budget.of_solve(options.time_limit, options.workers))
        job = Job(self.instance, run, self._warm_start)
        ending = supervise(
            job.find, run.full_budget, options.memory_limit, is_empty_handed=job.awaits_baseline
        )
        if ending == "interrupted":
            raise KeyboardInterrupt
        with run.lock:
            outcome = job.outcome()
        for warning in run.warnings:
            if "warm start" in warning:
                warn(warning)
        return run, outcome


def _schedule_in(outcome: dict[str, Any]) -> Solution | None:
    if "objective" not in outcome:
        return None
    return Solution(schedule=outcome["schedule"], diversions=outcome["diversions"])


def _linear(program: "Program", ending: str, known: _KnownSchedule) -> bytes:
    from cpsched.formats.linear_programs import lp_lines, mps_lines

    lines = (mps_lines if ending == ".mps" else lp_lines)(program, [*_comments(program, known)])
    return "".join(f"{line}\n" for line in lines).encode("ascii")


def _comments(program: "Program", known: _KnownSchedule) -> Iterator[str]:
    instance = known.instance
    yield f"cpsched {__version__}: the {instance.kind} instance {instance.name[:20]!a}."
    yield f"Times count units of {instance.time_unit} s from the instance's time {program.origin}."
    yield "Windows may end where no optimum needs them to go on, so mind that if you add rules."
    if known.is_used and known.solution:
        yield f"Those that the instance leaves open end where one flight costs over {known.cost}."
    if program.urgent_delays:
        yield "The row `urgent` holds the urgent flights to the least lateness that cpsched proved."


def _for_cpsat(program: "Program", ending: str, known: _KnownSchedule) -> bytes:
    from cpsched.search.program.files import model_bytes
    from cpsched.search.program.objective import Objective

    program.model.name = known.instance.name
    objective = Objective(program, program.rates)
    objective = (
        objective.within(known.cost) if objective.tolerance and known.solution else objective
    )
    objective.minimise(in_real_units=True)
    if solution := known.solution:
        run: Run[Any] = Run(known.options, Budget(max(60, known.options.time_limit)))
        if values := program.completed(solution, run):
            program.hint(enumerate(values))
    return model_bytes(program, ending)
