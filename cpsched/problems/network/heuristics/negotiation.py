"""The local search: aircraft negotiate for cells until none is overloaded.

This is simulated annealing on an augmented Lagrangian. Each aircraft in turn takes its cheapest
day, with a little noise. A cell costs its price, plus a penalty if it is full, or less one if it
has room. Prices start from the master's and follow the load. The penalty rises and the noise falls,
so the plan sets from the master's blend into one within the limits. Most turns choose among the
days in the pool, which is far quicker than a shortest path.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.network.exact.grid import PROHIBITIVE
from cpsched.problems.network.exact.master import Master
from cpsched.problems.network.exact.pool import (
    Columns,
    Pool,
    Reals,
    admit,
    fly_most_flown,
    gather,
    most_flown,
)
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.heuristics.crossover import cross
from cpsched.problems.network.heuristics.fcfs import repaired
from cpsched.problems.network.heuristics.neighbours import Rivalry
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.budget import Budget, Flag
from cpsched.search.kernel import halted, kernel
from cpsched.search.run import Run

ENGINE = "negotiation"
_GUMBEL = -np.log(-np.log((np.arange(4096) + 0.5) / 4096))
_WHOLE_ROUNDS = 3
_FEWEST_RIVALS = 150
_PATIENCE = 200  # rounds that an unused day stays in the pool
_EXTRA_STAGES = 30


class Cooling(NamedTuple):
    """The course of one round. Each pair is a value at its start and at its end."""

    stages: int
    passes: int  # over the pool, in each stage
    penalty: tuple[float, float]  # in typical costs of a time unit
    heat: tuple[float, float]  # likewise
    step: tuple[float, float]  # of a price, in penalties

    @classmethod
    def for_whole(cls, length: int) -> "Cooling":
        return cls(6 * length, 30 * length, (0.2, 0.8), (0.1, 0.035), (0.2, 0.15))

    @classmethod
    def for_part(cls, rng: np.random.Generator) -> "Cooling":
        """No one course is the best for all traffic, so each is drawn at random."""
        penalty, heat, step = np.exp(rng.normal(np.log([0.33, 0.08, 0.15]), [0.25, 0.4, 0.7]))
        return cls(2, 400, (penalty, 1.7 * penalty), (heat, 0.55 * heat), (step, 0.6 * step))

    def at(self, stage: float) -> tuple[float, float, float]:
        """Past the last stage, only the penalty goes on changing."""
        done = min(1, stage / self.stages)
        penalty, heat, step = (first * (last / first) ** done for first, last in self[2:])
        return penalty * 1.5 ** max(0, stage - self.stages), heat, step


class Negotiator:
    """A few rounds of the whole that grow longer, and then of a part with the rest held still.

    The schedule in hand takes over whatever pieces of each round's plan do it good.
    """

    def __init__(
        self, master: Master, run: Run[Plan], budget: Budget, seed: np.random.SeedSequence
    ) -> None:
        self._master, self._grid, self._run, self._budget = master, master.grid, run, budget
        self._rng, self._pool = np.random.default_rng(seed), master.pool.copy()
        self._trial = Traffic(self._grid, None, master.best.by_cell)
        self._everyone = self._trial.members
        self._held: Traffic | None = None  # the schedule in hand
        self._seen: Plan | None = None  # the run's best, when it was last looked at
        self._rivalry: Rivalry | None = None
        self._rounds = 0
        self.was_overloaded = np.zeros(len(self._grid.limit), np.bool_)
        self._firmest = PROHIBITIVE // self._grid.problem.window

    def persist(self, budget: Budget) -> None:
        while not budget.over:
            self.negotiate()

    @property
    def held(self) -> Traffic | None:
        """The schedule in hand, once it has taken over what is good in the run's best."""
        if (best := self._run.best) is not self._seen and best is not None:
            self._seen = best
            if self._grid.covers(best):
                self.take_over(best)
        return self._held

    def negotiate(self) -> None:
        held, trial, rng = self.held, self._trial, self._rng
        if self._rounds % 256 == _WHOLE_ROUNDS:
            self._map_rivals()
        if held and self._rivalry and self._rivalry.contenders:
            count = max(_FEWEST_RIVALS, self._rivalry.contenders / 4) * rng.uniform(0.4, 1.6)
            trial.members = self._rivalry.rivals(min(len(self._everyone), int(count)), rng)
            trial.plan[:], trial.cells[:] = held.plan, held.cells
            self._anneal(Cooling.for_part(rng))
        else:
            if not self._rounds:
                if self._pool.counts.all():
                    fly_most_flown(
                        trial.priced(self._budget), self._pool, trial.members, trial.plan
                    )
                    self.take_over(trial.plan)  # the master's blend may be a schedule already
                elif not trial.sweep(self._budget) or not trial.is_whole:
                    return
            self._anneal(Cooling.for_whole(2 ** min(self._rounds, _WHOLE_ROUNDS)))
        self._rounds += 1
        self._drop_needless_delay()

    def _anneal(self, cooling: Cooling) -> None:
        """Each stage looks for new days once, and then passes over the pool."""
        grid, pool, trial, rng = self._grid, self._pool, self._trial, self._rng
        cells, is_open = trial.cells, grid.limit > 0
        cells["price"] = np.where(is_open, self._master.best.by_cell, PROHIBITIVE)
        is_whole, priced = trial.members is self._everyone, trial.priced(self._budget)
        admit(priced, pool, trial.members, trial.plan, True, _PATIENCE)
        stage, clock = -1.0, self._budget.part()
        while stage < cooling.stages + _EXTRA_STAGES:
            # Where time is short, stages are left out, so that the last begins by half time.
            hurry = 2 * clock.elapsed / (clock.elapsed + clock.remaining + 1e-9)
            before, stage = (
                stage,
                max(stage + 1, cooling.stages * hurry * hurry if stage >= 0 else 0),
            )
            penalty, heat, step = cooling.at(stage)
            penalty, heat = min(penalty * grid.rate, self._firmest), heat * grid.rate * grid.grain
            if not trial.sweep(self._budget, penalty, 3 * heat, int(rng.integers(2**62))):
                return
            admit(priced, pool, trial.members, trial.plan, True, _PATIENCE)
            room = cells["room"].copy()
            self.was_overloaded |= room < 0
            watched = is_open & ((room <= 0) | self.was_overloaded | (cells["price"] > 0))
            always = watched if is_whole else watched & (room < 0)
            columns = gather(priced, pool, rng.permutation(trial.members), watched, always)
            rows, noise = columns.cells, heat * rng.permutation(_GUMBEL)
            prices = cells["price"][rows].astype(float)
            penalties = penalty * grid.weight[rows].astype(float)
            terms = prices, -1.0 * room[rows], penalties, step, noise
            take_turns(pool, columns, *terms, cooling.passes, self._budget.flag)
            cells["price"][rows] = np.minimum(prices, PROHIBITIVE - 1)
            fly_most_flown(priced, pool, columns.rotations, trial.plan)
            if cells["room"].min() >= 0:
                self.take_over(trial.plan)
                if is_whole or stage >= cooling.stages:
                    return
            elif not self._rounds and stage >= cooling.stages > before:
                self._repair()
        self.take_over(trial.plan)

    def _repair(self) -> None:
        """Book the plan on trial flight by flight. On a large day this is the first good plan."""
        problem, budget = self._grid.problem, self._budget
        if not budget.over and (plan := repaired(problem, self._trial.plan, budget)) is not None:
            problem.offer(self._run, plan, ENGINE)
            if self._grid.covers(plan):
                self.take_over(plan)

    def take_over(self, plan: Plan) -> None:
        grid = self._grid
        if self._held is None:
            if (grid.load(plan) > grid.limit).any():
                return
            self._held = Traffic(grid, plan, np.zeros(len(grid.limit), np.int64))
        elif not cross(self._held.priced(self._budget), self._held.plan, plan):
            return
        grid.problem.offer(self._run, self._held.plan, ENGINE)

    def _drop_needless_delay(self) -> None:
        """Without prices or noise, and with full cells as good as closed."""
        if self._held:
            trial = self._trial
            trial.plan[:], trial.cells[:] = self._held.plan, self._held.cells
            if trial.sweep(self._budget, self._firmest):
                self.take_over(trial.plan)

    def _map_rivals(self) -> None:
        prices, priced = self._master.best.by_cell, self._trial.priced(self._budget)
        columns = gather(priced, self._pool, self._everyone, prices > 0, prices > 0)
        ends = columns.starts[range(len(columns.rotations)), self._pool.counts[columns.rotations]]
        sizes: Integers = np.diff(ends, prepend=0).astype(np.int64)
        ties = np.repeat(columns.rotations, sizes), columns.cells[columns.rows]
        self._rivalry = Rivalry(len(self._everyone), *ties, prices / self._grid.rate)


