"""Runs CP-SAT within a budget, and says what it found in our own terms."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ortools.sat.python import cp_model

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.scale import Scale
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model
from cpsched.search.options import Options
from cpsched.search.run import Run

ENGINE = "cp-sat"
_EXACT_FLOATS = 2**53  # every whole number up to here is a float
_ROUNDING = 2**-48  # of a sum of floats, as a share of its terms' sizes
P = TypeVar("P")
Values = Sequence[int]  # by variable index: values[variable.index]


@dataclass(frozen=True)
class Outcome:
    """`bound` holds for the model. Whether it holds for the problem is the caller's to argue."""

    values: Values | None
    bound: int
    optimal: bool
    infeasible: bool


def solve_model(
    model: Model,
    options: Options,
    budget: Budget,
    *,
    on_solution: Callable[[Values], object] | None = None,
    on_bound: Callable[[int], object] | None = None,
    subsolvers: Sequence[str] = (),
    **parameters: Any,
) -> Outcome:
    """Minimise a whole, non-negative objective. `parameters` are CP-SAT's own."""
    if budget.over:
        return Outcome(None, 0, optimal=False, infeasible=False)
    if not options.hinted:
        model.clear_hints()  # type: ignore[no-untyped-call]
    solver = _configured(options, budget, subsolvers, parameters)
    noise = _noise(model)
    if on_bound:
        solver.best_bound_callback = lambda bound: on_bound(_whole(bound, noise))  # type: ignore[assignment]
    with budget.stopping(solver.stop_search):
        status = solver.solve(model, _Listener(on_solution) if on_solution else None)
    if status == cp_model.MODEL_INVALID and options.solver_parameters and not model.validate():
        raise InputError(f"solver parameters: {solver.solution_info()}")
    if status == cp_model.MODEL_INVALID:
        raise CpschedError(f"internal error: invalid model: {model.validate()[:300]}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    infeasible = status == cp_model.INFEASIBLE
    return Outcome(
        values=list(solver.response_proto.solution) if found else None,
        bound=0 if infeasible else _final_bound(model, solver, noise, found),
        optimal=status == cp_model.OPTIMAL,
        infeasible=infeasible,
    )


def solve_whole(
    model: Model,
    run: Run[P],
    scale: Scale,
    on_solution: Callable[[Values], object],
    budget: Budget | None = None,
    **parameters: Any,
) -> Outcome:
    """Solve a model that keeps an optimum of the whole problem, so that its bound is the run's.

    With a schedule in hand a verdict of infeasible is distrusted, as presolve has been wrong
    about that, and the model is solved again without presolve.
    """

    def prove(bound: int) -> None:
        # While it proves a model infeasible, CP-SAT reports bounds that rise without end.
        if scale.real(bound) <= run.cost * (1 + run.tolerance):
            run.prove(scale.real(bound), ENGINE)

    def attempt(**more: Any) -> Outcome:
        return solve_model(
            model,
            run.options,
            budget or run.budget,
            on_solution=on_solution,
            on_bound=prove,
            **(parameters | more),
        )

    outcome = attempt()
    if outcome.infeasible and run.best is not None:
        outcome = attempt(cp_model_presolve=False)
    if outcome.infeasible:
        run.refute(ENGINE)
    else:
        prove(outcome.bound)
    return outcome


def _configured(
    options: Options, budget: Budget, subsolvers: Sequence[str], parameters: dict[str, Any]
) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": options.workers,
        "random_seed": options.seed,
        "max_time_in_seconds": budget.remaining,
        "catch_sigint_signal": False,  # it would remove Python's handler
        **parameters,
    }
    # With many workers CP-SAT's own portfolio holds these subsolvers anyway.
    if subsolvers and 1 < settings["num_workers"] < 8:
        solver.parameters.subsolvers.extend(subsolvers)
        settings.setdefault("num_full_subsolvers", min(len(subsolvers), settings["num_workers"]))
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    if own := options.solver_parameters:
        from cpsched.search.cpsat.parameters import text_format

        if "subsolvers" in own:
            solver.parameters.subsolvers.clear()
        solver.parameters.merge_text_format(text_format(own))
        if not parameters.get("cp_model_presolve", True):  # an engine has reason to distrust it
            solver.parameters.cp_model_presolve = False
    if options.solver_log:
        solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
        solver.log_callback = options.solver_log  # type: ignore[assignment]
    return solver


def _noise(model: Model) -> float:
    """How far CP-SAT's float bound can be off. Presolve moves terms into a float offset."""
    if not model.proto.has_objective():
        return 0
    objective, variables = model.proto.objective, model.proto.variables
    terms = zip(objective.vars, objective.coeffs, strict=True)
    sizes = (abs(rate) * max(map(abs, variables[max(at, ~at)].domain)) for at, rate in terms)
    return float(_ROUNDING * (abs(objective.offset) + sum(sizes)))


def _whole(bound: float, noise: float) -> int:
    return max(0, math.ceil(bound - max(1e-3, noise))) if math.isfinite(bound) else 0


def _final_bound(model: Model, solver: cp_model.CpSolver, noise: float, found: bool) -> int:
    """With a solution, CP-SAT also gives a whole bound on the objective's terms, free of noise."""
    if found and model.proto.has_objective() and model.proto.objective.scaling_factor in (0, 1):
        offset = model.proto.objective.offset
        offset = offset if abs(offset) < _EXACT_FLOATS else math.nextafter(offset, -math.inf)
        return max(0, int(solver.response_proto.inner_objective_lower_bound) + math.floor(offset))
    return _whole(solver.best_objective_bound, noise)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Values], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution))
