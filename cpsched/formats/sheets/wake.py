"""Wake classes from words and from ICAO aircraft types."""

import re
from collections.abc import Collection

from cpsched.base.errors import InputError
from cpsched.base.text import quoted

# (ICAO class, RECAT-EU class): type designators. Model-labelled by maximum take-off mass and span,
# for planning only.
_TYPES = {
    ("J", "A"): "A388",
    ("H", "A"): "A124",
    ("H", "B"): "A330 A332 A333 A337 A338 A339 A340 A342 A343 A345 A346 A350 A359 A35K B741 B742 "
    "B743 B744 B747 B748 B74S B772 B773 B777 B778 B779 B77L B77W B787 B788 B789 B78X IL96",
    ("H", "C"): "A300 A306 A30B A310 A3ST B762 B763 B764 B767 C17 DC10 IL76 K35R L101 MD11",
    ("M", "C"): "B752 B753 B757",
    ("M", "D"): "A19N A20N A21N A318 A319 A320 A321 B37M B38M B39M B3XM B722 B736 B737 B738 B739 "
    "BCS1 BCS3 C130 C30J C919 E290 E295 MD80 MD81 MD82 MD83 MD87 MD88 MD90 T154 T204",
    ("M", "E"): "AT43 AT45 AT46 AT72 AT73 AT75 AT76 B461 B462 B463 B712 B732 B733 B734 B735 CL30 "
    "CL35 CL60 CRJ1 CRJ2 CRJ7 CRJ9 CRJX DC93 DC95 DH8A DH8B DH8C DH8D E135 E145 E170 E175 E190 "
    "E195 E45X E75L E75S F100 F2TH F50 F70 F900 FA7X GL5T GLEX GLF4 GLF5 GLF6 RJ1H RJ85 SB20 SU95",
    ("M", "F"): "B190 BE40 C560 C56X C650 C680 C68A D328 E120 E55P FA10 FA20 H25B JS41 LJ35 LJ45 "
    "LJ60 LJ75 PC24 SF34",
    ("L", "F"): "BE20 BE36 BE58 BE9L BN2P C150 C152 C172 C182 C206 C208 C25A C25B C510 C525 D228 "
    "DA40 DA42 DA62 DHC6 E50P L410 M20P P180 P28A PA28 PA31 PA34 PA46 PC12 SF50 SR20 SR22 TBM9",
}
_CLASSES_OF = {name: classes for classes, names in _TYPES.items() for name in names.split()}
_WORDS = {"SUPER": "J", "SUPERHEAVY": "J", "HEAVY": "H", "MEDIUM": "M", "LIGHT": "L"}


def is_type(text: str) -> bool:
    return _tidy(text) in _CLASSES_OF


def class_of_type(text: str, known: Collection[str]) -> str:
    """The RECAT-EU class where the separation goes by those, else the ICAO class."""
    if not is_type(text):
        raise InputError(
            f"unknown aircraft type {quoted(text)}: give an ICAO designator such as A320, "
            "or its class in a wake column"
        )
    icao, recat = _CLASSES_OF[_tidy(text)]
    return recat if recat in known and icao not in known else icao


def class_named(text: str, known: Collection[str]) -> str:
    """Such as H for "heavy" or "h", and C for "CAT-C". Any other name is kept."""
    if text in known:
        return text
    if is_type(text):
        return class_of_type(text, known)
    word = _tidy(text).removeprefix("CAT")
    letter = _WORDS.get(word, word)
    return next((name for name in known if name.upper() in (word, letter)), text)


def _tidy(text: str) -> str:
    return re.sub(r"[ -]", "", text).upper()
