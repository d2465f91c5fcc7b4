"""The runway's CP-SAT model, for adding constraints to."""

from dataclasses import replace

from cpsched.problems.formulation import Choice, Formulation, no_schedule
from cpsched.problems.runway.cpsat.model import plain_model
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.prepare import prepare, rescaled
from cpsched.search.budget import Budget


def formulate(instance: RunwayInstance, budget: Budget) -> Formulation:
    problem = prepare(instance)
    if not all(flight.windows for flight in problem.flights):
        return no_schedule(problem.scale, "time")
    # Added constraints may rule out all cheap schedules, or hold a flight to its planned time.
    problem = rescaled(replace(problem, holds_plans=True), None)
    variables = plain_model(problem, None, budget)
    flights = {
        instance.flights[flight.source].id: [
            Choice({"runway": instance.runways[runway]}, used, [time + variables.origin])
            for runway, used in on.items()
        ]
        for flight, time, on in zip(problem.flights, variables.times, variables.on, strict=True)
    }
    return Formulation(variables.model, problem.scale, "time", flights)
