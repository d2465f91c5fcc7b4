"""The methods that give a bound: `auto`, `cpsat` on the counting model, and `intervals`."""

from functools import partial

from cpsched.problems.slot.cpsat.counts import CountingModel
from cpsched.problems.slot.cpsat.intervals import IntervalModel
from cpsched.problems.slot.cpsat.windows import Window, variables_for, whole_windows, windows_around
from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import ENGINE, Values, solve_whole
from cpsched.search.hulls import Hulls
from cpsched.search.linear.dive import dive
from cpsched.search.linear.relaxation import Relaxation
from cpsched.search.run import Run

_LEAST_MARGIN = 6
_WIDENING = 3
_SMALL = 10_000  # variables of a model whose linear relaxation is solved at once
_ROUNDING_LOSS = 0.005  # about what a rounded plan costs above the relaxation
_BYTES_PER_VARIABLE = 8000
_BYTES_PER_TABLE_ENTRY = 3000
_TOO_LARGE = "the model would outgrow the memory limit, so the search stops here"


def auto(problem: Problem, run: Run[Plan]) -> None:
    """Prices on a large day, then the linear relaxation, then CP-SAT on what these leave open."""
    if problem.refuted(run) or run.budget.over:
        return
    margin, windows = _first_margin(problem, run), None
    size = variables_for(windows_around(problem, _plan(problem, run), margin))
    large = size > _SMALL and problem.overflow and Hulls.memory(problem.frontiers) <= run.memory
    if large and run.options.hinted and not all(each.fixed for each in problem.groups):
        from cpsched.problems.slot.exact.prices import Lagrangian  # It imports numba.

        lagrangian = Lagrangian(problem)
        lagrangian.search(run, run.budget.part(0.8 * run.budget.remaining))
        if not run.budget.over:
            windows = lagrangian.windows(_plan(problem, run), min(size, _most_variables(run)))
    _search(problem, run, margin, windows, relax=run.options.hinted)


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if not problem.refuted(run):
        _search(problem, run, _first_margin(problem, run), None, relax=False)


def intervals(problem: Problem, run: Run[Plan]) -> None:
    if problem.refuted(run):
        return
    entries = sum(len(w.periods) * len(problem.groups[w.demand]) for w in whole_windows(problem))
    if entries * _BYTES_PER_TABLE_ENTRY > run.memory:
        run.warn(_TOO_LARGE)
        return
    model = IntervalModel(problem, _plan(problem, run), run.budget)
    solve_whole(model, run, problem.scale, partial(_offer, problem, run, model, ENGINE))


def _search(
    problem: Problem, run: Run[Plan], margin: int, given: list[Window] | None, *, relax: bool
) -> None:
    """Solve the counting model, with wider windows each time, until no flight escapes them."""
    share = 1 if relax else 0.5  # without the relaxation, only a solution shows that flights escape
    while not run.budget.over:
        windows, given = given or windows_around(problem, _plan(problem, run), margin), None
        if variables_for(windows) > _most_variables(run):
            run.warn(_TOO_LARGE)
            return
        model = (_narrowed_model if relax else _hinted_model)(problem, run, windows)
        if model is None:
            margin *= _WIDENING
            continue
        outcome = solve_whole(
            model,
            run,
            problem.scale,
            partial(_offer, problem, run, model, ENGINE),
            run.budget.part(share * run.budget.remaining),
            subsolvers=["max_lp"],
            **PARAMETERS,
        )
        if outcome.values is not None and any(outcome.values[v.index] for v in model.escaped):
            margin *= _WIDENING
        elif outcome.optimal:
            return
        else:
            share = 1


def _hinted_model(problem: Problem, run: Run[Plan], windows: list[Window]) -> CountingModel:
    return CountingModel(problem, _plan(problem, run), windows, run.budget)


def _narrowed_model(
    problem: Problem, run: Run[Plan], windows: list[Window]
) -> CountingModel | None:
    """Take a bound and a plan from the linear relaxation, and drop what these two rule out.

    There is no model if flights escape even the relaxation.
    """
    model, plan = _hinted_model(problem, run, windows), run.best
    if run.budget.over:
        return model
    budget = run.budget.part(0.8 * run.budget.remaining)
    relaxation = Relaxation(model, budget, float(problem.scale.factor))
    if not relaxation.solve():
        return model
    duals = relaxation.duals()
    run.prove(problem.scale.real(duals.bound), "linear relaxation")
    if sum(map(relaxation.value, model.escaped)) >= 1:
        _offer(problem, run, model, "rounded relaxation", relaxation.rounded_down())
        return None
    near = run.cost <= run.bound * (1 + _ROUNDING_LOSS)  # as a warm start often is
    if not near and (values := dive(relaxation, model.points)):
        _offer(problem, run, model, "rounded relaxation", values)
    if run.best is not plan:
        model = _hinted_model(problem, run, windows)
    if not run.budget.over:
        duals.narrow(model, problem.cost(_plan(problem, run)))
    return model


def _first_margin(problem: Problem, run: Run[Plan]) -> int:
    """Where flights wait long in their turn, the cheap ones wait far longer in the optimum."""

    def size(margin: int) -> int:
        return variables_for(windows_around(problem, _plan(problem, run), margin))

    slots = zip(problem.demands, problem.rationed, strict=True)
    margin = _WIDENING * max((period - each.first for each, period in slots), default=0)
    if size(problem.overflow) <= min(_most_variables(run), 1.5 * size(margin)):
        return problem.overflow  # for little more, no flight escapes
    while margin > _LEAST_MARGIN and size(margin) > _most_variables(run):
        margin //= _WIDENING
    return max(_LEAST_MARGIN, margin)


def _most_variables(run: Run[Plan]) -> int:
    return run.memory // _BYTES_PER_VARIABLE


def _plan(problem: Problem, run: Run[Plan]) -> Plan:
    return run.best or problem.rationed


def _offer(
    problem: Problem,
    run: Run[Plan],
    model: CountingModel | IntervalModel,
    engine: str,
    values: Values,
) -> None:
    problem.offer(run, problem.settle(model.preferred(values)), engine)
