"""The network's CP-SAT model, for adding constraints to."""

from cpsched.problems.formulation import Choice, Formulation, no_schedule
from cpsched.problems.network.cpsat.model import IntervalModel
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.prepare import prepare
from cpsched.search.budget import Budget


def formulate(instance: NetworkInstance, budget: Budget) -> Formulation:
    """Raises TimeoutError if the budget ends first."""
    problem = prepare(instance)
    if problem.hopeless.size:
        return no_schedule(problem.scale, "times")
    built, flights = IntervalModel(problem, problem.unhindered, budget), {}
    for index, flight in enumerate(problem.stated):
        routes, cancelled = built.flight(index)
        flights[flight.id] = [
            Choice({"alternative": number}, flown, [time + problem.zero for time in times])
            for number, (flown, times) in routes.items()
        ]
        if cancelled is not False:
            flights[flight.id].append(Choice({"cancelled": True}, cancelled, []))
    return Formulation(built.model, problem.scale, "times", flights)
