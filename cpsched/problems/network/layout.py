"""How a network schedule is shown, and how it is read back from a sheet."""

from itertools import accumulate

from cpsched.base.errors import located
from cpsched.base.result import Row
from cpsched.base.text import quoted
from cpsched.problems.layout import Layout
from cpsched.problems.network.instance import NetworkInstance


def _times_from_take_offs(instance: NetworkInstance, rows: list[Row]) -> list[Row]:
    """A flight of which only the take-off is given flies its route in the nominal times."""
    if not any("time" in row for row in rows):
        return rows
    choices = dict(zip((flight.id for flight in instance.flights), instance.choices, strict=True))
    completed = []
    for row in rows:
        if "time" in row and not row.get("times") and not row.get("cancelled"):
            with located(f"the time of {quoted(row.get('id'))}"):
                take_off = instance.clock.parse(row["time"])
            routes = dict(enumerate(choices.get(str(row.get("id")), [])))
            route = routes.get(row.get("alternative") or 0)  # The checker names an unknown one.
            row = row | {"times": [*accumulate(route.transit if route else [], initial=take_off)]}
        completed.append(row)
    return completed


LAYOUT = Layout(
    # These are narrow, to fit in 80 columns.
    titles={
        "origin": "from",
        "destination": "to",
        "ground_delay": "ground",
        "air_delay": "air",
        "delay": None,
        "alternative": "route",
    },
    worst_by=("cost",),
    counts=("alternative",),
    truths=("cancelled",),
    retimes=("alternative",),
    complete=_times_from_take_offs,
)
