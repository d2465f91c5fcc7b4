"""The choice of one point on a capacity curve."""

from itertools import pairwise
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from cpsched.rules.curve import Frontier
from cpsched.search.cpsat.model import Model, Variable, total, weighted_sum

# For models of such choices: nearly all of their bound comes from cuts at the root.
PARAMETERS: dict[str, Any] = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 10**6,
    "max_num_cuts": 50_000,
    "new_constraints_batch_size": 2000,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
_MOST_LISTED = 24  # points of a convex curve; beyond that its facets state it more briefly


class ChosenPoint:
    """`limits` are the arrivals and the departures that the point allows.

    A Boolean for each point gives the strongest cuts, and so the best bound. In a `ladder` each
    says instead that the point lies at least so far along, which finds good plans sooner.
    """

    def __init__(
        self, model: Model, frontier: Frontier, hinted_arrivals: int, *, ladder: bool = False
    ) -> None:
        self.points, self._ladder = frontier.points, ladder
        self._picks: list[Variable] = []
        hint = frontier.covering(hinted_arrivals)
        arrivals = model.integer(self.points[0][0], frontier.max_arrivals, hint[0])
        departures = model.integer(self.points[-1][1], frontier.max_departures, hint[1])
        self.limits = arrivals, departures
        if _by_facets(frontier):
            for facet in frontier.facets:
                model.add(facet.arrivals * arrivals + facet.departures * departures <= facet.limit)
            return
        if ladder:
            self._picks = [model.boolean(point <= hint) for point in self.points]
            model.add(self._picks[0] == 1)
            for lower, upper in pairwise(self._picks):
                model.add(upper <= lower)
        else:
            self._picks = [model.boolean(point == hint) for point in self.points]
            model.add(total(self._picks) == 1)
        for side, limit in enumerate(self.limits):
            model.add(limit == self._value([point[side] for point in self.points]))

    def shortfall(self, side: int, demand: int) -> LinearExpr | None:
        """What the point leaves unserved of `demand`, where that says more than `limits` do.

        The linear relaxation blends points, and would otherwise set one's spare room against
        another's shortfall.
        """
        unserved = [max(0, demand - point[side]) for point in self.points[: len(self._picks)]]
        return self._value(unserved) if any(unserved) and not all(unserved) else None

    def _value(self, by_point: list[int]) -> LinearExpr:
        steps = [after - before for before, after in pairwise([0, *by_point])]
        return weighted_sum(self._picks, steps if self._ladder else by_point)


def variables_for(frontier: Frontier) -> int:
    """About how much a choice adds to a model."""
    return 2 + len(frontier.facets if _by_facets(frontier) else frontier.points)


def _by_facets(frontier: Frontier) -> bool:
    return len(frontier.points) > _MOST_LISTED and frontier.convex
