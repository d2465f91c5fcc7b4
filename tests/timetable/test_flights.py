import json
from datetime import datetime, timedelta

import networkx as nx
import pytest
from typer.testing import CliRunner

import cpsched
from cpsched import InputError
from cpsched.cli import app
from tests.support import ROOT, benchmark_file
from tests.timetable.support import HEADER, ONE_FLIGHT, box, build, storm, warned

SECTORS, SQUALL = ROOT / "graphs/twelve-sectors.geojson", ROOT / "graphs/squall.geojson"
TIMETABLE = ROOT / "graphs" / "timetable.csv"


def legs(instance):
    """Each flight's take-off in UTC, and its minutes in the air."""
    zero = datetime.fromisoformat(instance.epoch)
    return [
        (f"{zero + timedelta(minutes=each.departure):%d %H:%M}", sum(each.transit))
        for each in instance.flights
    ]


@pytest.mark.parametrize(
    ("row", "leg"),
    [
        ("2030-01-14,F1,JFK,LAX,08:00,11:20", ("14 13:00", 380)),
        ("2030-07-14,F1,KJFK,klax,08:00,11:20", ("14 12:00", 380)),
        ("2030-07-14,F1,PHX,LAX,08:00,09:20", ("14 15:00", 80)),  # Arizona has no summer time.
        ("2030-01-14,F1,JFK,LHR,22:00,10:00", ("15 03:00", 420)),
        ("2030-01-14,F1,SYD,LAX,09:00,06:00", ("13 22:00", 960)),
        ("2030-01-14,F1,LAX,SYD,22:00,08:00", ("15 06:00", 900)),
        ("2030-01-14,F1,DEL,KTM,08:00,09:50", ("14 02:30", 95)),
        ("2030-03-09,F1,LAX,JFK,22:00,07:20", ("10 06:00", 320)),  # The clocks change on the way.
        ("2030-01-14,F1,JFK,LAX,2030-01-14T14:00+01:00,2030-01-14T19:20Z", ("14 13:00", 380)),
        ("2030-01-14,F1,JFK,LAX,1300Z,1920Z", ("14 13:00", 380)),
    ],
)
def test_local_times_become_utc(tmp_path, row, leg):
    assert legs(build(tmp_path, f"{HEADER}{row}\n")) == [leg]


def test_times_in_utc_are_told_by_the_header_the_option_or_the_flights_lengths(tmp_path):
    rows = "2030-01-14,F1,JFK,LAX,13:00,19:20\n2030-01-14,F2,LAX,JFK,16:00,21:20\n"
    expected = [("14 13:00", 380), ("14 16:00", 320)]
    assert legs(build(tmp_path, HEADER.replace("STD", "STD (UTC)") + rows)) == expected
    assert legs(build(tmp_path, HEADER + rows, zone="utc")) == expected
    guessed = build(tmp_path, HEADER + rows)
    assert legs(guessed) == expected and warned(guessed, "read as UTC")
    assert legs(build(tmp_path, HEADER + rows, zone="Europe/Paris"))[0] == ("14 12:00", 380)


def test_a_flights_length_is_stated_or_else_estimated(tmp_path):
    table = "date,flight,origin,dest,STD,duration\n2030-06-14,A,W,E,08:00,1:35\n"
    instance = build(tmp_path, table + "2030-06-14,B,W,E,08:00,\n2030-06-14,C,W,E,08:00,5\n")
    assert [minutes for _, minutes in legs(instance)] == [95, 103, 103]
    assert warned(instance, "no arrival time or duration") and warned(instance, "impossibly quick")


def test_a_late_estimate_does_not_shorten_the_flight(tmp_path):
    table = HEADER.replace("STA", "STA,ETD") + "2030-06-14,F1,W,E,08:00,09:30,08:40\n"
    assert legs(build(tmp_path, table)) == [("14 08:40", 90)]


def test_without_a_date_and_in_plain_numbers(tmp_path):
    undated = build(tmp_path, "flight,origin,dest,STD,STA\nF1,JFK,LAX,08:00,11:20\n")
    assert (undated.flights[0].departure, warned(undated, "as in January")) == (13 * 60, True)
    counted = build(tmp_path, "id,origin,dest,departure,arrival\nF1,JFK,LAX,70,450\n")
    assert (counted.flights[0].departure, sum(counted.flights[0].transit)) == (70, 380)


