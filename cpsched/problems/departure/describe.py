"""A plan as rows."""

from cpsched.base.result import Row, Solution
from cpsched.base.rows import airline_tables
from cpsched.problems.departure.problem import Plan, Problem


def describe(problem: Problem, plan: Plan) -> Solution:
    instance, clock = problem.instance, problem.instance.clock
    times, costs = (plan + problem.zero).tolist(), problem.own_costs(plan).tolist()
    rows = []
    for position, place in enumerate(plan.argsort(kind="stable").tolist()):
        flight, time = problem.flights[place], times[place]
        course = instance.courses[flight.id]
        row: Row = {
            "id": flight.id,
            "time": time,
            "clock": instance.epoch and clock.show(time),
            "airport": course.points[0],
            "class": flight.wake,
            "airline": flight.airline,
            "ready": flight.ready,
            "latest": flight.latest,
            "delay": time - flight.ready,
            "cost": problem.scale.real(costs[place]),
            "shift": position - place,
            "route": list(course.points),
            "times": [time + offset for offset in course.offsets],
        }
        for optional in ("clock", "class", "airline", "latest"):
            if row[optional] is None:
                del row[optional]
        rows.append(row)
    return Solution.model_construct(schedule=rows, tables=airline_tables(rows))
