from itertools import product
from random import Random

from pydantic import TypeAdapter

from cpsched.rules.curve import Curve, Frontier, allows
from tests.curves import points_under, small_curve


def test_the_frontier_and_the_plain_rule_admit_the_same_points():
    adapter, convex = TypeAdapter(Curve), set()
    for seed in range(300):
        data = small_curve(Random(seed), most=7)
        curve, under = adapter.validate_python(data), points_under(data)
        frontier, grid = Frontier(curve), list(product(range(9), repeat=2))
        assert {point for point in grid if allows(curve, *point)} == under
        assert {point for point in grid if frontier.fits(*point)} == under
        hull = {
            (a, d)
            for a, d in product(
                range(frontier.max_arrivals + 1), range(frontier.max_departures + 1)
            )
            if all(
                each.arrivals * a + each.departures * d <= each.limit for each in frontier.facets
            )
        }
        assert hull >= under
        assert frontier.convex == (hull == under)
        convex.add(frontier.convex)
        least_above = {
            (a, d)
            for a, d in set(grid) - under
            if (a == 0 or (a - 1, d) in under) and (d == 0 or (a, d - 1) in under)
        }
        assert set(frontier.notches) == least_above
    assert convex == {True, False}
