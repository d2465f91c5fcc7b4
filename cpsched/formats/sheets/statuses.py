"""What a row's status says: that the flight does not come, or when it is now expected."""

import re
from functools import lru_cache

from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import BLANKS, to_text, to_truth
from cpsched.formats.sheets.columns import (
    ARRIVAL,
    TIMES,
    folded,
    folded_words,
    is_actual,
    plain,
    stage_of,
)
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.table import Table

_MEANINGS = {
    meaning: (tuple(folded_words(words["stems"])), frozenset(words["codes"].split()))
    for meaning, words in knowledge("words")["status"].items()
}
_OF_A_RECORD = knowledge("columns")["records"]["columns"].split()
_NEGATIONS = {"not", "no", "non", "nicht", "may", "possible", "risk"}
_CLOCK_TIME = re.compile(r"\b\d\d?:\d\d(?: ?[ap]m\b)?", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_KEEPS_THEM = "--column cancelled= keeps them"


@lru_cache(maxsize=4096)
def meaning_of(status: str) -> str | None:
    """Such as "cancelled" for "CX" or "Flight canceled", and None for what is not known."""
    words = re.findall(r"[^\W\d_]+", folded(status))
    for meaning, phrases in knowledge("words")["phrases"].items():
        if " ".join(words[:2]) in phrases:
            return str(meaning)
    if _NEGATIONS.intersection(words):
        return None
    for meaning, (stems, codes) in _MEANINGS.items():
        # Chinese and Japanese put no spaces between words.
        inside = any(stem in word for word in words if not word.isascii() for stem in stems)
        if inside or any(word.startswith(stems) for word in words) or codes.intersection(words[:1]):
            return str(meaning)
    return None


def leave_out_absent(table: Table) -> None:
    """Leave out what is cancelled, an arrival that is diverted, and a flight's second number."""
    if "cancelled" in table.set_aside:
        return
    for ours in ("cancelled", "diverted"):
        if ours in table and any(map(meaning_of, table.values(ours) - {"x", "X"})):
            _by_words(table, ours, flag=ours)
        elif ours in table:
            _by_flag(table, ours)
    if "codeshare" in table:
        _by_words(table, "codeshare", flag="codeshared")
    for ours in ("status", "remarks", *TIMES):
        for column in table.spread(ours):
            if ours == "status" or any(map(_in_so_many_words, table.values(column))):
                _by_words(table, column, is_status=ours == "status")


def _in_so_many_words(cell: str) -> str | None:
    """Outside a status, CX may be an airline, and "cancel" part of a story about another flight."""
    if cell[:1].isdigit() or (cell.isascii() and len(cell) < 5):
        return None
    first = re.sub(r"\A(flight|航班) ?", "", folded(cell)).split(" ")[0]
    meaning = meaning_of(first) if len(first) > 4 or not first.isascii() else None
    return meaning if meaning in ("cancelled", "diverted") else None


def _by_words(table: Table, ours: str, *, flag: str = "", is_status: bool = True) -> None:
    def read(cell: str) -> str | None:
        try:
            if flag:
                return flag if to_truth(cell) else "operating"
        except InputError:
            pass
        return meaning_of(to_text(cell)) if is_status else _in_so_many_words(to_text(cell))

    unknown = [cell for cell in sorted(table.values(ours)) if is_status and read(cell) is None]
    for meaning in ("cancelled", "diverted", "codeshared"):
        _leave_out(table, [each == meaning for each in table.parse(ours, read)], meaning)
    if unknown:
        statuses = listed(map(quoted, unknown))
        warn(f"{table.title(ours)}: kept the flights whose status is not understood: {statuses}")


def _by_flag(table: Table, ours: str) -> None:
    """A record of a past day keeps them: like its actual times, they came after the plan."""
    flagged = [bool(value) for value in table.parse(ours, to_truth)]
    is_record = any(plain(name) in _OF_A_RECORD for name in table.header)
    by_plan = not any(is_actual(table.title(each)) for each in TIMES if each in table)
    if ours in table.chosen or not (is_record and by_plan):
        _leave_out(table, flagged, ours)
    elif kept := [index for index, gone in enumerate(_absent(table, flagged, ours)) if gone]:
        warn(
            f"kept as scheduled, though {ours} on the day: {table.rows_named(kept)}; "
            f"--column {ours}={table.title(ours)} leaves them out"
        )


def _absent(table: Table, flagged: list[bool], meaning: str) -> list[bool]:
    """A flight that is diverted has still taken off."""
    if meaning != "diverted":
        return flagged
    return [gone and way == ARRIVAL for gone, way in zip(flagged, table.operations, strict=True)]


def _leave_out(table: Table, flagged: list[bool], meaning: str) -> None:
    table.leave_out(_absent(table, flagged, meaning), f"as {meaning} ({_KEEPS_THEM})")


def time_blanks(table: Table, ours: str) -> frozenset[str]:
    """The cells that give no time. A board writes "On time" where it has no estimate."""
    if ours not in table or stage_of(table.title(ours)) not in ("estimated", "actual"):
        return BLANKS
    wordy = (cell for cell in table.values(ours) if not _DIGIT.search(cell))
    return BLANKS.union(cell for cell in wordy if meaning_of(cell) or cell.lower() == "nan")


def estimates_in_status(table: Table, status: str) -> list[str]:
    """The time in each status such as "Delayed to 14:25", or else a blank."""

    def estimate(cell: str) -> str:
        time = _CLOCK_TIME.search(cell)
        is_about_the_flight = not re.search("gate|board|bag|check|info| by ", cell.lower())
        is_a_story = status == "remarks" and len(cell.split()) > 4
        is_estimate = is_about_the_flight and not is_a_story and meaning_of(cell) == "estimated"
        return time[0] if time and is_estimate else ""

    return [time or "" for time in table.parse(status, estimate)]
