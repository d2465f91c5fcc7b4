"""A runway instance from a sheet of flights."""

from cpsched.base.notes import warn
from cpsched.base.text import listed
from cpsched.problems.sheet import Draft, SheetForm


def _complete(draft: Draft) -> None:
    if "runways" not in draft.given:
        _name_runways(draft)


def _name_runways(draft: Draft) -> None:
    names: set[str] = set()
    for flight in draft.fields["flights"]:
        for field in ("target", "runways", "pinned_runway", "planned_runway"):
            if isinstance(value := flight.get(field), str):
                names.add(value)
            elif isinstance(value, list | dict):
                names.update(map(str, value))
    if names:
        draft.fields["runways"] = sorted(names)
        warn(f"the runways are those that the table names: {listed(sorted(names))} (--runways)")


SHEET = SheetForm(suits=lambda clues: not any(clues), complete=_complete)
