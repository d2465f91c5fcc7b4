"""The local search: aircraft negotiate for cells until none is overloaded.

Each aircraft in turn takes its cheapest path, with a little noise. A cell costs its price, plus
a penalty if it is full, or less one if it has room. Prices follow the load, and the penalty
rises slowly, so the plan sets from the bound's fractional optimum into one within the limits.
This is an augmented Lagrangian, minimised one rotation at a time and annealed.
"""

import math
from typing import NamedTuple

import numpy as np

from cpsched.problems.network.exact.grid import PROHIBITIVE
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.exact.volume import Volume
from cpsched.problems.network.heuristics.neighbours import rivals
from cpsched.problems.network.problem import Plan, Records
from cpsched.search.budget import Budget
from cpsched.search.kernel import kernel
from cpsched.search.run import Run

ENGINE = "negotiation"
_FIRST_SWEEPS, _MOST_SWEEPS, _PART_SWEEPS = 16, 1024, 150
_PARTS_PER_WHOLE = 2  # in work, once rounds of the whole have reached their full length
_FEWEST_RIVALS = 250


class Style(NamedTuple):
    """Light traffic does best with more noise, and heavy traffic with quicker prices."""

    noise: float  # in typical rates
    agility: float  # the step of a price, in penalties
    share: float  # of the usual number of rivals

    def varied(self, rng: np.random.Generator) -> "Style":
        factors = np.exp(rng.normal(0, 0.5, 3))
        return Style(*np.clip(self * factors, (0.08, 0.04, 0.1), (0.6, 0.7, 2.0)))


class Negotiator:
    """Rounds of the whole that grow longer, and then mostly of a part with the rest held still.

    Each round starts from the best prices that `volume` has by then, in a style near to the
    last one that did well.
    """

    def __init__(
        self, volume: Volume, run: Run[Plan], budget: Budget, seed: np.random.SeedSequence
    ) -> None:
        self._volume, self._grid, self._run, self._budget = volume, volume.grid, run, budget
        self._rng = np.random.default_rng(seed)
        self._plan: Plan | None = None
        self._cost = math.inf
        self._sweeps, self._style = _FIRST_SWEEPS, Style(0.25, 0.15, 1.0)
        self._setting = 0.6 * self._grid.rate  # about where plans have come to fit
        self._firmest = PROHIBITIVE // self._grid.problem.window
        self._credit = 0  # paths that rounds of a part may find before the next of the whole
        self._sweep_seconds = 0.0

    def persist(self) -> None:
        while not self._budget.over:
            self.negotiate()

    def negotiate(self) -> None:
        grid, best = self._grid, self._run.best
        if best is not None and grid.covers(best) and grid.problem.cost(best) < self._cost:
            self._keep(best)
        traffic = Traffic(grid, self._plan, self._volume.best.by_cell)
        style, before = self._style.varied(self._rng), self._cost
        too_long = self._sweeps * self._sweep_seconds > 0.8 * self._budget.remaining
        if self._plan is not None and (self._credit > 0 or too_long):
            self._reopen_part(traffic, style)
        else:
            self._reopen_whole(traffic, style)
        if self._cost < before and (too_long or self._sweeps == _MOST_SWEEPS):
            self._style = style

    def _reopen_whole(self, traffic: Traffic, style: Style) -> None:
        start = self._budget.elapsed
        penalty = self._anneal(
            traffic, style, self._sweeps, min(self._setting / 6, self._grid.rate / 4)
        )
        self._sweep_seconds = (self._budget.elapsed - start) / self._sweeps
        if penalty and self._sweeps > _FIRST_SWEEPS:
            self._setting = math.sqrt(self._setting * max(0.7 * penalty, self._grid.rate / 2))
        if self._sweeps == _MOST_SWEEPS:
            self._credit = _PARTS_PER_WHOLE * self._sweeps * len(traffic.members)
        self._sweeps = min(4 * self._sweeps, _MOST_SWEEPS)

    def _reopen_part(self, traffic: Traffic, style: Style) -> None:
        rotations = len(traffic.members)
        count = style.share * max(min(_FEWEST_RIVALS, rotations / 2), rotations / 8)
        traffic.hold_all_but(rivals(traffic, max(2, int(count)), self._rng))
        self._anneal(traffic, style, _PART_SWEEPS, self._setting * self._rng.uniform(0.25, 0.65))
        self._credit -= _PART_SWEEPS * len(traffic.members)

    def _anneal(self, traffic: Traffic, style: Style, sweeps: int, penalty: float) -> float | None:
        """Raise the penalty to the setting one over `sweeps`, and on until the plan fits.

        Gives the penalty at which it did, if it did.
        """
        growth, salt = (self._setting / penalty) ** (1 / sweeps), int(self._rng.integers(2**40))
        noise, fitted = style.noise * self._grid.rate * self._grid.grain, 0
        for sweep in range(2 * sweeps + 60):
            cooling = 1 - 0.6 * min(1, sweep / sweeps)
            if not traffic.sweep(self._budget, penalty, noise * cooling, salt + (sweep << 32)):
                break
            overload = reprice(traffic.cells, int(penalty * max(style.agility, 10 / sweeps)))
            if not overload and traffic.is_whole and sweep > sweeps / 10:
                self._keep(traffic.plan)
                if (fitted := fitted + 1) == 3:
                    self._drop_needless_delay(traffic)
                    return penalty
            penalty = min(penalty * (growth if sweep < 2 * sweeps else 1.2), self._firmest)
        return None

    def _drop_needless_delay(self, traffic: Traffic) -> None:
        """Without prices or noise, and with full cells as good as closed."""
        traffic.cells["price"][traffic.cells["price"] < PROHIBITIVE] = 0
        cost = math.inf
        while traffic.sweep(self._budget, self._firmest) and not reprice(traffic.cells, 0):
            self._keep(traffic.plan)
            if cost <= (cost := self._grid.problem.cost(traffic.plan)):
                break

    def _keep(self, plan: Plan) -> None:
        """A plan of equal cost is taken too, so that the search drifts."""
        if (cost := self._grid.problem.cost(plan)) <= self._cost:
            self._plan, self._cost = plan.copy(), cost
            self._grid.problem.offer(self._run, plan, ENGINE)


@kernel
def reprice(cells: Records, step: int) -> int:
    """Raise the price of overloaded cells and lower that of idle ones. Returns the overload."""
    overload = 0
    for cell in cells:
        overload += max(0, -cell["room"])
        if (cell["price"] > 0 or cell["room"] < 0) and cell["price"] < PROHIBITIVE:
            price = cell["price"] - step * cell["weight"] * cell["room"]
            cell["price"] = min(max(0, price), PROHIBITIVE - 1)
    return overload
