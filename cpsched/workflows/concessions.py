"""The least that some flights must give way for a schedule to exist.

A *concession* is an amount for each flight: 1 if a frozen flight is released, or the time by which
a deadline is overrun. CP-SAT minimises their total on a *part* of the flights. That is a
relaxation, so its least total is a bound, and is the least for the whole if the whole then has a
schedule. If it has none, the flights in the way join the part. This is constraint generation.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from cpsched.base.limits import MAX_HORIZON
from cpsched.base.result import Row, Solution
from cpsched.problems.formulation import Formulation
from cpsched.problems.kinds import kind_named
from cpsched.problems.recovery import Concession, Deadline, Recovery, overruns_in, with_fields
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.cpsat.solver import Outcome, Values, solve_model
from cpsched.search.run import Run
from cpsched.workflows.job import Job, any_schedule
from cpsched.workflows.replan import clashing

Soften = Callable[[Formulation], dict[str, Variable]]

FEW_FLIGHTS = 40  # So many are all in the part from the start.
_ROUNDS_BEFORE_ALL = 12
_SECONDS_FOR_A_CONFLICT = 2


def recovery_of(instance: Any) -> Recovery[Any]:
    recovery = kind_named(instance.kind).recovery
    assert recovery
    return recovery


class Part:
    """A model of some flights, in which each may give way by an amount."""

    def __init__(self, instance: Any, ids: Collection[str], soften: Soften, run: Run[Any]) -> None:
        """Raises TimeoutError if the run's budget ends first."""
        formulate, part = kind_named(instance.kind).formulate, recovery_of(instance).part
        assert formulate
        flights = part(instance, ids)
        self.is_whole = len(flights.flights) == len(instance.flights)
        self.formulation, self._options = formulate(flights, run.budget), run.options
        if run.budget.over:
            raise TimeoutError
        self._model = self.formulation.model
        self._cost = self._model.objective()
        self.amounts = soften(self.formulation)

    def least(self, budget: Budget) -> Outcome:
        self._model.minimize(total(list(self.amounts.values())))
        return self._solved(budget)

    def cheapest(self, budget: Budget) -> Outcome:
        self._model.minimize(self._cost)
        return self._solved(budget)

    def any(self, budget: Budget) -> Outcome:
        self._model.minimize(0)
        return self._solved(budget)

    def limit_to(self, most: int) -> None:
        self._model.add(total(list(self.amounts.values())) <= most)

    def rule_out(self, ids: Collection[str]) -> None:
        """These flights may no longer all give way."""
        self._model.add(total([self.amounts[name] for name in ids]) < len(ids))

    def amounts_in(self, values: Values) -> dict[str, int]:
        return {name: n for name, each in self.amounts.items() if (n := values[each.index])}

    def _solved(self, budget: Budget) -> Outcome:
        # Presolve has called such a model infeasible when it was not.
        outcome = solve_model(self._model, self._options, budget, cp_model_presolve=False)
        if outcome.values is not None:
            self._model.hint_from(outcome.values)
        return outcome


def least_concession(
    instance: Any,
    soften: Soften,
    firm: Mapping[str, Row],
    suspects: Collection[str],
    conceded: Callable[[Mapping[str, int]], Any],
    run: Run[Any],
) -> tuple[Concession, Part] | None:
    """None if time runs out, or if no concession is enough.

    `firm` are the rows that are likely to stay, and `suspects` the flights to begin with.
    `conceded` gives the instance in which flights have given way by the given amounts.
    """
    everyone = {flight.id for flight in instance.flights}
    members, failures = set(suspects) if len(everyone) > FEW_FLIGHTS else everyone, 0
    with suppress(TimeoutError):
        while True:
            if not members:
                members = conflicting(any_schedule(conceded({}), run)) or everyone
            part = Part(instance, members, soften, run)
            outcome = part.least(run.budget.part(run.budget.remaining / 2))
            if outcome.values is None:
                return None
            amounts, members = part.amounts_in(outcome.values), set(part.formulation.flights)
            rows = {**firm, **part.formulation.rows(outcome.values)}
            merged = Solution(schedule=list(rows.values()))
            in_the_way = set() if part.is_whole else clashing(instance, merged) - members
            if not in_the_way:
                trial = any_schedule(conceded(amounts), run, merged)
                if trial.run.best is not None:
                    return Concession(amounts, outcome.optimal, trial.solution()), part
                if part.is_whole or not trial.run.infeasible:
                    return None
                failures += 1
                in_the_way = (
                    conflicting(trial) - members if failures < _ROUNDS_BEFORE_ALL else set()
                )
            members |= in_the_way or everyone
    return None


def conflicting(trial: Job, seconds: float = _SECONDS_FOR_A_CONFLICT) -> set[str]:
    """Flights that have no schedule together, if the trial has proven that there are such."""
    trial.explain(seconds)
    return set(trial.conflict.flights) if trial.conflict else set()


def least_overruns(
    instance: Any, deadlines: Mapping[str, Deadline], run: Run[Any]
) -> Concession | None:
    """The least total time by which to put off these deadlines. None if no way is found."""
    recovery, opened = recovery_of(instance), without_deadlines(instance, deadlines)
    if (trial := any_schedule(opened, run)).run.best is None:
        return None
    solution = trial.solution()
    plain = Concession(overruns_in(solution, deadlines), False, solution)
    if not plain.amounts:
        return plain._replace(is_least=True)

    def overrun(formulation: Formulation) -> dict[str, Variable]:
        model, amounts = formulation.model, {}
        for name in filter(deadlines.__contains__, formulation.flights):
            amounts[name] = model.integer(0, MAX_HORIZON, plain.amounts.get(name, 0))
            for _, taken, times in formulation.flights[name]:
                for time in times[-1:]:
                    model.add(time <= deadlines[name].time + amounts[name]).only_enforce_if(taken)
        return amounts

    def conceded(amounts: Mapping[str, int]) -> Any:
        return put_off_deadlines(instance, deadlines, amounts)

    found, search = None, run.subrun(gap=0)
    search.tolerance = 0
    if recovery.least_overruns:
        found = recovery.least_overruns(opened, deadlines, search)
    elif outcome := least_concession(opened, overrun, {}, plain.amounts, conceded, search):
        found = outcome[0]
    return min(found or plain, plain, key=lambda each: sum(each.amounts.values()))


def without_deadlines(instance: Any, ids: Collection[str]) -> Any:
    recovery = recovery_of(instance)
    return with_fields(
        instance, {name: {recovery.deadline_field: recovery.no_deadline} for name in ids}
    )


def put_off_deadlines(
    instance: Any, deadlines: Mapping[str, Deadline], amounts: Mapping[str, int]
) -> Any:
    field = recovery_of(instance).deadline_field
    fields = {name: {field: deadlines[name].value + units} for name, units in amounts.items()}
    return with_fields(instance, fields)
