"""A large neighbourhood search: CP-SAT picks the best set of moves for some rival flights.

Annealing moves one aircraft at a time, and so seldom finds an exchange in which several must give
up much, as when one pair of flights is cancelled in place of another. A 0-1 program does.
"""

from collections import defaultdict

import numpy as np

from cpsched.problems.network.cpsat.parameters import ONE_OF_MANY
from cpsched.problems.network.exact.grid import PROHIBITIVE
from cpsched.problems.network.exact.master import Master
from cpsched.problems.network.exact.pool import Pool, admit
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.heuristics.moves import Moves, list_moves
from cpsched.problems.network.heuristics.neighbours import Rivalry
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Mask, Plan
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, weighted_sum
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.options import Options

_FIRST_SIZE = 100  # flights
_GROWTH = 1.15
_FIRST_SAMPLES, _SAMPLES = 16, 3
_PATIENCE = 200
_REMAP = 20  # rounds
_EFFORT = 0.3  # CP-SAT's deterministic seconds


class Exchange:
    """The neighbourhood grows while CP-SAT can finish with it, and shrinks when it cannot."""

    def __init__(
        self, master: Master, pool: Pool, options: Options, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._master, self._grid, self._pool, self._rng = master, master.grid, pool, rng
        self._options, self._budget = options, budget
        self._scout = Traffic(self._grid, None, master.best.by_cell)
        self._everyone, self._size, self._rounds = self._scout.members, float(_FIRST_SIZE), 0

    def improved(self, held: Traffic) -> Plan:
        """A plan within the limits that costs no more than the one held."""
        grid, rng, prices = self._grid, self._rng, self._master.best.by_cell
        spread = self._master.typical_price * grid.grain * rng.lognormal(np.log(0.4), 0.5)
        if self._rounds % _REMAP == 0:
            moves = self._moves(held, self._everyone, spread, 0 if self._rounds else _FIRST_SAMPLES)
            ties = moves.begins[moves.owners], moves.cells
            self._rivalry = Rivalry(len(grid.flights), *ties, prices / grid.rate)
        self._rounds += 1
        if not self._rivalry.contenders:
            return held.plan
        flights = self._rivalry.rivals(min(int(self._size), self._rivalry.contenders), rng)
        moves = self._moves(held, np.unique(grid.problem.rotation_of[flights]), spread, _SAMPLES)
        paid = np.bincount(moves.owners, moves.amounts * prices[moves.cells], len(moves.costs))
        allowed = np.isin(moves.begins, flights) & (moves.costs + paid <= 6 * spread)
        made, is_best = self._best_set(moves, allowed, held.cells["room"])
        self._size = min(self._size * _GROWTH ** (1 if is_best else -1) + 1, len(grid.flights))
        plan, tops = held.plan.copy(), np.append(grid.problem.filed["first"], len(grid.points))
        for move in made:
            points = slice(tops[moves.begins[move]], tops[moves.ends[move]])
            plan[points] = self._pool.days[moves.slots[move], points]
        return plan

    def _moves(self, held: Traffic, members: Integers, spread: float, samples: int) -> Moves:
        """First the pool gains the cheapest days at some prices scattered about the master's."""
        grid, scout, prices = self._grid, self._scout, self._master.best.by_cell
        scout.members, priced = members, np.flatnonzero(prices)
        for _ in range(samples):
            scatter = self._rng.normal(0, spread / grid.grain, len(priced)) * grid.weight[priced]
            scout.cells["price"][priced] = np.clip(prices[priced] + scatter, 0, PROHIBITIVE - 1)
            if scout.sweep(self._budget, 0, spread, int(self._rng.integers(2**62))):
                admit(scout.priced(self._budget), self._pool, members, scout.plan, False, _PATIENCE)
        return list_moves(held.priced(self._budget), self._pool, members, held.plan)

    def _best_set(self, moves: Moves, allowed: Mask, room: Integers) -> tuple[list[int], bool]:
        """The moves to make, and whether no set is better."""
        model, numbers = Model(), np.flatnonzero(allowed).tolist()
        made = {move: model.boolean(False) for move in numbers}
        by_flight, by_cell = defaultdict(list), defaultdict(list)
        for move in numbers:
            for flight in range(moves.begins[move], moves.ends[move]):
                by_flight[flight].append(made[move])
        for literals in by_flight.values():
            model.add_at_most_one(literals)
        entries = np.c_[moves.owners, moves.cells, moves.amounts][allowed[moves.owners]]
        most = np.bincount(entries[:, 1], np.maximum(0, entries[:, 2]), len(room))
        for move, cell, amount in entries[(most > room)[entries[:, 1]]].tolist():
            by_cell[cell].append((made[move], amount))
        for cell, terms in by_cell.items():
            model.add(weighted_sum(*zip(*terms, strict=True)) <= int(room[cell]))
        costs = moves.costs[numbers] // max(1, np.gcd.reduce(moves.costs[numbers]))
        model.minimize(weighted_sum(list(made.values()), costs.tolist()))
        outcome = solve_model(
            model, self._options, self._budget, max_deterministic_time=_EFFORT, **ONE_OF_MANY
        )
        values = outcome.values or [0] * len(numbers)
        return [move for move, value in zip(numbers, values, strict=True) if value], outcome.optimal
