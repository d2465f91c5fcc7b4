"""The relaxation against exact paths that hold no flight twice."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from cpsched import RunwayInstance
from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.dynamic.grid import build_grid
from cpsched.problems.runway.exact.dynamic.relaxation import new_completions, new_paths
from cpsched.problems.runway.exact.dynamic.subgradient import Steps, subgradient
from cpsched.problems.runway.prepare import prepare


def random_grid(random):
    """The table obeys the triangle inequality, so that exact paths need only their last flight."""
    classes, least = "ABCD"[: random.randint(1, 4)], random.randint(2, 4)
    table = {a: {b: random.randint(least, 2 * least) for b in classes} for a in classes}
    flights = [
        {
            "id": str(number),
            "class": random.choice(classes),
            "target": (target := random.randint(0, 12)),
            "earliest": target - random.randint(0, 6),
            "latest": target + random.randint(0, 10),
            "early_cost": random.randint(0, 3),
            "late_cost": random.randint(0, 3),
        }
        for number in range(random.randint(5, 8))
    ]
    problem = prepare(RunwayInstance(separation=table, flights=flights))
    problem = replace(problem, ceiling=math.inf).narrowed(math.inf)
    return build_grid(problem, min(flight.earliest for flight in problem.flights))


def exact_gains(grid, prices):
    """By tick, leader and the set of flights done: the least value of a path behind it."""
    wakes, sets = len(grid.gap), np.arange(1 << len(prices))
    behind, starting = np.zeros((2, grid.ticks + grid.gap.max() + 1, wakes, len(sets)))
    for tick in reversed(range(grid.ticks)):
        for leader in range(wakes):
            behind[tick, leader] = starting[tick + grid.gap[leader], range(wakes)].min(axis=0)
        starting[tick] = starting[tick + 1]
        for j, wake in enumerate(grid.wake):
            if grid.first[j] <= tick <= grid.last[j]:
                gain = grid.cost[0, grid.row[j] + tick] - prices[j]
                values = np.where(sets >> j & 1, 0, gain + behind[tick, wake][sets | 1 << j])
                starting[tick, wake] = np.minimum(starting[tick, wake], values)
    return behind


@pytest.mark.parametrize("width", [1, 2, 3, 4, 8, 20, 400])
def test_completion_bounds_never_overstate_and_are_exact_with_room_for_every_path(width):
    for seed in range(80):
        random = Random(seed)
        grid = random_grid(random)
        prices = np.array([random.randint(1, 30) * grid.precision for _ in grid.wake], float)
        exact, sets = exact_gains(grid, prices), np.arange(1 << len(prices))
        paths = new_paths(grid, width)
        completions = new_completions(grid, paths, grid.ticks)
        always = np.tile([0, grid.ticks - 1], (len(prices), 1))
        steps = Steps(0, 1.0, 1.0, 0, INFINITY, 2**50)
        subgradient(grid, paths, completions, prices, always, steps, np.zeros(1, np.int64))
        for tick, leader in np.ndindex(grid.ticks, len(grid.gap)):
            values, memories = completions.paths[slice(*completions.spans[0, tick, leader])].T[
                :, :, None
            ]
            gains = np.where(memories & sets, 0, values).min(axis=0)
            assert (gains <= exact[tick, leader]).all()
            assert width < 400 or (gains == exact[tick, leader]).all()
