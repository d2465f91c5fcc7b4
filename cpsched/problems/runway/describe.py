"""A runway plan as rows."""

from cpsched.base.result import Row, Solution
from cpsched.base.rows import airline_tables
from cpsched.problems.runway.problem import Plan, Problem


def describe(problem: Problem, plan: Plan) -> Solution:
    instance, clock = problem.instance, problem.instance.clock
    is_mixed = any(flight.operation == "departure" for flight in instance.flights)
    rows = []
    for index in plan.order():
        demand, runway, time = problem.flights[index], plan.runways[index], plan.times[index]
        flight, target = instance.flights[demand.source], demand.windows[runway].target
        row: Row = {
            "id": flight.id,
            "runway": instance.runways[runway],
            "time": time,
            "clock": clock.show(time) if instance.epoch else None,
            "operation": flight.operation if is_mixed else None,
            "class": flight.wake,
            "airline": flight.airline,
            "urgent": flight.urgent or None,
            "target": target,
            "delay": time - target,
            "cost": round(problem.scale.real(problem.cost(demand, runway, time)), 9),
        }
        rows.append({name: value for name, value in row.items() if value is not None})
    return Solution(schedule=rows, tables=airline_tables(rows))
