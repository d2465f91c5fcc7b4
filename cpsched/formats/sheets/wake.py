"""Wake classes, from a sheet's classes or else from its aircraft types."""

import re
from collections.abc import Collection, Sequence
from functools import cache
from itertools import product

from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import OPERATIONS, plain
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.table import Table
from cpsched.rules import separation as rules
from cpsched.rules.separation import CAUTIOUS, Rules, classes_in, required_gap

Separation = rules.Table | Rules

_ICAO, _RECAT = "JHML", "ABCDEF"  # from the heaviest
_WORDS = {"SUPER": "J", "SUPERHEAVY": "J", "HEAVY": "H", "MEDIUM": "M", "LIGHT": "L"}
_RECAT_WORDS = {"UPPERHEAVY": "B", "LOWERHEAVY": "C", "UPPERMEDIUM": "D", "LOWERMEDIUM": "E"}
_RECAT_WORDS |= {"SUPER": "A", "SUPERHEAVY": "A", "LIGHT": "F"}


@cache
def _types(*fields: str) -> dict[str, list[str]]:
    return {
        name: group["classes"].split()
        for group in knowledge("aircraft")["types"]
        for field in fields
        for name in group[field].split()
    }


def classes_of_type(text: str) -> list[str] | None:
    """The ICAO and RECAT-EU classes of B738, 73H, "H/B744/L" or "Boeing 737-800"."""
    codes, names = _types("icao", "iata"), _types("names")
    text = text[:80].upper().removesuffix(".0")
    if part := next(filter(codes.__contains__, [_tidy(text), *re.split(r"[/()]", text)]), None):
        return codes[part]
    name = _tidy(text)
    for maker in knowledge("aircraft")["makers"].upper().split():
        name = name.removeprefix(maker)
    if name == text and len(name) < 5:  # a code that is not known is no beginning of a name
        return None if name.isdigit() else names.get(name)
    name = re.sub(r"\AB(?=7\d7)", "", name)
    starts = (names.get(name[:end]) for end in range(len(name), 2, -1))
    return (
        codes.get(name) if name not in names and name in codes else next(filter(None, starts), None)
    )


def share_of_types(cells: Collection[str]) -> float:
    return sum(classes_of_type(cell) is not None for cell in cells) / max(1, len(cells))


def assumed_preset(table: Table) -> str:
    letters = {_tidy(cell).removeprefix("CAT") for cell in table.values("class")}
    preset = "recat-eu" if letters and letters <= set(_RECAT) else "icao"
    warn(f"assumed the {preset} separations (--separation gives others)")
    return preset


def read_classes(
    table: Table, ids: Sequence[str], separation: Separation | None
) -> list[str | None]:
    """Each flight's class. Without a `separation`, classes only set costs, and are ICAO's."""
    names = list(_ICAO + _RECAT) if separation is None else classes_in(separation)
    letters = {letter: letter for letter in _ICAO} if separation is None else _letters(separation)
    table.prefer("type", share_of_types)
    table.prefer("class", lambda cells: cells <= set(names))  # of WTC and RECAT
    _drop_other_categories(table, names, letters)
    classes = table.parse("class", lambda cell: _class_named(to_text(cell), names, letters))
    if not names:  # one number holds for all, so classes change nothing
        types = [] if any(classes) else table.parse("type", classes_of_type)
        return [each and each[0] for each in types] or classes  # type: ignore[misc]
    if "class" not in table and "type" not in table:
        return _all_medium(table, names, letters, has_default=separation is None)
    if "type" in table and None in classes and (letters or not any(classes)):
        _fill_from_types(table, classes, names, letters)
        if not isinstance(separation, Rules | None) and "F" in letters:
            warn("the separation's classes A to F are taken as RECAT-EU's, for the aircraft types")
    if unknown := [index for index, name in enumerate(classes) if name in (None, CAUTIOUS)]:
        cautious = "H" if separation is None else _cautious_class(separation)
        _warn_of_unknown(table, ids, unknown, cautious)
        for index in unknown:
            classes[index] = cautious
    return classes


def _letters(separation: Separation) -> dict[str, str]:
    """The separation's name for each ICAO or RECAT-EU class, or none if it has other classes.

    In the FAA's tables L means large and S small, so H and L alone do not tell.
    """
    if isinstance(separation, Rules) and separation.preset:
        return {letter: letter for letter in rules.PRESET_CLASSES[separation.preset]}
    names = classes_in(separation)
    letters = {_WORDS.get(_tidy(name), _tidy(name).removeprefix("CAT")): name for name in names}
    is_icao = {"H", "M"} <= letters.keys() <= set(_ICAO)
    return letters if is_icao or letters.keys() == set(_RECAT) else {}


