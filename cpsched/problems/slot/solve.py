"""`auto` and `cpsat`: the model, with more periods for each flight until none escapes it."""

from functools import partial

from cpsched.problems.slot.board import Plan
from cpsched.problems.slot.model import Reach, SlotModel, reaches
from cpsched.problems.slot.problem import Problem
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import ENGINE, Values, solve_whole
from cpsched.search.linear.dive import dive
from cpsched.search.linear.relaxation import Relaxation
from cpsched.search.run import Run

_LEAST_MARGIN = 6
_WIDENING = 3
_ROUNDING_LOSS = 0.005  # about what a rounded plan costs above the relaxation
_BYTES_PER_VARIABLE = 8000


def auto(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and not problem.refuted(run):
        dearest_first = sorted(problem.order, key=lambda flight: -problem.demands[flight].rate)
        problem.offer(run, problem.place(dearest_first), "dearest first")
    _search(problem, run, relax=run.options.hinted)


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    _search(problem, run, relax=False)


def _search(problem: Problem, run: Run[Plan], *, relax: bool) -> None:
    margin = _first_margin(problem, run)
    share = 1 if relax else 0.5  # without the relaxation, only a solution shows that flights escape
    while not problem.refuted(run) and not run.budget.over:
        reach = reaches(problem, _plan(problem, run), margin)
        if _memory(reach) > run.memory:
            run.warn("the model would outgrow the memory limit, so the search stops here")
            return
        model = (_narrowed_model if relax else _hinted_model)(problem, run, reach)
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


def _hinted_model(problem: Problem, run: Run[Plan], reach: list[Reach]) -> SlotModel:
    return SlotModel(problem, _plan(problem, run), reach, run.budget)


def _narrowed_model(problem: Problem, run: Run[Plan], reach: list[Reach]) -> SlotModel | None:
    """Take a bound and a plan from the linear relaxation, and drop what these two rule out.

    There is no model if flights escape even the relaxation.
    """
    model, plan = _hinted_model(problem, run, reach), run.best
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
    if not near and (values := dive(relaxation, [[point] for point in model.points], tries=2)):
        _offer(problem, run, model, "rounded relaxation", values)
    if run.best is not plan:
        model = _hinted_model(problem, run, reach)
    if not run.budget.over:
        duals.narrow(model, problem.cost(_plan(problem, run)))
    return model


def _first_margin(problem: Problem, run: Run[Plan]) -> int:
    """Where flights wait long in their turn, the cheap ones wait far longer in the optimum."""

    def memory(margin: int) -> int:
        return _memory(reaches(problem, _plan(problem, run), margin))

    slots = zip(problem.demands, problem.rationed, strict=True)
    margin = _WIDENING * max((period - each.first for each, period in slots), default=0)
    if memory(problem.overflow) <= min(run.memory, 1.5 * memory(margin)):
        return problem.overflow  # for little more, no flight escapes
    while margin > _LEAST_MARGIN and memory(margin) > run.memory:
        margin //= _WIDENING
    return max(_LEAST_MARGIN, margin)


def _memory(reach: list[Reach]) -> int:
    return sum(len(each.periods) + 1 for each in reach) * _BYTES_PER_VARIABLE


def _plan(problem: Problem, run: Run[Plan]) -> Plan:
    return run.best or problem.rationed


def _offer(problem: Problem, run: Run[Plan], model: SlotModel, engine: str, values: Values) -> None:
    """Flights that escape, or that wait for free, take the first period with room."""
    wishes = [
        wish if demand.rate or demand.planned is not None else None
        for demand, wish in zip(problem.demands, model.wishes(values), strict=True)
    ]
    problem.offer(run, problem.place(problem.order, wishes), engine)
