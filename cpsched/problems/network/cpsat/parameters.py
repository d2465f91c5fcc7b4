"""CP-SAT's settings for 0-1 programs whose strength is their linear relaxation."""

from typing import Any

WHOLE_RELAXATION: dict[str, Any] = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}
# For a program that is one of many, on a thread of the search. Presolve costs such a program more
# than it saves, and has been wrong to call one infeasible.
ONE_OF_MANY: dict[str, Any] = WHOLE_RELAXATION | {"num_workers": 1, "cp_model_presolve": False}
