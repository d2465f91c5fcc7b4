"""How a problem is read from a sheet. `formats` does the reading, and knows no problem.

Every field of a problem's flights is a column of that name, and is read by its type. The row's
own time goes to the first field that is a required time. So a problem whose instance is a list of
`flights` and a few settings needs nothing from here. Any other says what differs in a `SheetForm`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from cpsched.base.result import Row
from cpsched.base.text import listed

if TYPE_CHECKING:
    from cpsched.rules.curve import Curve
    from cpsched.rules.graph import Graph

CurveFor = Callable[[str | None], "Curve | None"]  # what --curve gives for an airport


class Clues(NamedTuple):
    """What tells which problem a sheet states, where the user does not say."""

    is_demand: bool  # the rows are periods with counts, and not flights
    has_curve: bool
    graph: "Graph | None"


@dataclass(frozen=True)
class Draft:
    """A sheet of flights as it was read. The lists have an item for each movement."""

    fields: dict[str, Any]  # of the instance, so far
    given: Mapping[str, Any]  # the fields that the user gave, which replace those
    curve_for: CurveFor
    airport: str | None
    operations: list[str]
    times: list[int]
    row_numbers: list[int]
    titles: Mapping[str, str]  # of the columns that the sheet has, by our names
    texts: Callable[[str], list[str | None]]  # the cells of one of them
    is_timetable: bool = False  # whether the reader has worked out routes and zones from a map

    def lacking(self, *fields: str) -> str:
        """The ids of the flights that have none of these fields, as a phrase."""
        flights = self.fields["flights"]
        return listed(each["id"] for each in flights if not any(map(each.get, fields)))


class Demand(NamedTuple):
    """One airport in a sheet of demand. The lists have an item for each period."""

    airport: str | None
    arrivals: list[int]
    departures: list[int]
    curves: list[object]  # None where the sheet gives none


@dataclass(frozen=True, eq=False)
class SheetForm:
    """What is special about one problem's sheets."""

    # Without --kind, a sheet states the first problem that it suits.
    suits: Callable[[Clues], bool] = lambda clues: False
    # A row is one take-off, at any of several airports. Otherwise rows are one airport's movements.
    departures_only: bool = False
    # Its flights' `class` is a wake class, though it has no `separation` to say so.
    has_wake_classes: bool = False
    # Columns for `complete` that are no field of a flight: our name, and its other spellings.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Adds to the draft's fields what the columns imply.
    complete: Callable[[Draft], None] = lambda draft: None
    # The fields that follow from a sheet of demand, for a problem that reads those.
    from_demand: Callable[[list[Demand], CurveFor], dict[str, Any]] | None = None
    # The way back: a row for each airport and period, and the fields that the rows leave out.
    to_demand: Callable[[Any], tuple[list[Row], list[str]]] | None = None
    # Puts --curve into an instance's data, where it does not simply go in the field `curve`.
    set_curves: Callable[[dict[str, Any], CurveFor], None] | None = None
