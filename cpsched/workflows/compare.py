"""`compare`: several methods on one instance, side by side."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from cpsched.base.errors import CpschedError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import require_choice
from cpsched.problems.kinds import kind_named
from cpsched.workflows.solve import solve

_log = logging.getLogger("cpsched")


@dataclass
class Comparison:
    """`outcomes` has each method's result, or the error that it ended with."""

    outcomes: dict[str, Result | CpschedError] = field(default_factory=dict)
    interrupted: bool = False

    @property
    def rows(self) -> list[Row]:
        """A row for each method. `gap` is to the best bound of any, as heuristics prove none."""
        results = [each for each in self.outcomes.values() if isinstance(each, Result)]
        bound = max((result.bound or 0 for result in results), default=0)
        return [{"method": name, **_figures(each, bound)} for name, each in self.outcomes.items()]


def compare(instance: Instance, methods: Sequence[str] = (), **options: Any) -> Comparison:
    """Run several methods, one at a time so that each has all cores.

    A method that fails costs only its own row. Ctrl-C keeps the rows so far.

    Args:
        instance: The instance.
        methods: Their names. The default is all but `intervals`, with the heuristics first.
        **options: Keywords of `solve`, for each method.

    Raises:
        InputError: If a method is unknown or an option is wrong.
        CpschedError: If every method fails.

    >>> compared = cpsched.compare(cpsched.read("instances/landing-10.json"), ["fcfs", "auto"])
    >>> [(row["method"], row["objective"]) for row in compared.rows]
    [('fcfs', 1210.0), ('auto', 700.0)]
    """
    kind = kind_named(instance.kind)
    asked = [methods] if isinstance(methods, str) else methods
    usual = [name for name in (*kind.heuristics, *kind.solvers) if name not in kind.slow]
    names = list(dict.fromkeys(asked or usual))
    for name in names:
        require_choice("method", name, kind.methods)
    compared = Comparison()
    try:
        for slow_to_import in ("cpsched.search.cpsat.solver", "cpsched.search.kernel_code"):
            import_module(slow_to_import)  # Otherwise the first method to need it is charged.
        for place, name in enumerate(names, 1):
            _log.info("[%d/%d] %s", place, len(names), name)
            try:
                compared.outcomes[name] = result = solve(instance, method=name, **options)
            except CpschedError as error:
                compared.outcomes[name] = error
                continue
            if result.interrupted:
                compared.interrupted = True
                break
    except KeyboardInterrupt:
        compared.interrupted = True
    failures = [each for each in compared.outcomes.values() if isinstance(each, CpschedError)]
    if len(failures) == len(names):
        raise failures[0]
    return compared


def _figures(outcome: Result | CpschedError, best_bound: float) -> dict[str, Any]:
    if isinstance(outcome, CpschedError):
        blank = dict.fromkeys(("objective", "bound", "gap", "seconds"))
        return {"status": "error", **blank, "message": str(outcome)}
    cost = outcome.objective
    notes = ["interrupted"] * outcome.interrupted + outcome.warnings
    return {
        "status": outcome.status,
        "objective": cost,
        "bound": outcome.bound,
        "gap": max(0.0, 1 - best_bound / cost) if cost else cost,
        "seconds": outcome.seconds,
        "message": "; ".join(notes) or None,
    }
