"""The bound that a certificate gives, and how much of a result's proof that covers."""

import math
from fractions import Fraction
from typing import Any

from cpsched.base.prices import Prices
from cpsched.base.result import Result, Solution
from cpsched.base.scale import EXPONENT_TOLERANCE
from cpsched.base.text import listed, number
from cpsched.problems.kind import Replanning
from cpsched.problems.kinds import kind_named

_NOISE = 1e-12  # what summing a cost in floating point can change, as a share of it
_LARGEST = Fraction(10**30)  # No schedule costs so much, so a higher bound says no more.


def as_priced(solved: Any, result: Result) -> Any:
    """The instance that the bound is for. After replanning, what has not gone cannot go sooner."""
    kind = kind_named(solved.kind)
    if not (result.changes and kind.recovery):
        return solved
    now = result.changes.now + solved.clock.offset_of(result.clock)
    return kind.replan(solved, Replanning(Solution(), now, now, 0, lambda warning: None))


def bound_from(instance: Any, prices: Prices, cost: float | None) -> float:
    """No schedule costs less. A bound that differs from `cost` only by its rounding is `cost`."""
    pricing = kind_named(instance.kind).pricing
    bound = float(min(pricing.bound(instance, prices), _LARGEST)) if pricing else 0.0
    return cost if cost is not None and math.isclose(bound, cost, rel_tol=_NOISE) else bound


def coverage(instance: Any, result: Result, bound: float, cost: float | None) -> str:
    """In words, what `bound` shows of a valid schedule of this `cost`, and what it does not."""
    if result.status == "infeasible" and cost is None:
        return "none of the proof is certified, as prices do not show that no schedule exists"
    if cost is not None and bound >= cost:
        said = f"a bound of {number(bound)} is certified, which covers the whole proof of the cost"
    elif cost is not None and bound >= cost * (1 - EXPONENT_TOLERANCE):
        said = f"a bound of {number(bound)} is certified, which is within a millionth of the cost"
    elif kind_named(instance.kind).pricing is None:
        return f"none of the proof is certified, as no {instance.kind} bound comes from prices"
    elif not bound:
        return "none of the proof is certified, as there are no prices that bound this instance"
    else:
        said = f"a bound of {number(bound)} is certified"
        if cost:
            said += f", which is {math.floor(10**4 * bound / cost) / 100:g}% of the cost"
        if (stated := result.bound or 0) > bound * (1 + _NOISE):
            said += f"; the rest of the stated bound of {number(stated)} is not"
    return "; ".join([said, *_reservations(instance, result)])


def _reservations(instance: Any, result: Result) -> list[str]:
    """How the problem that the bound is for differs from the file, or from the one solved."""
    said = []
    if changed := [name for name in result.overrides if name != "strategy"]:
        said.append(f"it is for the {listed(changed)} that the result states")
    if result.mended:
        said.append("it is for the mended instance, and does not show that the mending is least")
    if result.changes:
        said.append("it takes the past as given, and leaves out the freeze and the cost on change")
    if result.hook_cost is not None:
        said.append("it leaves out the rules and the cost of the hook")
    if any(getattr(flight, "urgent", False) for flight in getattr(instance, "flights", ())):
        said.append("it does not show that urgent flights are least late")
    return said