@kernel
def take_turns(
    pool: Pool,
    columns: Columns,
    prices: Reals,
    overload: Reals,
    penalties: Reals,
    step: float,
    noise: Reals,
    passes: int,
    flag: Flag,
) -> None:
    """Each rotation in turn flies its cheapest day in the pool. The cheapest plan that fits
    is kept, or else the last.

    With Gumbel noise on each day's cost, that draws a day from the Boltzmann distribution.
    """
    starts, rows, amounts = columns.starts, columns.rows, columns.amounts
    flown = np.array([most_flown(pool, rotation) for rotation in columns.rotations])
    level, draw = prices + 2 * penalties * overload, np.uint64(1)
    best, total, lowest = flown, 0.0, np.inf
    for _ in range(passes):
        for place, rotation in enumerate(columns.rotations):
            old, new, least = flown[place], 0, np.inf
            for at in range(starts[place, old], starts[place, old + 1]):
                level[rows[at]] -= 2 * penalties[rows[at]] * amounts[at]
            for slot in range(pool.counts[rotation]):
                draw = draw * np.uint64(6364136223846793005) + np.uint64(1)
                cost = pool.costs[rotation, slot] - noise[draw >> np.uint64(52)]
                for at in range(starts[place, slot], starts[place, slot + 1]):
                    row, amount = rows[at], amounts[at]
                    cost += amount * max(0.0, level[row] + penalties[row] * amount)
                if cost < least:
                    new, least = slot, cost
            for at in range(starts[place, new], starts[place, new + 1]):
                level[rows[at]] += 2 * penalties[rows[at]] * amounts[at]
            flown[place], pool.idle[rotation, new] = new, 0
            total += pool.costs[rotation, new] - pool.costs[rotation, old]
        fits = True
        for row in range(len(prices)):
            excess = (level[row] - prices[row]) / 2  # the penalty times the overload
            fits &= excess < penalties[row] / 2
            prices[row] = max(0.0, prices[row] + step * excess)
            level[row] = prices[row] + 2 * excess
        if fits and total <= lowest:
            best, lowest = flown.copy(), total
        if halted(flag):
            break
    for place, rotation in enumerate(columns.rotations):
        pool.shares[rotation, most_flown(pool, rotation)] = 0
        pool.shares[rotation, best[place]] = 1
