"""The user's own CP-SAT parameters. They may tune the search, but not change what it proves."""

import difflib
import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.sat_parameters_pb2 import SatParameters

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.text import quoted
from cpsched.search.processes.pool import Call, Pool

_REFUSED = {
    "use the time limit instead": (
        "max_time_in_seconds max_deterministic_time max_num_deterministic_batches "
        "max_number_of_conflicts stop_after_*"
    ),
    "use the gap instead": "*_gap_limit",
    "use the number of workers instead": "num_workers num_search_workers",
    "use the seed instead": "random_seed",
    "use the memory limit instead": "max_memory_in_mb",
    "use the solver's log instead": "log_search_progress log_to_* log_prefix",
    "it could make a schedule or a proof wrong": (
        "fix_variables_to_their_hinted_value use_optional_variables use_exact_lp_reason "
        "instantiate_all_variables disable_constraint_expansion enumerate_all_solutions "
        "subsolver_params only_solve_ip mip_*"
    ),
    "it could end the process": (
        "repair_hint catch_sigint_signal optimize_with_max_hs debug_* *_proof convert_intervals "
        "use_combined_no_overlap cut_max_active_count_value"
    ),
}
_TRIAL_SECONDS = 60


def text_format(parameters: Mapping[str, Any]) -> str:
    """The parameters in protobuf's text format. Raises InputError for one that is not allowed."""
    return " ".join(_setting(name, value) for name, value in parameters.items())


def require_safe(parameters: Mapping[str, Any], workers: int) -> None:
    """CP-SAT meets some wrong values by aborting, so they are first tried in another process."""
    trial, pool = partial(_objection, text_format(parameters), workers), Pool()
    try:
        objection = pool.run(Call(trial, _TRIAL_SECONDS), lambda: False)
    except CpschedError as error:
        objection = str(error)
    finally:
        pool.release()
    if objection:
        raise InputError(f"solver parameters: CP-SAT does not run with these: {objection}")


def _setting(name: str, value: Any) -> str:
    from google.protobuf import text_format as protobuf_text  # type: ignore[import-untyped]

    fields = SatParameters.DESCRIPTOR.fields_by_name
    where = f"solver parameter {quoted(name)}"
    if name not in fields:
        near = difflib.get_close_matches(name, fields, 1)
        raise InputError(f"{where}: CP-SAT has none such" + "".join(f"; try {n}" for n in near))
    for reason, patterns in _REFUSED.items():
        if any(fnmatchcase(name, pattern) for pattern in patterns.split()):
            raise InputError(f"{where} cannot be set: {reason}")
    field, message = fields[name], SatParameters()
    is_list = hasattr(getattr(message, name), "append")
    if is_list and isinstance(value, str):
        value = value.split(",")
    try:
        for each in value if is_list else [value]:
            word = str(getattr(each, "name", each)).strip()
            if not word.replace("_", "").translate(dict.fromkeys(b".,+-")).isalnum():
                raise ValueError
            literal = f'"{word}"' if field.type == field.TYPE_STRING else word
            protobuf_text.Merge(f"{name}: {literal}", message)
        if isinstance(number := getattr(message, name), float) and math.isnan(number):
            raise ValueError
    except (protobuf_text.ParseError, TypeError, ValueError):
        choices = (
            f": expected {', '.join(field.enum_type.values_by_name)}" if field.enum_type else ""
        )
        raise InputError(f"{where}: {quoted(value)} is no value for it{choices}") from None
    return str(protobuf_text.MessageToString(message, as_one_line=True))


def _objection(parameters: str, workers: int) -> str:
    """Why CP-SAT refuses the parameters, or nothing if it orders a few jobs under them."""
    model, solver, lengths = cp_model.CpModel(), cp_model.CpSolver(), range(2, 9)
    starts = [model.new_int_var(9 - length, 50, "") for length in lengths]
    jobs = map(partial(model.new_fixed_size_interval_var, name=""), starts, lengths)
    model.add_no_overlap(list(jobs))
    model.minimize(cp_model.LinearExpr.weighted_sum(starts, [3, 1, 4, 1, 5, 9, 2]))
    solver.parameters.merge_text_format(f"{parameters} num_workers: {workers}")
    solver.parameters.max_time_in_seconds = 0.3
    return solver.solution_info() if solver.solve(model) == cp_model.MODEL_INVALID else ""
