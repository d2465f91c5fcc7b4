"""Among flights of equal rate, the earlier goes first.

Cost is convex in the wait, so it never rises when two such flights swap into that order.
"""

from collections import defaultdict
from itertools import takewhile

from cpsched.problems.slot.placement import Demand, Occupancy, Plan
from cpsched.rules.curve import Frontier


def earlier_first(
    demands: list[Demand], frontiers: list[Frontier], order: list[int], plan: Plan
) -> Plan:
    plan, occupancy = list(plan), Occupancy(frontiers)
    peers: defaultdict[object, list[int]] = defaultdict(list)
    for flight in order:
        demand = demands[flight]
        occupancy.loads[plan[flight]][demand.side] += 1
        if not demand.fixed:
            peers[demand.rate, demand.planned].append(flight)
    swapped = True
    while swapped:
        swapped = False
        for flights in peers.values():
            if len(flights) > 1:
                _sort_each_side(demands, flights, plan)
                swapped |= _swap_across_sides(demands, flights, plan, occupancy)
    return plan


def _sort_each_side(demands: list[Demand], flights: list[int], plan: Plan) -> None:
    for side in (0, 1):
        line = [flight for flight in flights if demands[flight].side == side]
        for flight, period in zip(line, sorted(plan[flight] for flight in line), strict=True):
            plan[flight] = period


def _swap_across_sides(
    demands: list[Demand], flights: list[int], plan: Plan, occupancy: Occupancy
) -> bool:
    """An arrival and a departure swap only if both periods stay under their curves."""
    later: list[dict[int, list[int]]] = [{}, {}]  # by side and period, the earliest period last
    swapped = False
    for flight in reversed(flights):
        side, held = demands[flight].side, plan[flight]
        gain = (1, -1) if side == 0 else (-1, 1)  # of the period that the flight moves to
        for period in takewhile(held.__gt__, reversed(later[1 - side])):
            others = later[1 - side][period]
            if (
                others
                and occupancy.fits(period, *gain)
                and occupancy.fits(held, -gain[0], -gain[1])
            ):
                plan[flight], plan[others.pop(0)] = period, held
                for each, more in enumerate(gain):
                    occupancy.loads[period][each] += more
                    occupancy.loads[held][each] -= more
                swapped = True
                break
        else:
            later[side].setdefault(held, []).append(flight)
    return swapped
