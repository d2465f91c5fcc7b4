"""The options of a batch, checked once, so that a slip does not turn every row into an error."""

import inspect
from collections.abc import Mapping
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.text import quoted
from cpsched.problems.kinds import KINDS, kind_named
from cpsched.search.options import Options, options_from
from cpsched.workflows.solve import solve

_FOR_ONE_SOLVE = {"instance", "now", "freeze", "change_cost"}
_ALWAYS_STATED = {"method": "auto", "warm_start": None, "time_limit": 60, "seed": 0}


def settled_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for `solve` in one spelling, as a result's fingerprint is taken of them."""
    for name in given.keys() - (inspect.signature(solve).parameters.keys() - _FOR_ONE_SOLVE):
        raise InputError(f"{name} is no option of a batch")
    options = _ALWAYS_STATED | {name: value for name, value in given.items() if value is not None}
    if not isinstance(options["warm_start"], str | None):
        raise InputError("warm_start: a batch takes a heuristic's name, or none")
    if not isinstance(options.get("solver_log", True), bool):
        raise InputError("solver_log: a batch takes True, as its cases run in other processes")
    shared = options.keys() & Options.model_fields.keys() - {"solver_log"}
    search = options_from(**{name: options[name] for name in shared})
    method = search.method
    if method != "auto" and not any(method in kind_named(kind).methods for kind in KINDS):
        raise InputError(f"method: no kind of problem has a method {quoted(method)}")
    if search.solver_parameters:
        from cpsched.search.cpsat.parameters import require_safe

        require_safe(search.solver_parameters, search.workers)
    return options | search.model_dump(include=shared)
