"""The least that some flights must give way for a schedule to exist.

A *concession* is an amount for each flight: 1 if a frozen flight is released, or the time by which
a deadline is overrun. CP-SAT minimises their total on a *part* of the flights. That is a
relaxation, so its least total is a bound, and is the least for the whole if the whole then has a
schedule. If it has none, the flights in the way join the part. This is constraint generation.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from cpsched.base.limits import MAX_HORIZON
from cpsched.base.result import Row, Solution
from cpsched.problems.formulation import Formulation
from cpsched.problems.kinds import kind_named
from cpsched.problems.recovery import Concession, Deadline, Recovery, overruns_in, with_fields
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable, total
from cpsched.search.cpsat.solver import Outcome, Values, solve_model
from cpsched.search.run import Run
from cpsched.workflows.job import Job, any_schedule
from cpsched.workflows.replan import clashing, overlaid

Soften = Callable[[Formulation], dict[str, Variable]]
Decided = tuple[tuple[str, int], ...]  # the amounts of some flights, by id

_FEW_FLIGHTS = 40  # So many are all in the part from the start.
SECONDS_TO_CHOOSE = 0.2  # the cheapest among equally small concessions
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

    def least(self, budget: Budget, bound: int) -> Outcome:
        """`bound` is what a smaller part has proven."""
        self._model.minimize(amount := total(list(self.amounts.values())))
        self._model.add(amount >= bound)
        return self._solved(self._model, budget)

    def cheapest(self, budget: Budget, decided: Decided = ()) -> Outcome:
        self._model.minimize(self._cost)
        return self._solved(self._copy(decided) if decided else self._model, budget)

    def rival(self, ids: Collection[str], budget: Budget, decided: Decided = ()) -> Outcome:
        """Any solution in which one of these flights at least does not give way."""
        copy = self._copy(decided)
        copy.clear_objective()  # type: ignore[no-untyped-call]
        keeps = [copy.new_bool_var("") for _ in ids]
        for name, literal in zip(ids, keeps, strict=True):
            copy.add(self.amounts[name] == 0).only_enforce_if(literal)
        copy.add_bool_or(keeps)
        return self._solved(copy, budget)

    def limit_to(self, most: int) -> None:
        self._model.add(total(list(self.amounts.values())) <= most)

    def amounts_in(self, values: Values) -> dict[str, int]:
        return {name: n for name, each in self.amounts.items() if (n := values[each.index])}

    def rows_in(self, values: Values) -> Solution:
        return Solution(schedule=list(self.formulation.rows(values).values()))

    def _copy(self, decided: Decided) -> Model:
        copy = self._model.clone()
        for name, amount in decided:
            copy.add(self.amounts[name] == amount)
        return copy

    def _solved(self, model: Model, budget: Budget) -> Outcome:
        # Presolve has called such a model infeasible when it was not.
        outcome = solve_model(
            model,
            self._options,
            budget,
            cp_model_presolve=False,
            linearization_level=2,
            num_workers=1,
        )
        if outcome.values is not None and model is self._model:
            model.hint_from(outcome.values)
        return outcome


class Least(NamedTuple):
    """`job` has a schedule for the instance in which flights give way by the `amounts`.

    `is_alone` if every concession that is as small has the same flights give way.
    """

    amounts: dict[str, int]
    is_least: bool
    is_alone: bool
    job: Job
    part: Part


def least_concession(
    instance: Any,
    soften: Soften,
    firm: Mapping[str, Row],
    suspects: Collection[str],
    try_with: Callable[[Mapping[str, int], Solution], Job],
    run: Run[Any],
) -> Least | None:
    """None if time runs out, or if no concession is enough.

    `firm` are the rows that are likely to stay, and `suspects` the flights to begin with.
    `try_with` gives a job on the whole that has taken its quick steps, given the amounts and rows
    to start from.
    """

    def settled(job: Job) -> Job:
        if not job.has_schedule and not job.run.infeasible:
            job.take_from(any_schedule(job.instance, run))
        return job

    everyone, budget = {flight.id for flight in instance.flights}, run.budget
    members, failures = set(suspects) if len(everyone) > _FEW_FLIGHTS else everyone, 0
    bound, probed = 0, None
    with suppress(TimeoutError):
        while True:
            members = members or conflicting(settled(try_with({}, Solution()))) or everyone
            part = Part(instance, members, soften, run)
            least = part.least(budget.part(budget.remaining / 2), bound)
            if (values := least.values) is None:
                return None
            members, rows = set(part.formulation.flights), part.rows_in(values)
            bound, amounts = least.bound, part.amounts_in(values)
            part.limit_to(sum(amounts.values()))
            share = budget.part(budget.remaining / 4)
            is_alone = least.optimal and part.rival(amounts, share).infeasible
            if firm and not part.is_whole:
                if (
                    is_alone and amounts != probed
                ):  # A heuristic may well find a way round the rest.
                    probed, job = amounts, try_with(amounts, Solution())
                    if job.has_schedule:
                        return Least(amounts, True, is_alone, job, part)
                merged = overlaid(Solution(schedule=list(firm.values())), rows)
                if in_the_way := clashing(instance, merged) - members:
                    members |= in_the_way
                    continue
            if not is_alone and (cheaper := part.cheapest(budget.part(SECONDS_TO_CHOOSE)).values):
                amounts, rows = part.amounts_in(cheaper), part.rows_in(cheaper)
            job = settled(try_with(amounts, rows))
            if job.has_schedule:
                return Least(amounts, least.optimal, is_alone, job, part)
            if part.is_whole or not job.run.infeasible:
                return None
            failures += 1
            in_the_way = conflicting(job) - members if failures < _ROUNDS_BEFORE_ALL else set()
            members |= in_the_way or everyone
    return None


def conflicting(trial: Job) -> set[str]:
    """Flights that have no schedule together, if the trial has proven that there are such."""
    trial.explain(_SECONDS_FOR_A_CONFLICT)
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

    def try_with(amounts: Mapping[str, int], rows: Solution) -> Job:
        conceded = put_off_deadlines(instance, deadlines, amounts)
        return any_schedule(conceded, run, overlaid(solution, rows))

    found, search = None, run.subrun(gap=0)
    search.tolerance = 0
    if recovery.least_overruns:
        found = recovery.least_overruns(opened, deadlines, search)
    elif least := least_concession(opened, overrun, {}, plain.amounts, try_with, search):
        found = Concession(least.amounts, least.is_least, least.job.solution())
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
