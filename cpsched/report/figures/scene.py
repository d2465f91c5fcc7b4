"""What the figures of one report share: the time axis, and numbers for flights and places."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from cpsched.base.clock import DAY, MIDNIGHT, Clock
from cpsched.problems.charts import Chart, Delays, Loads, Place, Timeline, Windows
from cpsched.report.figures.vega import Spec, linear
from cpsched.report.plan import Plan

# The steps between two ticks, in seconds.
_TICKS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
_TICKS += [DAY * days for days in (1, 2, 7, 14, 28, 91, 364, 3640)]


@dataclass(frozen=True)
class Scene:
    """A page holds all that a reader can pick, and a picture only what it shows."""

    clock: Clock
    span: tuple[float, float]
    is_page: bool
    broken: Collection[str] = ()
    fault: str = ""  # what a legend calls a load above its limit
    flights: dict[str, int] = field(default_factory=dict)
    places: dict[Place, int] = field(default_factory=dict)

    @classmethod
    def around(cls, plans: Sequence[Plan], is_page: bool) -> Self:
        times = [t for plan in plans for chart in plan.charts.values() for t in _times(chart)]
        first, last = min(times, default=0), max(times, default=0)
        margin = (last - first) * 0.02 or 5
        return cls(plans[0].instance.clock, (first - margin, last + margin), is_page)

    def of(self, plan: Plan) -> Self:
        # In a valid plan, only what was past at a replan can be above a limit.
        fault = "breaks a rule" if plan.violations else "over the limit"
        return replace(self, broken=plan.broken, fault=fault)

    def flight(self, name: str) -> int:
        return self.flights.setdefault(name, len(self.flights))

    def place(self, place: Place | None) -> int | None:
        return place and self.places.setdefault(place, len(self.places))

    def duration_unit(self, longest: float) -> tuple[float, str]:
        """What to multiply time units by, and the name of the unit that results."""
        unit = self.clock.unit
        return (unit / 60, "min") if longest * unit >= 180 or unit >= 60 else (unit, "s")

    @property
    def zero(self) -> int:
        """The seconds from midnight to time 0."""
        return -Clock(1, self.clock.epoch).parse("00:00")

    @property
    def signals(self) -> list[Spec]:
        """The page sets the first seven. `found` and `through` are sets of flights, or null.

        `lens` magnifies the map, and then moves it by so many pixels right and down.
        """
        values = {"span": self.span, "picked": -1, "found": None, "through": None, "route": []}
        values |= {"moment": None, "lens": [1, 0, 0], "unit": self.clock.unit, "zero": self.zero}
        least = "max(unit, (span[1] - span[0]) * unit * 84 / width)"
        tick = "".join(f"least <= {seconds} ? {seconds} : " for seconds in _TICKS)
        derived = {"least": least, "tick": f"{tick}ceil(least / {DAY}) * {DAY}"}
        return [
            *({"name": name, "value": value} for name, value in values.items()),
            *({"name": name, "update": update} for name, update in derived.items()),
        ]

    @property
    def time_scale(self) -> Spec:
        return linear("x", "span", 0, "width", zero=False)

    def time_axis(self, what: str = "time") -> Spec:
        first = "(ceil((span[0] * unit + zero) / tick) * tick - zero) / unit"
        if (epoch := self.clock.epoch) is None:
            what += " (time 0 is shown as 00:00)"
        elif epoch != MIDNIGHT:
            zero = datetime.fromisoformat(epoch)
            what += f" on {zero.date()} {zero.tzname() or ''}".rstrip()
        return {
            "scale": "x",
            "orient": "bottom",
            "title": what,
            "grid": True,
            "values": {"signal": f"sequence({first}, span[1], tick / unit)"},
            "encode": {"labels": {"update": {"text": {"signal": clock_time("datum.value")}}}},
        }


def clock_time(time: str) -> str:
    """An expression that shows a time as `Clock.time_of_day` does."""
    seconds = f"round({time} * unit + zero)"
    day = f"floor({seconds} / {DAY})"
    text = f"utcFormat({seconds} % {DAY} * 1000, {seconds} % 60 ? '%H:%M:%S' : '%H:%M')"
    return f"({text} + ({day} ? format({day}, '+d') : ''))"


def _times(chart: Chart) -> Iterator[int]:
    if isinstance(chart, Delays):
        for flight in chart.flights:
            yield from (flight.due, flight.due + flight.delay)
    elif isinstance(chart, Timeline):
        yield from (time for lane in chart.lanes for _, *times in lane.passages for time in times)
    elif isinstance(chart, Loads):
        yield from (load.times[end] for load in chart.loads if load.times for end in (0, -1))
    elif isinstance(chart, Windows):
        yield from (time for _, *times in chart.windows for time in times if time is not None)
