"""Closes the gap above the master's bound with a 0-1 program over the aircraft's diagrams.

The program has a variable for each arc, a flow of 1 through each diagram, and a row for each
watched cell. It holds a schedule at least as cheap as any that meets the target cost. So its
optimum is a bound, and if it has no solution that meets the target, then no schedule does. A
solution that overloads other cells has those watched too. The target rises from the bound in ever
longer steps, as a low one leaves few arcs.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from cpsched.problems.network.cpsat.parameters import ONE_OF_MANY
from cpsched.problems.network.exact.diagrams import Arc, Diagrams, Node, TooWideError
from cpsched.problems.network.exact.grid import PROHIBITIVE, Grid
from cpsched.problems.network.exact.master import Prices
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Mask, Plan
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import ENGINE, Outcome, Values, solve_model
from cpsched.search.run import Run

_FIRST_REACH = 2  # of the target above the bound, in typical costs of a delay
_MOST_COSTS_TO_GO = 2**24
_LARGEST_SUM = 2**61  # of the costs in a model, which CP-SAT adds up in 64 bits


class Closer:
    """`watched` gains the cells that turn out to matter, and `learn` gets each plan found."""

    def __init__(
        self, grid: Grid, run: Run[Plan], watched: Mask, learn: Callable[[Plan], object]
    ) -> None:
        self._grid, self._run, self._watched, self._learn = grid, run, watched, learn
        self._proven = 0  # no schedule costs less
        self._reach = _FIRST_REACH * grid.rate * grid.grain / grid.fineness

    def close(self, prices: Prices, budget: Budget) -> None:
        grid, problem, run = self._grid, self._grid.problem, self._run
        traffic = Traffic(grid, run.best, prices.by_cell)
        priced = traffic.priced(budget)
        too_large = len(grid.points) * priced.labels.shape[1] > _MOST_COSTS_TO_GO
        if too_large or self._reach < problem.cost_step / 4 or not traffic.sweep(budget):
            return
        self._watched |= prices.by_cell > 0
        self._proven = max(self._proven, problem.round_up(prices.bound / grid.fineness))
        diagrams, cheapest = Diagrams(grid, priced), np.minimum(traffic.costs, grid.beyond)
        while not budget.over and (best := run.best) is not None:
            target = min(problem.cost(best) - problem.cost_step, self._proven + int(self._reach))
            spare = math.floor(target * grid.fineness) - prices.bound
            if target < self._proven or int(cheapest.max()) + spare >= PROHIBITIVE:
                return
            ceilings = cheapest + spare
            try:
                arcs = diagrams.arcs(ceilings, self._watched, budget)
                program = _Program(grid, arcs, ceilings, budget)
                outcome = program.solve(target, run, budget)
            except TooWideError:
                self._reach /= 4
                return
            except TimeoutError:
                return
            if not self._take(outcome, program, target):
                return

    def _take(self, outcome: Outcome, program: "_Program", target: int) -> bool:
        """Hand in what a program has shown, and say whether another is worth solving."""
        grid, problem = self._grid, self._grid.problem
        missed = problem.round_up(Fraction(target + 1))
        bound = missed if outcome.infeasible else problem.round_up(Fraction(outcome.bound))
        self._proven = max(self._proven, min(missed, bound))
        self._run.prove(problem.scale.real(self._proven), ENGINE)
        if outcome.infeasible:
            self._reach *= 2
            return True
        if outcome.values is None or (plan := program.plan(outcome.values)) is None:
            return False
        overloaded = grid.load(plan) > grid.limit
        self._watched |= overloaded
        if not overloaded.any():
            problem.offer(self._run, plan, ENGINE)
        self._learn(plan)
        return bool(overloaded.any())


class _Program:
    def __init__(
        self, grid: Grid, diagrams: list[list[Arc]], ceilings: Integers, budget: Budget
    ) -> None:
        self.model, self._grid = Model(), grid
        self._taken: list[tuple[Arc, Variable | bool]] = []
        # An aircraft may be past the grid's end. It then uses no cell, and pays its least cost.
        self._escapes: list[tuple[int, Variable]] = []
        for rotation, arcs in enumerate(diagrams):
            if budget.over:
                raise TimeoutError
            start: Variable | bool = True
            if (beyond := int(grid.beyond[rotation])) <= ceilings[rotation]:
                start, escape = self.model.new_bool_var(""), self.model.new_bool_var("")
                self.model.add_exactly_one(start, escape)
                self._escapes.append((math.floor(beyond / grid.fineness), escape))
            self._flow(arcs, start, int(grid.rotations[rotation + 1]))
        users = defaultdict(list)
        for arc, taken in self._taken:
            for cell in arc.way.cells:
                users[cell].append(taken)
        for cell, literals in users.items():
            if len(literals) > grid.limit[cell]:
                self.model.add(total(literals) <= int(grid.limit[cell]))

    def _flow(self, arcs: list[Arc], start: Variable | bool, end: int) -> None:
        """The only arc out of a node needs no variable of its own if only one arc leads there."""
        leaving: dict[Node, list[Arc]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.tail].append(arc)
        entering: dict[Node, list[Variable | bool]] = defaultdict(list)
        entering[arcs[0].tail if arcs else (-1, 0)].append(start)
        for node, onward in leaving.items():
            literals = inflow = entering.pop(node)
            if len(onward) > 1 or len(inflow) > 1:
                literals = [self.model.new_bool_var("") for _ in onward]
                self.model.add(total(literals) == total(inflow))
            for arc, literal in zip(onward, literals, strict=True):
                entering[arc.head].append(literal)
                self._taken.append((arc, literal))
        for (stage, _), stranded in entering.items():
            if stage != end:
                self.model.add(total(stranded) == 0)

    def solve(self, target: int, run: Run[Plan], budget: Budget) -> Outcome:
        terms = [(arc.way.cost, taken) for arc, taken in self._taken if arc.way.cost]
        terms += self._escapes
        if sum(cost for cost, _ in terms) > _LARGEST_SUM:
            raise TooWideError
        cost = weighted_sum([taken for _, taken in terms], [cost for cost, _ in terms])
        self.model.add(cost <= target)
        self.model.minimize(cost)
        return solve_model(self.model, run.options, budget, **ONE_OF_MANY)

    def plan(self, values: Values) -> Plan | None:
        if any(values[escape.index] for _, escape in self._escapes):
            return None
        plan, firsts = np.full(len(self._grid.points), ABSENT), self._grid.routes["first"]
        for arc, taken in self._taken:
            if arc.way.times and (isinstance(taken, bool) or values[taken.index]):
                first = firsts[arc.way.route]
                plan[first : first + len(arc.way.times)] = arc.way.times
        return plan
