"""Tolls for a certificate: those of the queue, or of its surrogate, on ever finer grids.

The search may have priced only blocks or days, so these are found anew for the whole problem.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cpsched.base.prices import Prices
from cpsched.problems.runway.exact.queue.program import LEVELS, QueueProgram
from cpsched.problems.runway.exact.queue.surrogate import few_rates, surrogate_of
from cpsched.problems.runway.exact.queue.tolls import Tolls, bound_of
from cpsched.problems.runway.exact.queue.traffic import Traffic
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.run import Run


def seek(problem: Problem, run: Run[Plan]) -> Iterator[Prices]:
    if not problem.flights or not all(flight.windows for flight in problem.flights):
        return
    unit, program = 1, QueueProgram.of(problem, run, run.memory)
    is_exact = program is not None
    if program is None and problem.late_exponent == 1:
        unit, rates = few_rates([flight.late_rate for flight in problem.flights])
        surrogate = surrogate_of(problem, [flight.earliest for flight in problem.flights], rates)
        program = QueueProgram.of(surrogate, run, run.memory)
    if program is None:
        return
    traffic, last = program.traffic, None
    for level in range(LEVELS if is_exact else 2):
        if run.budget.over:
            return
        if (tolls := program.refine_tolls(level, run.budget)) is not last:
            yield _stated(traffic, last := tolls, unit / problem.scale.factor)
        if is_exact:
            run.prove(problem.scale.real(traffic.cost(bound_of(traffic.groups, tolls))), "tolls")


def _stated(traffic: Traffic, tolls: Tolls, unit: Fraction) -> Prices:
    """`unit` is the user's cost for each of the problem's."""
    problem, groups = traffic.problem, traffic.groups
    ids = [problem.instance.flights[problem.flights[place].source].id for place in traffic.places]
    wakes = groups.wake.repeat(np.diff(groups.first))
    above, below = (unit * traffic.unit / tolls.grain).as_integer_ratio()
    amounts = {
        tuple(ids[flight] for flight in np.flatnonzero(wakes == wake)): {
            traffic.origin + traffic.tick * at: toll * above for at, toll in enumerate(own)
        }
        for wake, own in enumerate(tolls.toll.tolist())
    }
    return Prices(amounts, below)
