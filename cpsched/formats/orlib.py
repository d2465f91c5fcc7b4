"""Landing problems as streams of numbers: OR-Library files, and delay-only files."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_FLIGHTS, MAX_TIME
from cpsched.base.text import quoted

_OWN_FIELDS = ("appears", "earliest", "target", "latest", "early_cost", "late_cost")
_TOKEN = re.compile(r"\S+")


def parse_landing_numbers(text: str) -> dict[str, Any]:
    """The fields of a runway instance. The count of numbers tells the two formats apart."""
    numbers = _Numbers(text)
    count, second = numbers.whole(0, 2, "the header").tolist()
    if not 0 <= count <= MAX_FLIGHTS:
        raise InputError(f"line 1: expected 0 to {MAX_FLIGHTS:,} aircraft, not {count:,}")
    or_library, delay_only = 2 + count * (6 + count), 3 + 3 * count + second**2
    if len(numbers) == or_library == delay_only:
        # Both fit, so the header's line decides: a delay-only header has three numbers.
        is_delay_only = len(text.strip().splitlines()[0].split()) == 3
        return _delay_only(numbers, count, second) if is_delay_only else _or_library(numbers, count)
    if len(numbers) == or_library:
        return _or_library(numbers, count)
    if len(numbers) == delay_only:
        return _delay_only(numbers, count, second)
    raise InputError(_miscount(numbers, count, or_library, delay_only))


class _Numbers:
    def __init__(self, text: str) -> None:
        self._text = text
        tokens = text.rstrip("\x1a \r\n").split()
        try:
            self.values: NDArray[np.float64] = np.array(tokens, dtype=np.float64)
        except ValueError:
            self.values = np.fromiter(map(_number_or_nan, tokens), np.float64)
        for position in np.flatnonzero(~np.isfinite(self.values))[:1]:
            raise InputError(f"{self.line(position)}: {quoted(tokens[position])} is not a number")

    def __len__(self) -> int:
        return len(self.values)

    def line(self, position: int) -> str:
        token = next(islice(_TOKEN.finditer(self._text), position, None), None)
        return f"line {len(self._text[: token.end() if token else None].splitlines()) or 1}"

    def whole(self, start: int, count: int, what: str) -> NDArray[np.int64]:
        values = self.values[start : start + count]
        if len(values) < count:
            raise InputError(f"{self.line(len(self))}: the file ends within {what}")
        for position in np.flatnonzero((values % 1 != 0) | (abs(values) > MAX_TIME))[:1]:
            raise InputError(
                f"{self.line(start + position)}: {values[position]:g} in {what} "
                f"is not a whole number up to {MAX_TIME:,}"
            )
        return values.astype(np.int64)


def _number_or_nan(token: str) -> float:
    with suppress(ValueError):
        return float(token)
    return math.nan


def _miscount(numbers: _Numbers, count: int, or_library: int, delay_only: int) -> str:
    if len(numbers) < or_library:
        cause = f"the file ends at aircraft {(len(numbers) - 2) // (6 + count) + 1} of {count:,}"
    else:
        cause = f"the file goes on after its {count:,} aircraft"
    return (
        f"{numbers.line(min(len(numbers) - 1, or_library))}: {cause}: it holds {len(numbers):,} "
        f"numbers, where OR-Library needs {or_library:,} and delay-only {delay_only:,}"
    )


def _or_library(numbers: _Numbers, count: int) -> dict[str, Any]:
    flights = []
    matrix = np.zeros((count, count), np.int64)
    for index in range(count):
        start, name = 2 + index * (6 + count), str(index + 1)
        times = numbers.whole(start, 4, f"the times of aircraft {name}").tolist()
        costs = numbers.values[start + 4 : start + 6].tolist()
        flights.append({"id": name, **dict(zip(_OWN_FIELDS, times + costs, strict=True))})
        matrix[index] = numbers.whole(start + 6, count, f"the separations of aircraft {name}")
        matrix[index, index] = 0  # the diagonal means nothing
        if matrix[index].min() < 0:
            place = numbers.line(start + 6 + int(matrix[index].argmin()))
            raise InputError(f"{place}: aircraft {name} has a negative separation")
    classes = dict(zip(_class_names(), _alike(matrix), strict=False))
    for name, members in classes.items():
        for index in members:
            flights[index]["class"] = name
    for first, *others in classes.values():
        if not others:  # never used, as no second aircraft has this class
            matrix[first, first] = max(1, matrix[first].max())
    lasts = [members[-1] for members in classes.values()]
    separation = {
        name: dict(zip(classes, matrix[members[0], lasts].tolist(), strict=True))
        for name, members in classes.items()
    }
    freeze = int(numbers.values[1])
    return {"kind": "runway", "freeze": freeze, "separation": separation, "flights": flights}


def _alike(matrix: NDArray[np.int64]) -> list[list[int]]:
    """Groups of aircraft that can trade places without any separation changing.

    Such aircraft have equal sums of row and of column, so only those are compared.
    """
    groups: list[list[int]] = []
    by_sums: dict[tuple[int, int], list[list[int]]] = {}
    for index, sums in enumerate(zip(matrix.sum(1).tolist(), matrix.sum(0).tolist(), strict=True)):
        for group in by_sums.setdefault(sums, []):
            other = group[0]
            differs = (matrix[index] != matrix[other]) | (matrix[:, index] != matrix[:, other])
            differs[[index, other]] = matrix[index, other] != matrix[other, index]
            if not differs.any():
                group.append(index)
                break
        else:
            groups.append([index])
            by_sums[sums].append(groups[-1])
    return groups


def _class_names() -> Iterator[str]:
    for number in range(MAX_FLIGHTS):
        yield chr(ord("A") + number % 26) + str(number // 26 or "")


def _delay_only(numbers: _Numbers, count: int, classes: int) -> dict[str, Any]:
    if classes < 0:
        raise InputError(f"line 1: expected a number of classes, not {classes}")
    (runways,) = numbers.whole(2, 1, "the header").tolist()
    aircraft = numbers.whole(3, 3 * count, "the aircraft").reshape(count, 3).tolist()
    table = numbers.whole(3 + 3 * count, classes**2, "the separations").reshape(classes, classes)
    return {
        "kind": "runway",
        "runways": runways,
        "separation": {
            str(leader): {str(follower): gap for follower, gap in enumerate(row)}
            for leader, row in enumerate(table.tolist())
        },
        "flights": [
            {"id": str(number), "class": str(wake), "target": target, "latest": latest}
            for number, (target, latest, wake) in enumerate(aircraft, 1)
        ],
    }
