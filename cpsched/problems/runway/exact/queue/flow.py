"""The time-indexed linear program, whose duals are the tolls.

Each runway is a unit of flow through nodes (tick, state). An arc idles for a tick, or serves the
node's class and leads to the next flight's node. Each flight is a unit of demand, which is met at
a tick of its window or handed on to the next flight of its group. A row for each class and tick
says that no more flights go than the runways serve, and its dual is the toll.

A long or finely timed day is put on a rough grid of `stride` ticks. An arc that ends between two
points of that grid is shared between them, which keeps the runway's throughput exact.
"""

import math
from typing import Any

import numpy as np

from cpsched.problems.runway.exact.queue.interior import LinearProgram, Reals, solve_duals
from cpsched.problems.runway.exact.queue.states import States, neighbour_states, runway_states
from cpsched.problems.runway.exact.queue.traffic import Groups, Integers
from cpsched.search.budget import Budget

_MOST_STATES = 80  # with more than these, the program separates only neighbours
_ENTRIES = 4  # in a column
_WORK_PER_COLUMN = 150  # in a step of the solver, counted in multiplications of the factorisation
_EXACT_GAP = 0.002  # in units of cost
_ROUGH_GAP = 1e-3  # of the cost


def finest_stride(groups: Groups, ticks: int, work: float) -> int:
    """The least stride at which a step of the solver takes about `work` multiplications."""
    stride, longest = 1, int(groups.gap.max())
    waiting = groups.waiting_ticks(ticks) / ticks  # the flights' rows that are open at a tick
    while stride < ticks:
        nodes = len(groups.closed) * len(_states(groups, stride).wake)
        rows = nodes + len(groups.gap) + len(groups.release) * stride / ticks
        width = rows * math.ceil(longest / stride) + waiting
        columns = nodes * (len(groups.gap) + 1) + waiting
        if ticks / stride * (rows * width**2 / 2 + columns * _WORK_PER_COLUMN) <= work:
            break
        stride += 1 + stride // 4
    return stride


def find_tolls(groups: Groups, ticks: int, stride: int, budget: Budget) -> Reals:
    """A toll for each class and each tick up to `ticks`, which is after the last release."""
    builder, points = _Builder(), round(ticks / stride) + 1
    served = builder.add_rows(np.arange(points)[:, None].repeat(len(groups.gap), 1), 0)
    builder.add_columns(0, (served, -1))
    _add_runways(builder, groups, served, stride)
    flights = _add_flights(builder, groups, served, ticks, stride)
    program, place = builder.program()
    duals = solve_duals(program, _EXACT_GAP, _ROUGH_GAP * (stride > 1), budget)[place]
    if stride == 1:
        return np.maximum(0, duals[served[:ticks]].T)
    offsets = _on_grid(groups.release, stride) * stride - groups.release
    return _tolls_at(groups, duals[flights] + groups.rate * offsets, ticks)


def _tolls_at(groups: Groups, prices: Reals, ticks: int) -> Reals:
    """The least tolls at which no flight can go for less than its price."""
    tolls = np.zeros((len(groups.gap), ticks))
    for wake, flights in groups.sharing_windows(ticks):
        rate, releases = groups.rate[flights.start], groups.release[flights]
        own = tolls[wake, releases[0] : groups.deadline[flights.start] + 1]
        waits, levels = releases - releases[0], np.zeros(len(own))
        np.maximum.at(levels, waits, prices[flights] + rate * waits)
        np.maximum(own, np.maximum.accumulate(levels) - rate * np.arange(len(own)), out=own)
    return tolls


def _states(groups: Groups, stride: int) -> States:
    return runway_states(groups.gap, stride, _MOST_STATES) or neighbour_states(groups.gap)


