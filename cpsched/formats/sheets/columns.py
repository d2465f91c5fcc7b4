"""The names that people give to columns. The words themselves are in knowledge/columns.toml."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import product

from cpsched.formats.sheets.knowledge import knowledge

Vocabulary = Mapping[str, tuple[str, ...]]  # our name, and theirs from most to least wanted

ARRIVAL, DEPARTURE = OPERATIONS = ("arrival", "departure")
TIMES = ("time", *OPERATIONS)
# Our own fields, in which a bare number counts time units, as it does in JSON.
COUNTING = frozenset(
    {"target", "targettime", "ready", "readytime", "departure", "time", "start", "appears"}
    | {"earliest", "earliesttime", "latest", "latesttime", "pinnedtime", "plannedtime"}
)

_KNOWN = knowledge("columns")
SIDED: list[str] = _KNOWN["sides"]["columns"]
STAGES: list[str] = list(_KNOWN["times"]["stages"])
_REMARK = re.compile(
    r"\(.*?\)|\[.*?\]|[ _.](utc|gmt|local|lt|z|hhmm|s|sec|seconds|min|minutes|unix|epoch)\b"
    r"|_(utc|local|mvt)(?=_|\Z)|(?<=time)(utc|local)\Z"
)
_ACCENT = re.compile("[\u0300-\u036f]")
_MINUTES = re.compile(r"[ _(\[]min(ute)?s?[)\]]?\Z", re.IGNORECASE)
_SECONDS = re.compile(r"[ _(\[](s|secs?|seconds)[)\]]?\Z", re.IGNORECASE)
_RUNWAY_TARGET = re.compile(r"target ?\[(?!(?:s|sec|min|utc)\])(.+)\]", re.IGNORECASE)


def folded(text: str) -> str:
    """Without case or accents."""
    text = text[:200].casefold().strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", _ACCENT.sub("", unicodedata.normalize("NFKD", text)))


def plain(name: str) -> str:
    """Without punctuation or a remark either: "Sched. Dep Time (UTC)" is "scheddeptime"."""
    return re.sub(r"[\W_]", "", _REMARK.sub("", folded(name)))


def _time_names() -> dict[str, tuple[str, str]]:
    """Each name of a time, with our name for it and its stage, the most wanted first."""
    times = _KNOWN["times"]
    names: dict[str, tuple[str, str]] = {}
    for (stage, spelt), ours in product(times["stages"].items(), TIMES):
        theirs = spelt.get(ours, "").split()
        sides = times.get(ours, "").split() or [""]
        for word in spelt.get("words", "").split():
            for side, ending in product(sides, times["endings"]):
                theirs += word + side + ending, side + word + ending, side + ending + word
        if spelt.get("words") == "" and ours in OPERATIONS:
            # A word such as "in" or "off" names a time only beside another word.
            theirs[:0] = (a + b for a, b in product(sides, times["endings"]) if a not in _TOO_SHORT)
        names |= {name: (ours, stage) for name in theirs if name not in names}
        # A name that is spelt out outranks one that is put together, as with "arr_time".
        names |= dict.fromkeys(spelt.get(ours, "").split(), (ours, stage))
    return names


_TOO_SHORT = ("in", "on", "out", "off")
_TIME_NAMES = _time_names()


def stage_of(header: str) -> str:
    """Whether a time is our "own", "estimated", "scheduled", "unspecified" or "actual"."""
    return _TIME_NAMES.get(plain(header), ("", "unspecified"))[1]


def is_actual(header: str) -> bool:
    return stage_of(header) == "actual"


def _their_names() -> dict[str, list[str]]:
    names = {ours: folded_words(theirs) for ours, theirs in _KNOWN["names"].items()}
    for name, (ours, _) in sorted(_TIME_NAMES.items(), key=lambda each: STAGES.index(each[1][1])):
        names.setdefault(ours, []).append(name)
    for ours, side in product(SIDED, OPERATIONS):
        pairs = product(_KNOWN["sides"][side].split(), [ours, *names[ours]])
        names[f"{side}_{ours}"] = [name for a, b in pairs for name in (a + b, b + a)]
    names["arrival_number"].append("inbound")
    names["departure_number"].append("outbound")
    return names


def folded_words(text: str) -> list[str]:
    return [folded(word) for word in text.split()]


_THEIRS = _their_names()


def vocabulary(ours: Iterable[str]) -> Vocabulary:
    def spellings(name: str) -> tuple[str, ...]:
        theirs = _THEIRS.get(name, [])
        return tuple(theirs if plain(name) in theirs else [plain(name), *theirs])

    return {name: spellings(name) for name in ours}


def counts_minutes(header: str) -> bool:
    return bool(_MINUTES.search(header))


def counts_seconds(header: str) -> bool:
    return bool(_SECONDS.search(header))


def targeted_runway(header: str) -> str | None:
    """27L, for the column "target[27L]"."""
    match = _RUNWAY_TARGET.fullmatch(header)
    return match[1] if match else None


USUAL = vocabulary(_THEIRS)
