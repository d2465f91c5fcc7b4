"""Several methods on one instance, side by side."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import listed, quoted
from cpsched.problems.kinds import kind_named

Outcomes = dict[str, Result | CpschedError]


def methods_for(instance: Instance, asked: Sequence[str]) -> list[str]:
    """Those asked for, or else all, with the heuristics first as they end soonest."""
    kind = kind_named(instance.kind)
    for name in asked:
        if name not in kind.methods:
            raise InputError(f"method: expected {listed(kind.methods, 'or')}, not {quoted(name)}")
    return list(dict.fromkeys(asked or [*kind.heuristics, *kind.solvers]))


def compare(methods: Sequence[str], solve: Callable[[str], Result]) -> tuple[Outcomes, bool]:
    """Run one method at a time, so each has all cores. Also says whether Ctrl-C cut that short.

    A method that fails costs only its own row. If all do, the first failure is raised.
    """
    outcomes: Outcomes = {}
    try:
        for slow_to_import in ("cpsched.search.cpsat.solver", "cpsched.search.kernel"):
            import_module(slow_to_import)  # or else the first method to need it is charged
        for method in methods:
            try:
                outcomes[method] = result = solve(method)
            except CpschedError as error:
                outcomes[method] = error
                continue
            if result.interrupted:
                return outcomes, True
    except KeyboardInterrupt:
        return outcomes, True
    failures = [outcome for outcome in outcomes.values() if isinstance(outcome, CpschedError)]
    if len(failures) == len(methods):
        raise failures[0]
    return outcomes, False


def comparison_rows(outcomes: Mapping[str, Result | CpschedError]) -> list[Row]:
    """`gap` is to the best bound of any method, since heuristics prove none of their own."""
    results = [outcome for outcome in outcomes.values() if isinstance(outcome, Result)]
    best_bound = max((result.bound or 0 for result in results), default=0)
    return [
        {"method": method, **_figures(outcome, best_bound)} for method, outcome in outcomes.items()
    ]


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