def test_a_departure_is_never_rounded_to_before_it_is_due(tmp_path):
    instance = build(tmp_path, ONE_FLIGHT.replace("08:00", "08:01"), settings={"time_unit": 300})
    assert instance.clock.show(instance.flights[0].departure) == "08:05"
    assert warned(instance, "rounded up")


def test_both_codes_name_one_airport_and_unknown_ones_are_named(tmp_path):
    rows = "2030-06-14,F1,LHR,AMS,08:00,10:20\n2030-06-14,F2,EHAM,EGLL,11:00,11:20\n"
    instance = build(tmp_path, HEADER + rows, limits={"EGLL": {"arrivals": 7}})
    assert (instance.flights[1].destination, instance.graph.node["LHR"].arrivals) == ("LHR", 7)
    with pytest.raises(InputError, match=r"row 3, column 'origin': .* code 'QQQQ', nor 'X1'"):
        build(tmp_path, HEADER + rows.replace("EHAM,EGLL", "QQQQ,X1"))


def test_tail_numbers_give_rotations(tmp_path):
    legs = ["W,E,08:00,09:30", "E,W,09:50,11:20", "W,E,13:00,14:30"]
    legs += ["W,E,15:00,16:30", "E,W,16:00,17:30", "W,E,18:00,19:30"]  # a jump, and a swap
    rows = "".join(f"N1,2030-06-14,F{number},{leg}\n" for number, leg in enumerate(legs))
    instance = build(tmp_path, f"tail,{HEADER}{rows}")
    assert instance.rotations == [[0, 1, 2], [3], [4, 5]]
    assert [each.turnaround for each in instance.flights[1:3]] == [20, 30]
    assert cpsched.solve(instance, method="fcfs").objective == 0
    stated = build(tmp_path, f"tail,{HEADER}{rows}", settings={"turnaround": 25})
    assert cpsched.solve(stated, method="fcfs").objective == 5


ELEVEN = HEADER + "".join(f"2030-06-14,F{number},W,E,08:00,09:30\n" for number in range(11))


def test_limits_come_from_the_table_then_the_outlines_then_the_load(tmp_path):
    sectors = [box("A", 0, 2, Capacity="4"), box("B", 2, 4, capacity=4), box("C", 4, 6, entries=3)]
    (file := tmp_path / "limits.csv").write_text(
        "node,capacity,arrivals,from,to,lat,lon,zone\n"
        "B,6,,,,,,\nB,2,,23:00Z,01:00Z,,,\nW,,,,,0,0.5,UTC\nE,,5,,,0,9.5,UTC\nLHR,,9,,,,,\n"
    )
    instance = build(tmp_path, ELEVEN, [*sectors, box("D", 6, 10)], file, load=1.1)
    node = instance.graph.node
    assert [node[name].capacity for name in "ABCD"] == [4, 6, None, 10]
    assert (node["C"].entries, node["W"].departures, node["E"].arrivals) == (3, 10, 5)
    assert instance.dump()["restrictions"] == [
        {"node": "B", "from": 1380, "to": 1500, "capacity": 2}
    ]
    result = cpsched.solve(instance, method="fcfs")
    assert warned(result, "the limits of 1 airport and 1 sector are assumed")
    assert warned(build(tmp_path, ELEVEN, sectors), "a limit is missing")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"AL": {"capacity": 1}}}, "row 3: .* called 'AL'; did you mean 'ALL'"),
        ({"limits": {"ALL": {"capacty": 1}}}, "did you mean 'capacity'"),
        ({"limits": {"ALL": {"arrivals": 1, "capacity": -1}}}, "a limit must be from 0"),
        ({"limits": {"W": {"lat": 0, "lon": 0}}}, "no time zone is known for W"),
        ({"sectors": [box("A", 0, 9, capacity=1.5)]}, "'A': capacity"),
        ({"load": 0}, "load: expected a number"),
        ({"zone": "Mars/Tharsis"}, "is no time zone"),
        ({"kind": "runway"}, "--sectors is for a table of whole flights"),
        ({"storms": storm(0, 9, share=40)}, "'cell': share is the part .* not '40'"),
        ({"storms": box("cell", 0, 9, share=0)}, "'cell': it lacks `from`"),
        ({"storms": storm(0, 9, end="08:00Z")}, "'cell': it must end after it starts"),
    ],
)
def test_faults_are_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, **options)


