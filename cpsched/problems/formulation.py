"""A problem as a CP-SAT model that takes further constraints, in the same terms for each kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsched.base.result import Row
from cpsched.base.scale import Scale
from cpsched.search.cpsat.model import Expression, Model, Variable, value_of
from cpsched.search.cpsat.solver import Values


class Choice(NamedTuple):
    """One way for a flight to go, such as on one runway, by one route, or not at all.

    `columns` are what the flight's row then says. `taken` is True if there is no other way.
    `times` are on the instance's clock, and mean nothing unless the choice is taken.
    """

    columns: Row
    taken: Variable | bool
    times: Sequence[Expression]


@dataclass(frozen=True)
class Formulation:
    """Every rule, and no shortcut that cuts off a schedule before the problem's horizon.

    The horizon lies past every time that the instance states. The model minimises the cost in the
    units of `scale`, and never overstates it.
    """

    model: Model
    scale: Scale
    column: str  # the column of a row that holds a choice's times
    flights: Mapping[str, Sequence[Choice]]  # by id

    def times_in(self, row: Row) -> list[int]:
        times = row.get(self.column, [])
        return times if isinstance(times, list) else [times]

    def rows(self, values: Values) -> dict[str, Row]:
        """What a solution of the model decides for each flight."""
        rows = {}
        for name, choices in self.flights.items():
            columns, _, times = next(each for each in choices if value_of(each.taken, values))
            rows[name] = {"id": name, **columns}
            if own := [value_of(time, values) for time in times]:
                rows[name][self.column] = own if self.column == "times" else own[0]
        return rows


def no_schedule(scale: Scale, column: str) -> Formulation:
    """For a problem in which some flight has no time at all."""
    model = Model()
    model.add_bool_or([])
    return Formulation(model, scale, column, {})
