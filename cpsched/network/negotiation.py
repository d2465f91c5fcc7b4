"""The local search: aircraft negotiate for cells until none is overloaded.

Each aircraft in turn takes its cheapest path, with a little noise. A cell costs its price, plus
a penalty if it is full, or less one if it has room. Prices follow the load, and the penalty
rises slowly, so the plan sets from the bound's fractional optimum into one within the limits.
This is an augmented Lagrangian, minimised one rotation at a time and annealed.
"""

import numpy as np

from cpsched.core.budget import Budget
from cpsched.core.run import Run
from cpsched.network.board import Board
from cpsched.network.prices import Ascent
from cpsched.network.problem import Plan
from cpsched.network.sweeps import reprice

ENGINE = "negotiation"
P = dict(p0=0.075, p1=0.6, eta=0.1, n0=0.3, n1=0.1)


class Negotiator:
    """Rounds that grow longer, each from the best prices that `ascent` has by then."""

    def __init__(
        self, ascent: Ascent, run: Run[Plan], budget: Budget, seed: np.random.SeedSequence
    ) -> None:
        self._ascent, self._run, self._budget = ascent, run, budget
        self._rng = np.random.default_rng(seed)
        self._sweeps = 16.0

    def persist(self) -> None:
        while not self._budget.over:
            self.negotiate()

    def negotiate(self) -> None:
        board = Board(self._ascent.grid, self._run.best, self._ascent.best.by_cell)
        self._anneal(board, int(self._sweeps))
        self._sweeps = min(self._sweeps * 1.5, 1000)

    def _anneal(self, board, sweeps, first=None):
        grid, budget = board.grid, self._budget
        rate, grain = grid.rate, grid.grain
        first = first or P["p0"]
        salt = int(self._rng.integers(2**40))
        best, calm = None, 0
        for sweep in range(3 * sweeps + 60):
            progress = sweep / sweeps
            penalty = (
                rate
                * first
                * (P["p1"] / first) ** min(progress, 3)
                * 1.2 ** max(0, sweep - 3 * sweeps)
            )
            noise = rate * grain * (P["n0"] + (P["n1"] - P["n0"]) * min(1, progress))
            if not board.sweep(budget, penalty, noise, salt + sweep * 2**32):
                break
            if not reprice(board.cells, int(penalty * max(P["eta"], 20 / sweeps))):
                grid.problem.offer(self._run, board.plan, ENGINE)
                best = min(best or 1e18, grid.problem.cost(board.plan))
                calm += 1
                if calm > sweeps / 50:
                    break
        return best