def _drop_other_categories(table: Table, names: list[str], letters: dict[str, str]) -> None:
    """A "category" may hold anything, such as Cargo, and ICAO's classes do not give RECAT-EU's."""
    if "class" not in table or "class" in table.chosen or not names:
        return
    cells, title = table.values("class"), table.title("class")
    is_icao = "F" in letters and "type" in table and cells <= set(_ICAO)
    is_vague = is_icao or plain(title) in ("category", "cat")
    if is_vague and not any(_class_named(cell, names, letters) in names for cell in cells):
        warn(f"{title} holds none of the classes {listed(names)}, and is not used")
        del table.columns["class"]


def _class_named(text: str, names: list[str], letters: dict[str, str]) -> str:
    """Such as H for "heavy", "h" or "B744", and C for "CAT-C". Any other name is kept."""
    if text in names:
        return text
    if letters and classes_of_type(text):
        return _class_of_type(text, letters) or text
    word = _tidy(text).removeprefix("CAT")
    letter = (_WORDS if "M" in letters else _RECAT_WORDS).get(word, word)
    if letter in letters:
        return letters[letter]
    initial = "H" if word == "HEAVY" else word  # which means the same in every scheme
    return next((name for name in names if _tidy(name) in (word, initial)), text)


def _class_of_type(text: str, letters: dict[str, str]) -> str | None:
    if (classes := classes_of_type(text)) is None:
        return None
    letter = classes[0] if "M" in letters else classes[1]
    if letter == "J" and letter not in letters:
        warn(f"the separation has no class above heavy, so {quoted(text)} counts as heavy")
        letter = "H"
    if letter not in letters:
        raise InputError(
            f"{quoted(text)} is lighter than the separation's classes: give a class column"
        )
    return letters[letter]


def _fill_from_types(
    table: Table, classes: list[str | None], names: list[str], letters: dict[str, str]
) -> None:
    title = table.title("type")
    if not letters:
        raise InputError(
            f"the types in {quoted(title)} give ICAO's or RECAT-EU's classes, but the separation's "
            f"classes ({listed(names)}) are not known to be those: add a `class` column"
        )
    if any(classes):
        blank = [index for index, name in enumerate(classes) if name is None]
        warn(f"{table.title('class')} is blank, so {title} counts, in {table.rows_named(blank)}")
    types = table.parse("type", lambda cell: _class_of_type(to_text(cell), letters))
    classes[:] = [given or typed for given, typed in zip(classes, types, strict=True)]
    note(f"wake classes follow from the aircraft types in {title}")


def _all_medium(
    table: Table, names: list[str], letters: dict[str, str], *, has_default: bool
) -> list[str | None]:
    if not table.rows:
        return []
    medium = letters.get("M") or letters.get("D") or ("M" if "M" in names else None)
    if medium is None:
        raise table.missing(f"the classes {listed(names)} of the separation", "class")
    warn(f"no column gives a wake class or type: assumed {medium} for all")
    return [None if has_default else medium] * len(table.rows)


def _cautious_class(separation: Separation) -> str:
    """A class that needs as much as any other, ahead and behind, or else the stand-in for one."""
    names = classes_in(separation)

    def needs(wake: str) -> list[int | None]:
        return [
            required_gap(separation, (first, leader), (second, follower), 1)  # type: ignore[arg-type]
            for first, second, other in product(OPERATIONS, OPERATIONS, names)
            for leader, follower in ((wake, other), (other, wake))
        ]

    most = needs(CAUTIOUS)
    return next((name for name in names if needs(name) == most), CAUTIOUS)


def _warn_of_unknown(table: Table, ids: Sequence[str], unknown: list[int], cautious: str) -> None:
    types = table.texts("type")
    meaning = ", which keeps the longest separation of any" * (cautious == CAUTIOUS)
    given = f"given the cautious class {quoted(cautious)}{meaning}"
    if blank := [ids[index] for index in unknown if not types[index]]:
        warn(f"{given}, for want of a class or type: {listed(blank)}")
    if codes := dict.fromkeys(filter(None, (types[index] for index in unknown))):
        flights = listed(ids[index] for index in unknown if types[index])
        warn(f"{given}, as no class is known for {listed(map(quoted, codes), most=40)}: {flights}")


def _tidy(text: str) -> str:
    return re.sub(r"[ _-]", "", text).upper()
