"""The two ends of the scale: starting up for a small case, and a year in one sheet."""

import datetime
import sys
from random import Random
from statistics import median

from tests.benchmarks.measure import case, measure, scratch_file, solve, table
from tests.support import INSTANCES

_SMALL = (
    "landing-10.json",
    "morning.csv",
    "nyc-20-span.json",
    "ord-1993.json",
    "quarter-hour-14.json",
    "hub-storm.json",
)
_ONE_MODEL = "import pydantic\nclass Flight(pydantic.BaseModel): id: str"
_FLIGHTS_A_DAY = 302
_TYPES = ("A320", "B738", "B738", "E175", "B772")


def start_up():
    floor = [measure([sys.executable, "-c", _ONE_MODEL]) for _ in range(7)]
    runs = {name: [solve(INSTANCES / name) for _ in range(7)] for name in _SMALL}
    table(
        {
            "case": name,
            "seconds": f"{median(run.seconds for run in each):.2f}",
            "MB": f"{each[0].megabytes:.0f}",
        }
        for name, each in ({"Python and one pydantic model": floor} | runs).items()
    )


def year():
    table(
        case(
            f"{days} days, {days * _FLIGHTS_A_DAY:,} departures",
            solve(_departures(days)),
            "a schedule",
            lambda result: result["objective"] is not None,
        )
        for days in (7, 37, 365)
    )


def _departures(days):
    """A sheet of invented departures, filed on whole five minutes and often on the hour."""
    random, lines = Random(0), ["Date,Flight,Type,STD"]
    for day in range(days):
        date = datetime.date(2025, 1, 1) + datetime.timedelta(day)
        for number in range(_FLIGHTS_A_DAY):
            hour, minute = random.randrange(6, 23), random.choice([0, 0, *range(0, 60, 5)])
            lines.append(f"{date},ZQ{number},{random.choice(_TYPES)},{hour:02}:{minute:02}")
    (file := scratch_file(f"days-{days}.csv")).write_text("\n".join(lines))
    return file
