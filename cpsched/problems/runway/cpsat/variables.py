"""The variables of the runway model, each hinted from one plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.cpsat.model import Domain, Model, Variable


@dataclass(frozen=True)
class Variables:
    """Times count from `origin`, which keeps epoch seconds out of the solver's sums."""

    model: Model
    problem: Problem
    hint: Plan
    origin: int
    times: list[Variable]
    on: list[dict[int, Variable]]  # by flight, then runway

    def plan(self, values: Sequence[int]) -> Plan:
        runways = [next(r for r, used in on.items() if values[used.index]) for on in self.on]
        return self.problem.plan(runways, [values[t.index] + self.origin for t in self.times])


def choose_slots(problem: Problem, hint: Plan) -> Variables:
    """One runway for each flight, and a time within its window there and outside closures."""
    model = Model()
    origin = min(flight.earliest for flight in problem.flights)
    variables = Variables(model, problem, hint, origin, [], [])
    for flight, hinted_runway, hinted_time in zip(problem.flights, *hint[:2], strict=True):
        time = model.integer(flight.earliest - origin, flight.latest - origin, hinted_time - origin)
        on = {runway: model.boolean(runway == hinted_runway) for runway in flight.windows}
        model.add_exactly_one(on.values())
        for runway, (earliest, _, latest) in flight.windows.items():
            closed = [
                [start - origin, end - 1 - origin]
                for start, end in problem.closed_spans(flight, runway)
                if start <= latest and end > earliest
            ]
            if closed or (earliest, latest) != (flight.earliest, flight.latest):
                window = Domain(earliest - origin, latest - origin)
                allowed = window.intersection_with(Domain.from_intervals(closed).complement())
                model.add_linear_expression_in_domain(time, allowed).only_enforce_if(on[runway])
        variables.times.append(time)
        variables.on.append(on)
    return variables
