"""The load of sectors and airports against their limits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.limits import UNLIMITED, Integers, Limit, limits_of
from cpsched.report import chart
from cpsched.report.chart import INK, ORANGE, PALE_BLUE, Chart, Frame

_MOST_SECTORS = 6
_MOST_AIRPORT_LIMITS = 4


@dataclass(frozen=True)
class Load:
    """`flights[i]` are counted against `allowed[i]` from `times[i]` up to the next time."""

    limit: Limit
    times: Integers
    flights: Integers
    allowed: Integers

    @property
    def full(self) -> Integers:
        return np.where(self.flights >= self.allowed, self.flights, 0)

    @property
    def pressure(self) -> tuple[int, float, int]:
        """Time at the limit, weighed by flights so that a small airstrip does not come first."""
        share = float(np.max(self.flights / np.maximum(self.allowed, 1)))
        return int(np.diff(self.times) @ self.full[:-1]), round(share, 3), int(self.flights.max())


def loads_of(instance: NetworkInstance, flown: Sequence[Sequence[int]]) -> list[Load]:
    """For each limit that a flight uses. `flown` is each flight's times, in the file's order."""
    window, stays = instance.window_length, defaultdict(list)
    for (route, _), times in zip(instance.itineraries, flown, strict=True):
        for sector, entry, leaving in zip(route[1:-1], times, times[1:], strict=False):
            stays[sector, "capacity"].append((entry, leaving))
        for end, name in ((0, "departures"), (-1, "arrivals")):
            opens = times[end] // window * window
            stays[route[end], name].append((opens, opens + window))
    return [
        _load(limit, np.sort(stays[limit.node, limit.name], axis=0))
        for limit in limits_of(instance, 0)
        if (limit.node, limit.name) in stays
    ]


def _load(limit: Limit, stays: Integers) -> Load:
    times = np.unique(np.concatenate([stays.ravel(), limit.times[1:]]))
    entered, left = (np.searchsorted(column, times, "right") for column in stays.T)
    return Load(limit, times, entered - left, limit.at(times))


def load_charts(
    instance: NetworkInstance,
    loads: Sequence[Load],
    delay_at: Mapping[str, float],
    span: tuple[float, float],
) -> Iterator[Chart]:
    """Limits come first by the delay that their node caused, and then by how full they were."""
    limited = [load for load in loads if load.allowed.min() < UNLIMITED]
    ranked = sorted(
        limited or loads,
        key=lambda load: (delay_at.get(load.limit.node, 0) * load.full.any(), load.pressure),
        reverse=True,
    )

    def panels(name: str, title: str, note: str, among: list[Load], most: int) -> Iterator[Chart]:
        shown, columns = among[:most], min(2, len(among))

        def draw(frame: Frame) -> None:
            titles = chart.time_title(instance.clock), "flights"
            for axes, each in zip(frame.grid(len(shown), columns, titles), shown, strict=True):
                chart.time_axis(axes, instance.clock, *span, ticks=8)
                _draw_load(axes, each, span)
            load, full = chart.key("load", PALE_BLUE, "s"), chart.key("full", ORANGE, "s")
            frame.legend(chart.key("limit", INK), load, full)

        if shown:
            note += chart.some_of(len(shown), len(among), "tightest")
            yield Chart(name, title, note, chart.grid_height(len(shown), columns, 1.15), draw)

    sectors = [load for load in ranked if load.limit.is_sector]
    title, note = "Sector load against capacity", "Flights in the sector at each moment."
    yield from panels("sectors", title, note, sectors, _MOST_SECTORS)
    airports = [load for load in ranked if not load.limit.is_sector]
    note = f"Flights in each window of {chart.duration(instance.clock, instance.window_length)}."
    yield from panels(
        "airports", "Airport load against rates", note, airports, _MOST_AIRPORT_LIMITS
    )


def _draw_load(axes: Axes, load: Load, span: tuple[float, float]) -> None:
    many = len(load.times) > chart.MOST_SHAPES // 4
    for flights, colour in ((load.flights, PALE_BLUE), (load.full, ORANGE)):
        axes.fill_between(load.times, flights, step="post", color=colour, lw=0, rasterized=many)
    times = np.clip([*load.limit.times, span[1]], *span)
    values = np.append(load.limit.values, load.limit.values[-1])
    allowed = np.where(values < UNLIMITED, values, np.nan)
    axes.plot(times, allowed, drawstyle="steps-post", color=INK, lw=1.2, clip_on=False)
    peak = load.flights.max()
    chart.count_axis(axes, np.nanmax([peak, *allowed]))
    name = "" if load.limit.is_sector else f" {load.limit.name}"
    axes.set_title(chart.short(load.limit.node, 20) + name)
    chart.remark(axes, f"peak {peak:,}")
