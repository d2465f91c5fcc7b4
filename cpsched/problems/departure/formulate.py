"""The departures' CP-SAT model, for adding constraints to."""

import sys

from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.departure.model import DepartureModel
from cpsched.problems.departure.problem import prepare
from cpsched.problems.formulation import Choice, Formulation
from cpsched.search.budget import Budget


def formulate(instance: DepartureInstance, budget: Budget) -> Formulation:
    problem = prepare(instance)
    departures = DepartureModel(problem, problem.traffic.release, budget, sys.maxsize)
    flights = {
        flight.id: [Choice({}, True, [time + problem.zero])]
        for flight, time in zip(problem.flights, departures.times, strict=False)
    }
    return Formulation(departures.model, problem.scale, "time", flights)
