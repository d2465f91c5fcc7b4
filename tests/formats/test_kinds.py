"""Tables become instances of every kind, and instances become tables."""

import pytest

import cpsched
from cpsched import InputError
from cpsched.base.documents import files_read
from cpsched.problems.kinds import KINDS, kind_named
from tests.support import INSTANCES, ROOT, benchmark_file

GRAPH = ROOT / "graphs" / "new-york-terminal.json"
RECORD = """\
Year,Month,DayofMonth,DepTime,CRSDepTime,ArrTime,CRSArrTime,UniqueCarrier,FlightNum,Origin,Dest,Cancelled
2024,1,4,2157,2145,23,15,ZZ,1,AAA,HUB,0
2024,1,4,1439,1430,1431,1425,ZZ,2,BBB,HUB,0
2024,1,4,NA,1500,NA,1700,ZZ,2,HUB,CCC,1
2024,1,4,700,655,900,930,ZZ,3,AAA,CCC,0
"""
DEMAND = "airport,time,arrivals,departures\nA,23:30,5,1\nB,23:30,2,2\nA,00:00,6,0\nB,00:00,3,4\n"


def test_one_airport_from_a_record_of_a_day(read, caplog):
    instance = read(RECORD, airport="hub")
    assert instance.epoch == "2024-01-04T00:00:00"
    assert [(f.id, f.operation, instance.clock.show(f.target)) for f in instance.flights] == [
        ("ZZ1-AAA", "arrival", "00:15+1"),
        ("ZZ2-BBB", "arrival", "14:25"),  # it gains an hour, and lands before it left
        ("ZZ2-HUB", "departure", "15:00"),
    ]
    for said in ("1 others are left", "cancelled on the day: row 4", "assumed M", "not ArrTime"):
        assert said in caplog.text
    assert len(read(RECORD, airport="HUB", columns={"cancelled": "Cancelled"}).flights) == 2


def test_the_airport_is_asked_for_unless_one_is_in_every_row(read):
    with pytest.raises(InputError, match=r"choose with --airport from HUB \(3\), AAA \(2\)"):
        read(RECORD)
    with pytest.raises(InputError, match="no row is at 'KHUB'"):
        read(RECORD, airport="KHUB")
    unsure = read(RECORD.replace("AAA,CCC", "AAA,"), airport="HUB")
    assert "left out with an airport blank, though it may be HUB: row 5, with 3" in unsure.warnings
    assert len(read(RECORD.rpartition("2024")[0]).flights) == 3


def test_a_live_board(read, caplog):
    board = "Flight,Type,Aircraft,Time,From,To,Status\n"
    board += "X1,ARR,B744,8:00,AAA,,Landed\nX1,DEP,B744,9:00,,BBB,\nX2,DEP,A320,9:05,,CCC,Cancelled"
    assert [(f.id, f.operation, f.wake) for f in read(board).flights] == [
        ("X1-ARR", "arrival", "H"),
        ("X1-DEP", "departure", "H"),
    ]
    assert "left out as cancelled" in caplog.text
    assert [f.wake for f in read(board, separation="recat-eu").flights] == ["B", "B"]
    assert len(read(board, columns={"cancelled": ""}).flights) == 3


def test_columns_can_be_named(read):
    text = "Rufzeichen;Zeit;eta;ROT;Bahn\nA;8:00;9:00;50;09 27\nB;8:01;9:01;;27\n"
    columns = {"id": "rufzeichen", "target": "Zeit", "occupancy": "ROT", "runway": "Bahn"}
    instance = read(text, columns=columns)
    assert instance.runways == ["09", "27"]
    assert [(f.id, f.target, f.occupancy, f.runways) for f in instance.flights] == [
        ("A", 28800, 50, ["09", "27"]),
        ("B", 28860, 0, ["27"]),
    ]
    with pytest.raises(InputError, match="there is no column 'Uhr'"):
        read(text, columns={"target": "Uhr"})
    with pytest.raises(InputError, match="did you mean 'latest'"):
        read(text, columns={"latets": "Zeit"})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("gaps.csv", "Seconds\n;H;M\nH;90;120\nM;60;70\n"),
        ("gaps.csv", "leader,follower,seconds\nH,H,90\nH,M,120\nM,H,60\nM,M,70\n"),
        ("gaps.yaml", "H: {H: 90, M: 120}\nM: {H: 60, M: 70}"),
        ("gaps.json", '{"separation": {"H": {"H": 90, "M": 120}, "M": {"H": 60, "M": 70}}}'),
    ],
)
def test_separation_from_a_file(read, saved, name, content):
    with files_read() as paths:
        instance = read("id,eta,wake\nA,8:00,H", separation=saved(content, name))
    assert instance.separation == {"H": {"H": 90, "M": 120}, "M": {"H": 60, "M": 70}}
    assert {path.name for path in paths} == {name, "table.csv"}


def test_slots(read, saved):
    for curve in ("0/2,1/1", "[[0,2],[1,1]]", saved("departures,arrivals\n2,0\n1,1", "curve.csv")):
        instance = read(RECORD, airport="HUB", curve=curve, settings={"period_minutes": 30})
        assert (instance.kind, instance.curve) == ("slot", [(0, 2), (1, 1)])
        assert (instance.clock.show(instance.start), instance.periods) == ("14:00", 21)


def test_slots_last_until_the_queue_has_cleared(read, caplog):
    instance = read("eta\n" + "8:05\n" * 25, kind="slot")
    assert instance.periods == 3 and "assumed one runway, with 10 arrivals" in caplog.text


