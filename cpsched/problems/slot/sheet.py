"""A slot instance from a sheet of flights."""

from collections import Counter
from dataclasses import replace

from cpsched.base.limits import MAX_PERIODS
from cpsched.base.notes import warn
from cpsched.base.result import Row
from cpsched.problems.sheet import Draft, SheetForm
from cpsched.problems.sheet_periods import count_by_period
from cpsched.problems.slot.instance import SlotInstance
from cpsched.rules.curve import Curve, Frontier, Lines, frontiers_by_period

_ICAO_CLASS = {"A": "J", "B": "H", "C": "H", "D": "M", "E": "M", "F": "L"}
_ARRIVAL_SECONDS, _DEPARTURE_SECONDS = 90, 60  # on one runway, as the presets' floors


def _complete(draft: Draft) -> None:
    flights = draft.fields["flights"]
    _as_icao_classes(flights)
    grid, due = count_by_period(replace(draft, times=[each["earliest"] for each in flights]))
    curve = draft.curve_for(draft.airport)
    if curve is None:
        curve = _one_runway(grid.period_minutes)
    draft.fields.update(start=grid.start, curve=curve)
    endless = {**draft.fields, **draft.given, "flights": [], "periods": MAX_PERIODS}
    draft.fields["periods"] = _periods_to_clear(SlotInstance.load(endless), due)


def _as_icao_classes(flights: list[Row]) -> None:
    recat = [each for each in flights if each.get("class") in _ICAO_CLASS and "cost" not in each]
    for flight in recat:
        flight["class"] = _ICAO_CLASS[flight["class"]]
    if recat:
        warn("classes are RECAT-EU's: A to C cost as heavy, D and E as medium, and F as light")


def _periods_to_clear(airport: SlotInstance, due: list[Counter[str]]) -> int:
    """Enough periods for the last queue to clear, whichever mix of operations is served."""
    usual = Frontier(airport.curve)
    wanted = sum(due, Counter[str]())
    # An operation that the airport never serves would wait for ever, so it sets no pace.
    served = [name for name, most in _most(usual).items() if most]
    queue = 0
    frontiers = frontiers_by_period(airport.curve, airport.weather, MAX_PERIODS)
    for period, frontier in enumerate(frontiers):
        if not queue and period >= len(due):
            return period
        most = _most(frontier)
        rate = min((most[name] for name in served if most[name] or wanted[name]), default=1)
        is_closed = bool(served) and not any(most.values())
        queue += due[period].total() if period < len(due) else 0
        queue = max(0, queue - (0 if is_closed else rate))
    return MAX_PERIODS


def _most(frontier: Frontier) -> dict[str, int]:
    return {"arrival": frontier.max_arrivals, "departure": frontier.max_departures}


def _one_runway(minutes: int) -> Curve:
    seconds = minutes * 60
    most = {"arrivals": seconds // _ARRIVAL_SECONDS, "departures": seconds // _DEPARTURE_SECONDS}
    warn(
        f"no --curve is given: assumed one runway, with {most['arrivals']} arrivals or "
        f"{most['departures']} departures a period, or a mix in proportion"
    )
    line = {"arrivals": _ARRIVAL_SECONDS, "departures": _DEPARTURE_SECONDS, "limit": seconds}
    return Lines.model_validate({f"max_{side}": most[side] for side in most} | {"lines": [line]})


SHEET = SheetForm(
    suits=lambda clues: clues.has_curve and not clues.is_demand and not clues.graph,
    has_wake_classes=True,
    complete=_complete,
)
