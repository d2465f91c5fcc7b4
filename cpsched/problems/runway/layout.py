"""How a runway schedule is shown, and how it is read back from a sheet."""

from collections import Counter

from cpsched.base.result import Row
from cpsched.problems.layout import Layout
from cpsched.problems.runway.instance import RunwayInstance


def _runways_as_named(instance: RunwayInstance, rows: list[Row]) -> list[Row]:
    """A spreadsheet turns a typed 09 into 9, and people type 27l for 27L."""
    alike = Counter(map(_loosely, instance.runways))
    names = {_loosely(name): name for name in instance.runways if alike[_loosely(name)] == 1}
    return [
        row | {"runway": names.get(_loosely(row["runway"]), row["runway"])}
        if "runway" in row and row["runway"] not in instance.runways
        else row
        for row in rows
    ]


def _loosely(name: object) -> str:
    return str(name).lstrip("0").casefold()


LAYOUT = Layout(sequence_by="runway", texts=("id", "runway"), complete=_runways_as_named)
