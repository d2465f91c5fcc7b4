"""One cell's time or date, however it is spelt."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from cpsched.base.clock import DAY
from cpsched.base.errors import InputError
from cpsched.base.text import quoted

SERIAL_DAYS = range(20_000, 80_000)  # a spreadsheet's numbers for the days from 1954 to 2119
DECIMAL = re.compile(r"\d{0,5}[.,]\d{1,20}(e-\d\d?)?", re.ASCII | re.IGNORECASE)
BARE = re.compile(r"(\d{1,4})(?:[.,]0)?", re.ASCII)  # 517, also as pandas writes it
EITHER_ORDER = re.compile(r"(\d\d?)([/-])(\d\d?)\2(\d{4}|\d\d)\b", re.ASCII)
UNIX = re.compile(r"([1-4]\d{9})(\d{3}|\.\d{1,9})?(?:\.0)?", re.ASCII)  # 2001 to 2128, or in ms

_UNIX_ZERO = date(1970, 1, 1).toordinal()
_DIGITS_ONLY = re.compile(r"((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)?(Z?)", re.ASCII)
_LOCAL_ZONE = re.compile(r"(?<=[\dMm]) ?\(?(?!GMT)([A-Z]{2,3}T|local)\)?\Z")  # such as CET
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_YEARS = range(1800, 3000)
_TIME = re.compile(
    r"(?:(?P<date>.{6,40}?)(?:T|,? +))??"
    r"(?:(?P<hours>\d{1,3})(?:[:h](?P<minutes>\d\d)(?::(?P<seconds>\d\d)(?P<fraction>[.,]\d{1,9})?)?"
    r"|(?:\.(?P<dotted>\d\d))?(?= ?[ap]))|(?P<hhmm>\d{3,4}))"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?)?"
    r" ?(?:(?P<utc>z|utc|gmt)|l|lt|h|hrs)?"
    r" ?(?:(?P<offset>[+-]\d\d(?::?[0-5]\d)?)|\(?(?P<days>[+-]\d)\)?)?",
    re.ASCII | re.IGNORECASE,
)
_DATES = (
    *("%Y %m %d", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
    *("%d%b%Y", "%d%b%y", "%a %d %b %Y", "%A %B %d %Y", "%A %d %B %Y"),
    *("%Y %b %d", "%Y %B %d", "%a %b %d %Y", "%A %b %d %Y", "%A %d %b %Y"),
)


class Moment(NamedTuple):
    seconds: int  # past midnight
    day: int | None = None  # as date.toordinal
    zone: int | None = None  # seconds ahead of UTC
    names_its_day: bool = False  # as 00:30+1 and 25:10 do

    def as_datetime(self) -> datetime:
        zone = None if self.zone is None else timezone(timedelta(seconds=self.zone))
        midnight = datetime.fromordinal(self.day or 1).replace(tzinfo=zone)
        return midnight + timedelta(seconds=self.seconds)


def to_moment(text: str, day_first: bool = False) -> Moment:
    """517, 5:17 AM, 24:00 or 00:30+1, perhaps after a date, or a serial number, or Unix time.

    A fraction of a second is rounded.
    """
    if len(text) > 15 and text[4] == "-" and text[13] == ":" and (iso := _from_iso(text)):
        return iso
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if unix := UNIX.fullmatch(text):
        fraction = (unix[2] or "").lstrip(".")
        day, seconds = divmod(int(unix[1]) + (fraction >= "5"), DAY)
        return Moment(seconds, _UNIX_ZERO + day, zone=0)
    if digits := _DIGITS_ONLY.fullmatch(text):
        text = f"{digits[1]} {digits[2]}:{digits[3]}:{digits[4] or '00'}{digits[5]}"
    text = _LOCAL_ZONE.sub("", re.sub("[年月日년월일]", " ", text[:100]).strip())
    if bare := BARE.fullmatch(text):
        return _time_of_day(text, *divmod(int(bare[1]), 100), 0, last_hour=24)
    if DECIMAL.fullmatch(text) or (len(text) == 5 and text.isascii() and text.isdigit()):
        return from_serial(text)
    match = _TIME.fullmatch(text)
    if match is None or (match["offset"] and not match["date"]):
        raise InputError(f"{quoted(text)} is not a time: write 05:17, or 2024-07-11 05:17+02:00")
    moment = _clock_time(text, match)
    if not match["date"]:
        return moment
    zone = 0 if match["utc"] else None
    if offset := (match["offset"] or "").replace(":", ""):
        zone = int(offset[0] + "1") * (int(offset[1:3]) * 3600 + int(offset[3:] or 0) * 60)
        if abs(zone) >= DAY:
            raise InputError(f"{quoted(text)} has a zone that does not exist")
    return Moment(moment.seconds, to_day(match["date"], day_first), zone)


def from_serial(text: str) -> Moment:
    """A spreadsheet's time: a fraction of a day, after the day's number if there is one."""
    serial = float(text.replace(",", "."))
    day, seconds = divmod(round(serial * DAY), DAY)
    if serial < 2:
        return Moment(day * DAY + seconds, names_its_day=serial > 1)
    if day not in SERIAL_DAYS:
        raise InputError(f"{quoted(text)} may be a clock time, hours or time units: write HH:MM")
    return Moment(seconds, _SERIAL_ZERO + day)


@lru_cache(maxsize=4096)
def to_day(text: str, day_first: bool = False) -> int:
    """A date as its ordinal. `day_first` decides 01/02/2024."""
    written = re.sub(r"[T ]\d\d?:\d\d.*", "", re.sub("[年月日년월일]", " ", text[:60]))
    written = written.removesuffix(".0")
    if written.isascii() and written.isdigit() and int(written) in SERIAL_DAYS:
        return _SERIAL_ZERO + int(written)
    forms: tuple[str, ...] = _DATES
    if re.fullmatch(r"\d{8}|\d{6}", written):
        forms = ("%Y%m%d",) if len(written) == 8 else ("%y%m%d",)
    elif re.match(r"\d\d?\. ?\d", written) or (day_first and EITHER_ORDER.match(written)):
        forms = ("%d %m %Y", "%d %m %y")
    elif EITHER_ORDER.match(written):
        forms = ("%m %d %Y", "%m %d %y")
    for form in forms:
        with suppress(ValueError):
            day = datetime.strptime(re.sub(r"[ ,./-]+", " ", written).strip(), form)
            if day.year in _YEARS:
                return day.toordinal()
    raise InputError(f"{quoted(text)} is not a date: write it as 2024-07-11")


def _from_iso(text: str) -> Moment | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if moment.year not in _YEARS:
        return None
    moment += timedelta(seconds=moment.microsecond >= 500_000)
    offset = moment.utcoffset()
    zone = None if offset is None else int(offset.total_seconds())
    return Moment(moment.hour * 3600 + moment.minute * 60 + moment.second, moment.toordinal(), zone)


def _clock_time(text: str, match: re.Match[str]) -> Moment:
    if match["hhmm"]:
        hours, minutes = divmod(int(match["hhmm"]), 100)
    else:
        hours, minutes = int(match["hours"]), int(match["minutes"] or match["dotted"] or 0)
    if match["half"]:
        if hours > 12:
            raise InputError(f"{quoted(text)} is not a time: AM and PM go with hours up to 12")
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    last_hour = 24 if match["hhmm"] else 999
    moment = _time_of_day(text, hours, minutes, int(match["seconds"] or 0), last_hour)
    if (match["fraction"] or "")[1:] >= "5":
        moment = moment._replace(seconds=moment.seconds + 1)
    if match["days"]:
        return Moment(moment.seconds + int(match["days"]) * DAY, names_its_day=True)
    return moment


def _time_of_day(text: str, hours: int, minutes: int, seconds: int, last_hour: int) -> Moment:
    if hours > last_hour or minutes > 59 or seconds > 59:
        hint = " (--times numbers reads it as time units)" if text.isdigit() else ""
        raise InputError(f"{quoted(text)} is not a time of day{hint}")
    seconds += hours * 3600 + minutes * 60
    return Moment(seconds, names_its_day=seconds > DAY)
