"""The variables of the runway model, each hinted from one plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsched.problems.runway.problem import Demand, Plan, Problem
from cpsched.search.cpsat.model import Domain, Model, Variable, total


@dataclass(frozen=True)
class Variables:
    """The lists go by place in line: `problem.place_of` finds a flight of the instance there.

    Times count from `origin`, which keeps epoch seconds out of the solver's sums.
    """

    model: Model
    problem: Problem
    hint: Plan
    origin: int
    times: list[Variable]
    on: list[dict[int, Variable]]  # by flight, then runway
    early: list[Variable]  # at least the units before the target, and after it
    late: list[Variable]

    def plan(self, values: Sequence[int]) -> Plan:
        runways = [next(r for r, used in on.items() if values[used.index]) for on in self.on]
        return self.problem.plan(runways, [values[t.index] + self.origin for t in self.times])


def choose_slots(problem: Problem, hint: Plan) -> Variables:
    """One runway for each flight, and a time within its window there and outside closures."""
    model = Model()
    origin = min(flight.earliest for flight in problem.flights)
    variables = Variables(model, problem, hint, origin, [], [], [], [])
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
        _measure_off_target(variables, flight, hinted_runway, hinted_time)
    return variables


def _measure_off_target(variables: Variables, flight: Demand, runway: int, time: int) -> None:
    """For the flight that was added last. `runway` and `time` are its hint."""
    model, windows, on = variables.model, flight.windows, variables.on[-1]
    base = min(window.target for window in windows.values())
    later = [(w.target - base) * on[r] for r, w in windows.items() if w.target > base]
    hinted = time - windows[runway].target if runway in windows else 0
    most_early = max(0, *(window.target - window.earliest for window in windows.values()))
    early = model.integer(0, most_early, -hinted)
    late = model.integer(0, flight.most_lateness, hinted)
    model.add(variables.times[-1] == base - variables.origin + total(later) - early + late)
    variables.early.append(early)
    variables.late.append(late)