def test_demand_by_period(read, saved):
    curves = saved("airport,arrivals,departures\nA,4,4\nB,1,2\nB,2,1", "curves.csv")
    instance = read(DEMAND, curve=curves)
    assert (instance.kind, instance.start, instance.period_minutes) == ("capacity", 84600, 30)
    assert [(a.id, a.arrivals, a.departures, a.curve) for a in instance.airports] == [
        ("A", [5, 6], [1, 0], [(4, 4)]),
        ("B", [2, 3], [2, 4], [(1, 2), (2, 1)]),
    ]
    numbered = read("Period,Arr,Dep\n2,7,8\n1,5,6\nTotal,12,14", curve="4/4", airport="X")
    assert (numbered.airports[0].id, numbered.airports[0].arrivals) == ("X", [5, 7])
    spans = read("period,arrivals,departures\n17:40-17:50,1,2\n17:50-18:00,3,4", curve="4/4")
    assert (spans.start, spans.period_minutes) == (63600, 10)


def test_demand_from_flights(read):
    (airport,) = read(RECORD, kind="capacity", airport="HUB", curve="1/1").airports
    assert (airport.arrivals, airport.departures[:4]) == ([1, *[0] * 39, 1], [0, 0, 0, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DEMAND + "A,01:00,1,1", "row 6, column 'time': A lacks the period before this"),
        (DEMAND + "A,00:00,1,1", "row 6, column 'time': A has this period twice"),
        (DEMAND + "A,00:30,1,1", "'B'.* period 2: the series differ in length"),
        (DEMAND.replace("6,0", "6,-1"), "row 4, column 'departures': .*negative"),
        (DEMAND.replace("6,0", ",0"), "row 4, column 'arrivals': it is empty"),
    ],
)
def test_faults_in_demand(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, curve="4/4")


def test_departures_over_fixes(read):
    text = "callsign,ETD,ADEP,ADES,fix\nA,800,JFK,LAX,WEST\nB,801,LGA,BOS,EAST\n"
    instance = read(text, graph=GRAPH, settings={"max_shift": "2"})
    assert (instance.kind, instance.max_shift) == ("departure", 2)
    assert [course.points for course in instance.courses.values()] == [
        ("JFK", "WEST"),
        ("LGA", "EAST"),
    ]
    with pytest.raises(InputError, match=r"row 3 \(id 'B'\).*'NOWHERE'"):
        read(text.replace("EAST", "NOWHERE"), graph=GRAPH)
    with pytest.raises(InputError, match="needs --graph"):
        read(text, kind="departure")


def test_a_network(read, caplog):
    nodes = [{"id": name, "type": "airport"} for name in "AB"] + [{"id": "S", "type": "sector"}]
    edges = [{"source": name, "target": "S", "time": 10} for name in "AB"]
    text = "flight,STD,origin,dest,tail\nX1,0800,A,B,N1\nX2,0900,B,A,N1\n"
    graph = {"directed": False, "nodes": nodes, "edges": edges}
    instance = read(text, graph=graph, settings={"time_unit": 60})
    assert (instance.kind, instance.rotations) == ("network", [[0, 1]])
    assert [flight.departure for flight in instance.flights] == [480, 540]
    ferried = read(text.replace("B,A,N1", "A,B,N1"), graph=graph)
    assert ferried.rotations == [[0], [1]] and "new rotation, in row 3" in caplog.text


def test_options_replace_the_fields_of_a_document(caplog):
    path = INSTANCES / "nyc-20-delay.json"
    with files_read() as paths:
        instance = cpsched.read(
            path, separation="icao", curve="1/1", settings={"max_shift": "null"}
        )
    assert (instance.separation.preset, instance.max_shift) == ("icao", None)
    assert [each.name for each in paths] == [path.name, GRAPH.name]
    assert "--curve does not apply" in caplog.text
    with pytest.raises(InputError, match="did you mean 'max_shift'"):
        cpsched.read(path, settings={"maxshift": 1})


def samples():
    names = "landing-10 priority-15 nyc-20-span quarter-hour-14 hu-two-airports stl-evening"
    yield from (cpsched.read(INSTANCES / f"{name}.json") for name in names.split())
    yield from (kind_named(kind).generate(seed=1) for kind in KINDS)
    for times in (
        ["00:05", "23:50", "23:55"],
        ["00:05", "06:00+1", "07:00+1"],
        ["2024-01-01T23:00+02:00", "2024-01-02T01:00+02:00", "2024-01-03T01:00+02:00"],
        [500, 517, 530],
    ):
        flights = [{"id": "A", "target": times[0]}, {"id": "B", "target": times[1]}]
        flights.append({"id": "C", "earliest": times[0], "target": times[1], "latest": times[2]})
        yield cpsched.RunwayInstance(separation=60, flights=flights)


@pytest.mark.parametrize("ending", [".json", ".yaml", ".csv", ".tsv", ".xlsx"])
def test_an_instance_comes_back_given_what_was_said_to_be_lost(tmp_path, caplog, ending):
    for instance in samples():
        path = tmp_path / f"{instance.name}{ending}"
        caplog.clear()
        cpsched.write(instance, path)
        lost = {
            name: value
            for name, value in instance.dump().items()
            if f" {name}" in caplog.text.partition("cannot hold")[2].partition(":")[0]
        }
        back = cpsched.read(path, kind=instance.kind, settings=lost)
        assert back.revised(source=None) == instance.revised(source=None)


def test_the_southwest_table_gives_runways_and_slots():
    path = benchmark_file("tables/southwest-2008-01-04.csv")
    for kind in ("runway", "slot"):
        instance = cpsched.read(path, airport="LAS", kind=kind)
        assert len(cpsched.solve(instance, method="fcfs").schedule) == 482
