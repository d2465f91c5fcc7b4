"""The past stands: a slot instance that the flights of the periods that have begun do not break."""

from collections import Counter

from cpsched.base.result import Row, Solution
from cpsched.problems.recovery import Past, excused, with_fields
from cpsched.problems.slot.check import check
from cpsched.problems.slot.instance import SlotInstance
from cpsched.problems.slot.replan import earlier_periods
from cpsched.rules.past import weather_with


def stand(instance: SlotInstance, solution: Solution, now: int) -> Past:
    """A flight that by its own data was not ready yet has not gone."""
    earlier = earlier_periods(instance, solution)
    begun = min(instance.periods, instance.first_period_from(now))
    fields: dict[str, Row] = {}
    for flight in instance.flights:
        own, period = max(0, instance.own_period(flight)), earlier.get(flight.id, begun)
        if flight.pinned_period is not None:
            period = flight.pinned_period
        elif flight.exempt and not own <= period < begun:
            period = own
        if own <= period < begun:
            fields[flight.id] = {"pinned_period": period, "exempt": flight.exempt and period == own}
    gone = [flight for flight in instance.flights if flight.id in fields]
    rows = [{"id": name, "period": each["pinned_period"]} for name, each in fields.items()]
    alone = instance.model_copy(update={"flights": gone, "now": None})
    violations = check(alone, Solution(schedule=rows)).violations

    above = {name for each in violations if each.rule == "curve" for name in each.flights}
    counts = Counter((fields[f.id]["pinned_period"], f.operation) for f in gone if f.id in above)
    points = {at: (counts[at, "arrival"], counts[at, "departure"]) for at, _ in counts}
    stood = with_fields(instance, fields, weather=weather_with(instance.weather, points))
    return Past(stood, set(fields), excused(violations))
