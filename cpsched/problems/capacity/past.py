"""The past stands: a capacity instance whose periods that have begun hold what was served."""

from collections import defaultdict

from cpsched.base.result import Solution, Violation
from cpsched.base.rows import read_rows
from cpsched.base.text import counted
from cpsched.problems.capacity.check import Service
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.recovery import Past, excused
from cpsched.rules.curve import Point, allows, curves_by_period
from cpsched.rules.past import weather_with


def stand(instance: CapacityInstance, solution: Solution, now: int) -> Past:
    begun = min(instance.periods, instance.first_period_from(now))
    shift = instance.period_shift(solution.schedule)
    curves = {
        each.id: curves_by_period(each.curve, each.weather, begun) for each in instance.airports
    }
    points: dict[str, dict[int, Point]] = defaultdict(dict)
    violations = []
    for row in read_rows(Service, solution.schedule, instance.clock):
        period, served = row.period + shift, (row.arrivals, row.departures)
        is_past = row.airport in curves and instance.frozen_periods <= period < begun
        if is_past and not allows(curves[row.airport][period], *served):
            points[row.airport][period] = served
            message = (
                f"{row.airport} serves {counted(served[0], 'arrival')} and "
                f"{counted(served[1], 'departure')} in {instance.period_name(period)}, "
                "which is above its curve"
            )
            violations.append(Violation(rule=row.airport, message=message))
    airports = [
        each.model_copy(update={"weather": weather_with(each.weather, points[each.id])})
        for each in instance.airports
    ]
    return Past(instance.model_copy(update={"airports": airports}), (), excused(violations))
