"""A plan as rows, and the warning that it may need."""

from cpsched.base.result import Row, Solution
from cpsched.base.text import counted, listed
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.capacity.problem import Plan, Problem


def describe(problem: Problem, plan: Plan) -> Solution:
    instance = problem.instance
    periods = [instance.period_columns(period) for period in range(problem.periods)]
    queues, demand = problem.queues(plan).tolist(), problem.demand(plan.diverted)
    schedule: list[Row] = []
    airports: list[Row] = []
    for index, airport in enumerate(instance.airports):
        rows = [
            {
                "airport": airport.id,
                **columns,
                "arrivals": served[0],
                "departures": served[1],
                "arrival_queue": queue[0],
                "departure_queue": queue[1],
                "point": list(frontier.covering(served[0])),
            }
            for columns, served, queue, frontier in zip(
                periods,
                plan.served[index].tolist(),
                queues[index],
                problem.frontiers[index],
                strict=True,
            )
        ]
        schedule += rows
        left = (demand[index] - plan.served[index]).sum(axis=0).tolist()
        airports.append(
            {
                "airport": airport.id,
                "arrival_delay": sum(row["arrival_queue"] for row in rows),
                "departure_delay": sum(row["departure_queue"] for row in rows),
                "arrivals_left": left[0] if rows else airport.arrival_queue,
                "departures_left": left[1] if rows else airport.departure_queue,
            }
        )
    untimed = [{name: each[name] for name in each if name != "time"} for each in periods]
    diversions = [
        {"from": pair.source, "to": pair.target, **columns, "count": count}
        for columns, counts in zip(untimed, plan.diverted.T.tolist(), strict=True)
        for pair, count in zip(instance.diversions, counts, strict=True)
        if count
    ]
    return Solution(schedule=schedule, diversions=diversions, tables={"airports": airports})


def warnings(instance: CapacityInstance, solution: Solution) -> list[str]:
    queues = [
        f"{row['airport']} ({counted(row['arrivals_left'], 'arrival')}, "
        f"{counted(row['departures_left'], 'departure')})"
        for row in solution.tables["airports"]
        if row["arrivals_left"] or row["departures_left"]
    ]
    if not queues:
        return []
    return [
        f"a queue is left after the last period at {listed(queues, most=5)}. The cost leaves out "
        "its further wait: add periods to see it served"
    ]
