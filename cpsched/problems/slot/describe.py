"""A plan as rows, and the warning that it may need."""

from cpsched.base.result import Solution
from cpsched.base.rows import airline_tables
from cpsched.base.text import counted, listed
from cpsched.problems.slot.instance import SlotInstance
from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem, real_cost


def describe(problem: Problem, plan: Plan) -> Solution:
    instance = problem.instance
    columns = {period: instance.period_columns(period) for period in set(plan)}
    rows = []
    for index in sorted(problem.order, key=plan.__getitem__):
        flight, demand, period = instance.flights[index], problem.demands[index], plan[index]
        rows.append(
            {
                "id": flight.id,
                **columns[period],
                "operation": flight.operation,
                "class": flight.wake_class,
                "airline": flight.airline,
                "delay": period - demand.own,
                "cost": round(real_cost(instance, demand._replace(planned=None), period), 6),
                "overflow": period == problem.overflow,
            }
        )
    return Solution(schedule=rows, tables=airline_tables(rows))


def warnings(instance: SlotInstance, solution: Solution) -> list[str]:
    if not (left := [row["id"] for row in solution.schedule if row["overflow"]]):
        return []
    return [
        f"the overflow, {instance.period_name(instance.periods)}, holds "
        f"{counted(len(left), 'flight')} ({listed(left, most=5)}). It has no limit, so it is no "
        "real slot, and the cost leaves out any longer wait: raise `periods`"
    ]