def _on_grid(ticks: Integers, stride: int) -> Integers:
    return (ticks + stride // 2) // stride


def _add_runways(builder: "_Builder", groups: Groups, served: Integers, stride: int) -> None:
    states, points = _states(groups, stride), np.arange(len(served))
    whole, part = np.divmod(states.wait, stride)
    for closed, runways in zip(groups.closed, np.bincount(groups.family), strict=True):
        source = builder.add_rows(np.array([-1]), runways)
        nodes = builder.add_rows(points[:, None].repeat(len(states.wake), 1), 0)
        beyond = np.vstack([nodes, np.full((whole.max() + 1, len(states.wake)), -1)])
        builder.add_columns(0, (source, 1), (nodes[0, : len(groups.gap)], -1))
        builder.add_columns(0, (nodes, 1), (beyond[points[:, None] + 1, states.idle], -1))
        ticks, spans = stride * points[:, None, None], closed[states.wake]
        point, state = np.nonzero(~((spans[..., 0] <= ticks) & (ticks < spans[..., 1])).any(axis=2))
        arrival, after, share = point[:, None] + whole[state], states.after[state], part[state]
        builder.add_columns(
            0,
            (nodes[point, state][:, None], 1),
            (served[point, states.wake[state]][:, None], 1),
            (beyond[arrival, after], share / stride - 1),
            (beyond[arrival + 1, after], -share / stride),
        )


def _add_flights(
    builder: "_Builder", groups: Groups, served: Integers, ticks: int, stride: int
) -> Integers:
    """A flight may also wait until after the last tick, or miss its deadline at a penalty."""
    hands_on, rate = groups.hands_on(ticks), groups.rate * float(stride)
    start = np.minimum(_on_grid(groups.release, stride), len(served) - 1)
    end = np.minimum(_on_grid(groups.deadline, stride) + 1, len(served))
    end = np.where(hands_on, np.roll(start, -1), end)
    rows = builder.add_rows(end - 0.5, 1)
    flight = np.arange(len(start)).repeat(end - start)
    wait = np.arange(len(flight)) - (np.cumsum(end - start) - (end - start))[flight]
    wake = groups.wake.repeat(np.diff(groups.first))[flight]
    going = served[start[flight] + wait, wake]
    builder.add_columns(rate[flight] * wait, (rows[flight], 1), (going, -1))
    misses = ~hands_on & (groups.deadline < ticks)
    penalty = 1 + 4.0 * float(groups.rate.sum()) * float(groups.gap.max())
    following = np.where(hands_on, np.roll(rows, -1), -1)
    builder.add_columns(rate * (end - start) + penalty * misses, (rows, 1), (following, -1))
    return rows


class _Builder:
    """Takes whole arrays of rows and columns at a time."""

    def __init__(self) -> None:
        self._times: Reals = np.zeros(0)
        self._supply: Reals = np.zeros(0)
        self._columns: list[tuple[Integers, Reals, Reals]] = []

    def add_rows(self, times: Any, supply: int) -> Integers:
        numbers: Integers = len(self._times) + np.arange(times.size).reshape(times.shape)
        self._times = np.append(self._times, times)
        self._supply = np.append(self._supply, np.full(times.size, supply))
        return numbers

    def add_columns(self, cost: Any, *entries: tuple[Any, Any]) -> None:
        """Each entry is rows and values, which are broadcast together. Row -1 stands for none."""
        shape = np.broadcast_shapes(*(np.shape(rows) for rows, _ in entries))
        rows, values = np.full((*shape, _ENTRIES), -1), np.zeros((*shape, _ENTRIES))
        for k, entry in enumerate(entries):
            rows[..., k], values[..., k] = entry
        values[rows < 0] = 0
        rows = np.where(values == 0, rows[..., :1], rows)
        costs = np.full(shape, cost, float).ravel()
        self._columns.append((rows.reshape(-1, _ENTRIES), values.reshape(-1, _ENTRIES), costs))

    def program(self) -> tuple[LinearProgram, Integers]:
        """The program with its rows in order of time, and each row's place in that order."""
        order = np.argsort(self._times, kind="stable")
        place = np.argsort(order)
        rows, values, cost = map(np.concatenate, zip(*self._columns, strict=True))
        return LinearProgram(place[rows], values, cost, self._supply[order]), place
