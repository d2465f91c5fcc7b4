"""The limit on position shifts, as CP-SAT constraints."""

from collections.abc import Sequence

from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Expression, Model, Variable, total


def limit_shifts(
    model: Model, times: Sequence[Variable], hints: Sequence[int], max_shift: int, budget: Budget
) -> dict[tuple[int, int], Variable]:
    """Keep each flight within `max_shift` places of its place in `times`, the FCFS order.

    Returns, for each pair i < j that may swap, the literal "i goes no later than j".

    Flights 2 * max_shift or more places apart cannot swap: i is at most at i + max_shift, j is
    at least at j - max_shift, and they share no place. Any such distance is a sum of distances
    below twice that, so longer pairs follow by transitivity.
    """
    count, reach = len(times), max(1, 2 * max_shift)
    in_order: dict[tuple[int, int], Variable] = {}
    if max_shift >= count - 1:
        return in_order
    shifts: list[list[Expression]] = [[] for _ in times]
    for i in range(count):
        if budget.over:  # an unfinished model is never solved
            break
        for j in range(i + 1, min(count, i + 2 * reach)):
            if j - i >= reach:
                model.add(times[i] <= times[j])
                continue
            kept = in_order[i, j] = model.boolean(hints[i] <= hints[j])
            model.add(times[i] <= times[j]).only_enforce_if(kept)
            model.add(times[i] > times[j]).only_enforce_if(~kept)
            shifts[i].append(1 - kept)
            shifts[j].append(kept - 1)
        if shifts[i]:
            model.add_linear_constraint(total(shifts[i]), -max_shift, max_shift)
    return in_order
