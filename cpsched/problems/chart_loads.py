"""Counting flights against limits, for the charts of several kinds."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from cpsched.base.clock import DAY, minutes_and_seconds
from cpsched.problems.charts import Chart, Curves, Lane, Load, Loads, Period, Place, Span
from cpsched.rules.curve import Frontier, Point

_WINDOWS = (300, 900, 3600, DAY)  # in seconds
_FEWEST_LONG_WINDOWS = 8
_MOST_WINDOWS = 400


def load_of(
    place: Place | None,
    title: str,
    planned: Sequence[Span],
    due: Sequence[Span],
    limit: Callable[[list[int]], list[int | None]],
    changes: Iterable[int] = (),
    delay: float = 0,
) -> Load:
    """A flight counts throughout its span. The `limit` at given times moves only at `changes`."""
    spans = [np.array(each, np.int64).reshape(-1, 2) for each in (planned, due)]
    times = np.union1d(*spans)
    inside = [time for time in changes if len(times) and times[0] < time < times[-1]]
    times = np.union1d(times, np.array(inside, np.int64))
    flights, demand = (
        np.subtract(*(np.searchsorted(np.sort(ends), times, "right") for ends in each.T)).tolist()
        for each in spans
    )
    return Load(place, title, times.tolist(), flights, demand, limit(times.tolist()), delay=delay)


def lane_loads(
    lanes: Sequence[Lane], gaps: Mapping[Place, int], unit: int, title: str, name: str
) -> Iterator[Chart]:
    """Each lane's flights by window of time, against what fits if they are its gap apart."""
    if not (times := [each.due for lane in lanes for each in lane.passages]):
        return
    seconds = (max(times) - min(times)) * unit
    window = next((each for each in _WINDOWS[1:] if seconds <= each * _MOST_WINDOWS), DAY)
    window = -(-(window if seconds > _FEWEST_LONG_WINDOWS * window else _WINDOWS[0]) // unit)
    loads = [_lane_load(lane, gaps.get(lane.place, 0), window) for lane in lanes if lane.passages]
    note = (
        f"Flights in each {minutes_and_seconds(window * unit)}. "
        "The limit is the most that the shortest gap between two flights lets through."
    )
    yield Loads(loads, note, title, name)


def _lane_load(lane: Lane, gap: int, window: int) -> Load:
    def most(start: int) -> int | None:
        end, count = start + window, 0
        for closes, opens in [*sorted(lane.closures), (end, end)]:
            count += max(0, -((start - min(closes, end)) // gap))
            start = max(start, opens)
        return count

    planned, due = (
        [window_of(time, window) for time in times]
        for times in zip(*((each.time, each.due) for each in lane.passages), strict=True)
    )
    changes = [edge for span in lane.closures for time in span for edge in window_of(time, window)]
    delay = sum(max(0, each.time - each.due) for each in lane.passages)
    return load_of(
        lane.place,
        f"{lane.place.type.capitalize()} {lane.place.name}",
        planned,
        due,
        lambda times: [most(time) if gap else None for time in times],
        changes,
        delay,
    )


def window_of(time: int, length: int) -> Span:
    return time // length * length, time // length * length + length


def periods_of(
    times: Iterable[int],
    frontiers: Iterable[Frontier | None],
    due: Iterable[Sequence[int]],
    served: Iterable[Sequence[int]],
    waiting: Point = (0, 0),
) -> list[Period]:
    """The periods with their queues, which start from those that are `waiting`."""
    periods = []
    for time, frontier, new, gone in zip(times, frontiers, due, served, strict=False):
        waiting = waiting[0] + new[0] - gone[0], waiting[1] + new[1] - gone[1]
        queue = max(0, waiting[0]), max(0, waiting[1])  # An early flight is no queue.
        points = frontier.points if frontier else None
        periods.append(Period(time, points, new, gone, queue))
    return periods


def period_charts(
    airports: Mapping[Place | None, Sequence[Period]],
    length: int,
    faults: Mapping[Place | None, Collection[int]] | None = None,
) -> Iterator[Chart]:
    """The queues and the curves. `faults` are the numbers of periods that break a rule."""
    loads = [
        _queue(place, periods, length, side, (faults or {}).get(place, ()))
        for place, periods in airports.items()
        for side in (0, 1)
        if periods
    ]
    note = (
        "Flights in each period. Those that wait come again in the next. "
        "The limit is what the curve allows beside the other operation."
    )
    if loads:
        yield Loads(loads, note, "Demand, service and queues", "queues")
        yield Curves(airports)


def _queue(
    place: Place | None, periods: Sequence[Period], length: int, side: int, faults: Collection[int]
) -> Load:
    def most(period: Period) -> int | None:
        if period.curve is None:
            return None
        other = min(period.served[1 - side], max(point[1 - side] for point in period.curve))
        return max(point[side] for point in period.curve if point[1 - side] >= other)

    operation = ("arrivals", "departures")[side]
    times = [*(period.time for period in periods), periods[-1].time + length]
    waiting = [period.queue[side] for period in periods]
    return Load(
        place,
        f"{place.name} {operation}" if place else operation.capitalize(),
        times,
        [*(period.served[side] for period in periods), 0],
        [*(period.due[side] for period in periods), 0],
        [*map(most, periods), most(periods[-1])],
        [*waiting, 0],
        sum(
            count * (end - start)
            for count, (start, end) in zip(waiting, pairwise(times), strict=True)
        ),
        faults,
    )
