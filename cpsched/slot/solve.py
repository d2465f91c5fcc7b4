"""`auto` and `cpsat`: the model, with more periods for each flight until none escapes it."""

from functools import partial

from cpsched.core.run import Run
from cpsched.engine.cpsat import ENGINE, Values, solve_whole
from cpsched.engine.curve import PARAMETERS
from cpsched.slot.board import Plan
from cpsched.slot.model import SlotModel, last_periods
from cpsched.slot.problem import Problem

_LEAST_MARGIN = 6
_BYTES_PER_VARIABLE = 8000


def auto(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and not problem.refuted(run):
        dearest_first = sorted(problem.order, key=lambda flight: -problem.demands[flight].rate)
        problem.offer(run, problem.place(dearest_first), "dearest first")
    cpsat(problem, run)


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    margin, share = _first_margin(problem, run.best or problem.rationed), 0.5
    while not problem.refuted(run) and not run.budget.over:
        plan = problem.rationed if run.best is None else run.best
        last = last_periods(problem, plan, margin)
        size = sum(period - demand.first + 1 for demand, period in last.items())
        if size * _BYTES_PER_VARIABLE > run.memory:
            run.warn("the model would outgrow the memory limit, so the search stops here")
            return
        model = SlotModel(problem, plan, last, run.budget)
        outcome = solve_whole(
            model,
            run,
            problem.scale,
            partial(_offer, problem, run, model),
            run.budget.part(share * run.budget.remaining),
            subsolvers=["max_lp"],
            **PARAMETERS,
        )
        if outcome.values is not None and None in model.wishes(outcome.values):
            margin *= 3
        elif outcome.optimal:
            return
        else:
            share = 1


def _first_margin(problem: Problem, plan: Plan) -> int:
    """Where one flight waits long, so may others in the optimum."""
    slots = zip(problem.demands, plan, strict=True)
    return max([_LEAST_MARGIN, *(period - each.first for each, period in slots)])


def _offer(problem: Problem, run: Run[Plan], model: SlotModel, values: Values) -> None:
    """Flights that escape, or that wait for free, take the first period with room."""
    wishes = [
        wish if demand.rate or demand.planned is not None else None
        for demand, wish in zip(problem.demands, model.wishes(values), strict=True)
    ]
    problem.offer(run, problem.place(problem.order, wishes), ENGINE)
