"""A departure instance from a sheet of flights."""

from cpsched.base.notes import warn
from cpsched.problems.sheet import Clues, Draft, SheetForm


def _suits(clues: Clues) -> bool:
    if clues.is_demand or clues.graph is None:
        return False
    return all(node.type != "sector" for node in clues.graph.nodes)


def _complete(draft: Draft) -> None:
    """A route ends at its fix, wherever the flight goes on to."""
    if "fix" in draft.titles:
        fixes = draft.texts("fix")
        for flight, fix in zip(draft.fields["flights"], fixes, strict=True):
            flight["destination"] = fix
        if unrouted := draft.lacking("destination", "route"):
            warn(f"{draft.titles['fix']} is blank, so no fix is passed, for {unrouted}")
    elif "destination" in draft.titles and "route" not in draft.titles:
        warn(f"{draft.titles['destination']} is read as the route's last fix (--column fix=NAME)")


SHEET = SheetForm(suits=_suits, departures_only=True, complete=_complete)
