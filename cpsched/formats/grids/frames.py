"""pandas and polars frames as rows of cells. Neither library is imported here."""

import json
import math
from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any, Protocol

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_CELLS, MAX_FLIGHTS


class Frame(Protocol):
    """A pandas or polars DataFrame, or a polars LazyFrame."""

    @property
    def columns(self) -> Any: ...


def frame_rows(frame: Any) -> list[list[str]]:
    """The header and the rows, as a sheet that the frame was saved to would have them."""
    bases = (each for each in type(frame).__mro__ if each.__name__ in ("DataFrame", "LazyFrame"))
    libraries = {each.__module__.partition(".")[0] for each in bases}
    if not libraries & {"pandas", "polars"}:
        raise InputError(
            f"expected a path, or a pandas or polars frame, not {type(frame).__name__}"
        )
    if type(frame).__name__ == "LazyFrame":
        frame = frame.head(MAX_FLIGHTS + 1).collect()
    if len(frame) > MAX_FLIGHTS or math.prod(frame.shape) > MAX_CELLS:
        raise InputError(
            f"the table is past the limit of {MAX_FLIGHTS:,} rows or {MAX_CELLS:,} cells"
        )
    columns = _of_pandas(frame) if "pandas" in libraries else _of_polars(frame)
    return [list(row) for row in zip(*([name, *cells] for name, cells in columns), strict=True)]


def _of_pandas(frame: Any) -> Iterable[tuple[str, list[str]]]:
    """An index counts as a column if it has a name, or if it holds times."""
    columns = list(frame.items())
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind == "M" else name
        if name is not None and name not in list(frame.columns):
            columns.insert(0, (name, values))
    for name, column in columns:
        is_short = str(column.dtype).lower() == "float32"
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        title = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        yield title, ["" if missing else _as_text(value, is_short) for value, missing in cells]


def _of_polars(frame: Any) -> Iterable[tuple[str, list[str]]]:
    for column in frame.get_columns():
        is_short = str(column.dtype) == "Float32"
        yield column.name, [_as_text(value, is_short) for value in column.to_list()]


def _as_text(value: Any, is_short: bool = False) -> str:
    """`is_short` is for single precision, in which 0.35 would otherwise be 0.3499999940."""
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.7g}" if is_short else str(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, list | tuple | dict) or bool(getattr(value, "shape", None)):
        return json.dumps(value, default=_as_plain)
    return str(value)


def _as_plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else _as_text(value)