GRID = [
    box(f"{row}{column}", west, east, south, south + 2, capacity=10)
    for row, south in (("N", 1), ("M", -1), ("S", -3))
    for column, (west, east) in enumerate(((0, 4), (4, 6), (6, 10)))
]


def test_a_storm_cuts_each_sector_by_how_much_of_it_is_covered(tmp_path):
    cell = storm(4, 8, share=0.25, start="2030-06-14T10:00+02:00")
    restrictions = build(tmp_path, sectors=GRID, storms=cell).dump()["restrictions"]
    assert restrictions == [
        {"node": name, "from": 480, "to": 600, "capacity": left}
        for name, left in (("M1", 2), ("M2", 6))
    ]


def test_flights_through_a_storm_get_a_way_around_each_side(tmp_path):
    table = ONE_FLIGHT + "2030-06-14,LATER,W,E,12:00,13:30\n"
    instance = build(tmp_path, table, GRID, storms=[storm(4, 6)])
    hit, later = instance.flights
    assert not later.alternatives
    assert sorted(set(way.route) & {"N1", "M1", "S1"} for way in hit.alternatives) in (
        [{"N1"}, {"S1"}],
        [{"S1"}, {"N1"}],
    )
    # By the centre of the next sector it is 1,095 km, or 7 minutes more.
    assert {(sum(way.transit), way.cost) for way in hit.alternatives} == {(97, 14)}
    result = cpsched.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", 14)


def test_a_storm_with_no_way_around_or_no_flight_is_warned_of(tmp_path):
    wall = build(tmp_path, sectors=GRID, storms=storm(4, 6, -3, 3))
    assert not wall.flights[0].alternatives and warned(wall, "no way around")
    assert cpsched.solve(wall, method="fcfs").objective >= 85
    assert warned(build(tmp_path, sectors=GRID, storms=storm(40, 60)), "restricts no sector")
    night = storm(4, 6, start="22:00", end="02:00")
    assert warned(build(tmp_path, sectors=GRID, storms=night), "from 22:00 to 02:00+1 UTC")


def test_the_commands_build_what_the_library_does(tmp_path):
    def run(*arguments):
        outcome = CliRunner().invoke(app, list(map(str, arguments)))
        assert outcome.exit_code == 0, outcome.output

    flags = "--sectors", SECTORS, "--storm", SQUALL, "--load", 1.1
    day, graph, plan = (tmp_path / f"{name}.json" for name in ("day", "graph", "plan"))
    run("convert", TIMETABLE, day, "--graph-output", graph, *flags)
    instance = cpsched.read(TIMETABLE, sectors=SECTORS, storms=SQUALL, load=1.1)
    assert cpsched.read(day) == instance
    network = nx.node_link_graph(json.loads(graph.read_text()), edges="edges")
    assert all(nx.is_path(network, flight.route) for flight in instance.flights)
    run("solve", TIMETABLE, "--method", "casa", "--output", plan, *flags)
    run("check", TIMETABLE, plan)
    run("check", day, plan)


def test_a_real_day():
    instance = cpsched.read(
        benchmark_file("tables/southwest-2008-01-04.csv"),
        sectors=benchmark_file("graphs/us-high-sectors.geojson"),
        load=1,
    )
    result = cpsched.solve(instance, method="fcfs")
    assert (len(result.schedule), result.objective) == (3438, 0)


def test_a_local_flight_an_empty_table_and_a_frame(tmp_path):
    local = build(tmp_path, ONE_FLIGHT.replace("W,E", "W,W"), load=1)
    assert cpsched.solve(local, method="fcfs").schedule[0]["times"] == [480, 570]
    assert build(tmp_path, HEADER, load=1, storms=storm(0, 1)).flights == []
    frame = pytest.importorskip("pandas").read_csv(TIMETABLE)
    from_file = cpsched.read(TIMETABLE, sectors=SECTORS)
    assert cpsched.read(frame, sectors=json.loads(SECTORS.read_text())).flights == from_file.flights
