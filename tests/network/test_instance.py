"""Reading instances, making them, and describing their schedules."""

import pytest

import cpsched
from cpsched import InputError, NetworkInstance
from cpsched.problems.network.generate import generate
from tests.network.small import closed, flight, network, random_network
from tests.support import INSTANCES

F = flight("F", "AXB", [2])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (flight("G", "AQB", [1]), "node 'Q' is not in the graph"),
        (flight("G", "AXXB", [1, 1]), "no edge from 'X' to 'X'"),
        (flight("G", "AXYB", [1]), "2 sectors, but transit has 1 time"),
        (flight("G", "AXB", [-1]), "greater than or equal to 0"),
        (flight("G", "AB", []), "no sector and needs one time, but transit has 0 times"),
        (flight("G", "AB", None), "no edge from 'A' to 'B'"),
        (
            flight("G", "AXB", [1], alternatives=[{"route": list("AYC")}]),
            r"alternatives\[0\]: its route has 'C' at the end where 'B' is due",
        ),
        (flight("G", "AXB", [1], pinned_alternative=1), "past its 0 alternatives"),
        (flight("G", "AXB", [1], pinned_cancelled=True), "needs a cancel_cost"),
        (flight("G", "XYB", [1]), "'X' is at an end of its route, but is not an airport"),
        (flight("G", "AXCYB", [1, 1, 1]), "'C' is within its route, but is not a sector"),
        (flight("G", "A", []), "needs an origin and a destination"),
        (flight("G", "AXB", [1], origin="C"), "where 'C' is due"),
        (
            flight("G", "AXB", [1], follows="F"),
            "leaves from 'A', but follows 'F', which lands at 'B'",
        ),
        (flight("G", "BXB", [1], follows="G"), "loops"),
        (flight("G", "BXA", [1], follows="H"), "unknown flight 'H'"),
        (flight("G", "AXB", [1], pinned_times=[0, 1, 2]), "pinned_times"),
        ({"id": "G", "departure": 0, "origin": "A"}, "give a route"),
    ],
)
def test_a_bad_flight_is_named(bad, cause):
    with pytest.raises(InputError, match=rf"flights\[1\] \(id 'G'\).*{cause}"):
        network([F, bad])


def test_rotations_may_not_loop_or_fork():
    with pytest.raises(InputError, match=r"'F'.*loops"):
        network([F | {"follows": "G"}, flight("G", "BXA", [1], follows="F")])
    with pytest.raises(InputError, match=r"'H'.*follows 'F', but so does 'G'"):
        network([F, *(flight(name, "BXA", [1], follows="F") for name in "GH")])


@pytest.mark.parametrize(
    ("restriction", "cause"),
    [
        (closed("Q", "capacity", 0, 1), "not in the graph"),
        (closed("X", "arrivals", 0, 1), "arrivals is no limit for the sector 'X'"),
        (closed("X", "capacity", 5, 1), "before it starts"),
        ({"node": "X", "from": 0, "to": 1}, "give departures, arrivals, entries or capacity"),
    ],
)
def test_a_bad_restriction_is_named(restriction, cause):
    with pytest.raises(InputError, match=rf"restrictions\[0\].*{cause}"):
        network([F], restrictions=[restriction])


def test_origin_and_destination_give_the_quickest_route():
    graph = network([]).dump()["graph"]
    times = {"AX": 1, "XB": 9, "XY": 2, "YB": 3}
    graph["edges"] = [{"source": a, "target": b, "time": time} for (a, b), time in times.items()]
    own = {"id": "F", "departure": 0, "origin": "A", "destination": "B"}
    assert network([own], graph=graph).itineraries == [(list("AXYB"), [3, 3])]
    with pytest.raises(InputError, match=r"'F'.*'C' cannot be reached"):
        network([own | {"destination": "C"}], graph=graph)


def test_aircraft_link_rotations_in_order_of_departure():
    flights = [flight("G", "BXA", [1], 3, aircraft="N1"), F | {"aircraft": "N1"}, F | {"id": "H"}]
    instance = network(flights, turnaround=4)
    assert instance.rotations == [[1, 0], [2]]
    row = cpsched.solve(instance).schedule[0]
    assert (row["times"], row["held_by"], row["limit"]) == ([6, 7], "B", "turnaround")


def test_instances_round_trip():
    for instance in (generate(flights=30), *map(random_network, range(10))):
        assert NetworkInstance.load(instance.dump()) == instance


def test_the_generator_is_seeded_and_takes_any_size():
    assert generate(seed=1, flights=40) == generate(seed=1, flights=40) != generate(flights=40)
    tiny = generate(flights=7, airports=2, sectors=1, storms=3)
    assert (len(tiny.flights), len(tiny.graph.nodes)) == (7, 3)
    assert tiny.restrictions and max(map(len, tiny.rotations)) > 1
    assert generate(flights=0).flights == []


def test_rows_say_how_long_and_by_what_each_flight_was_held():
    flights = [
        flight("F", "AXB", [3], ground_cost=9),
        flight("G", "AXB", [3]),
        flight("H", "BYC", [1], pinned_times=[0]),
    ]
    storm = [closed("C", "arrivals", 0, 5)]
    result = cpsched.solve(network(flights, {"X": {"capacity": 1}}, restrictions=storm))
    columns = ("ground_delay", "air_delay", "cost", "held_by", "limit")
    assert [tuple(row[name] for name in columns) for row in result.schedule] == [
        (0, 0, 0, None, None),
        (3, 0, 3, "X", "capacity"),
        (0, 4, 8, "C", "arrivals"),
    ]
    assert [tuple(row.values()) for row in result.tables["busiest_limits"]] == [
        ("C", "arrivals", 1, 1, 0, 1, 4),
        ("X", "capacity", 2, 1, 6, 1, 3),
    ]


def test_the_shipped_instance_is_proven():
    instance = cpsched.read(INSTANCES / "hub-storm.json")
    result, calm = cpsched.solve(instance), cpsched.solve(instance.revised(restrictions=[]))
    assert result.status == "optimal"
    assert calm.objective < result.objective < result.baseline_objective


def test_a_restriction_is_stated_and_faulted_in_clock_times():
    def restricted(end):
        graph = {"nodes": [{"id": "S", "type": "sector"}], "edges": []}
        restrictions = [{"node": "S", "from": "23:00", "to": end, "capacity": 0}]
        return cpsched.NetworkInstance(graph=graph, restrictions=restrictions, flights=[])

    assert restricted("01:00+1").restrictions[0].end == 25 * 3600
    with pytest.raises(cpsched.InputError, match="ends at 01:00, before it starts at 23:00"):
        restricted("01:00")
