"""Building a network from a real timetable, and solving it."""

import json

from tests.benchmarks.measure import case, cli, data, scratch_file, solve, table, verdict

_STORM = {
    "type": "Feature",
    "properties": {"from": "19:00Z", "to": "22:30Z", "share": 0.2},
    "geometry": {"type": "Polygon", "coordinates": [[[-93, 37], [-89, 37], [-86, 42], [-90, 43]]]},
}


def timetable():
    (storm := scratch_file("storm.geojson")).write_text(json.dumps(_STORM))
    table([_day("southwest, load 1.1"), _day("with a storm", "--storm", storm)])


def _day(name, *flags):
    file, sectors = scratch_file("day.json"), data("graphs/us-high-sectors.geojson")
    flights = data("tables/southwest-2008-01-04.csv")
    built = cli("convert", flights, file, "--sectors", sectors, "--load", 1.1, *flags)
    return case(name, solve(file, "--time-limit", 60)) | {
        "building, s": f"{built.seconds:.1f}",
        "goal": verdict("built in 10 s", built.exit_code == 0 and built.seconds <= 10),
    }
