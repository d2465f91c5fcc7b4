"""Reading, refusing and generating instances."""

import pytest

import cpsched
from cpsched import DepartureInstance, InputError
from cpsched.problems.departure.generate import generate
from tests.departure.cases import terminal
from tests.support import INSTANCES

A = ("A", "M", 0, "FAR")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"route": ["FAR", "NOWHERE"]}, "node 'NOWHERE' is not in the graph"),
        ({"route": ["FAR", "NEAR"]}, "no edge from 'FAR' to 'NEAR'"),
        ({"route": None, "origin": "FAR", "destination": "NEAR"}, "'NEAR' cannot be reached"),
        ({"route": None}, "give a route, or an origin"),
        ({"route": ["FIX"]}, "starts at 'FIX', which is not an airport"),
        ({"origin": "NEAR"}, "its origin is 'NEAR', but its route has 'FAR'"),
        ({"class": "Z"}, "unknown class 'Z'"),
        ({"pinned_time": -1}, "pinned_time is before ready"),
        ({"latest": -1}, "latest is before ready"),
        ({"latest": 5, "pinned_time": 6}, "pinned_time is after latest"),
        ({"redy": 1}, "unknown field"),
    ],
)
def test_an_error_names_the_flight_and_the_cause(fields, cause):
    with pytest.raises(InputError, match=rf"^flights\[0\] \(id 'A'\).*{cause}"):
        terminal((*A, fields))


@pytest.mark.parametrize(
    ("time", "route", "cause"),
    [(None, ["FAR", "FIX"], "has no time"), (5, ["FAR", "FIX", "FAR"], "passes 'FAR' twice")],
)
def test_a_route_that_cannot_be_timed_is_refused(time, route, cause):
    graph = terminal().graph.dump() | {"directed": False}
    graph["edges"][0]["time"] = time
    with pytest.raises(InputError, match=cause):
        terminal((*A, {"route": route}), graph=graph)


def test_a_repeated_id_is_refused():
    with pytest.raises(InputError, match="'A' is repeated"):
        terminal(A, A)


def test_costs_that_could_overflow_are_refused():
    instance = terminal(A, ("B", "M", 10**9, "FAR", {"planned_time": 5}), change_cost=1e9)
    with pytest.raises(InputError, match="past the limit"):
        cpsched.solve(instance)


def test_origin_and_destination_take_the_quickest_route():
    instance = terminal((*A, {"route": None, "origin": "NEAR", "destination": "FIX"}))
    assert instance.courses["A"] == (("NEAR", "FIX"), (0, 300))


def test_a_preset_gives_the_separation():
    instance = terminal(("A", "J", 0, "FAR"), ("B", "L", 0, "FAR"), separation="icao", max_shift=0)
    assert [row["time"] for row in cpsched.solve(instance).schedule] == [0, 180]


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("nyc-*.json")), ids=lambda path: path.stem)
def test_examples_survive_a_round_trip(path):
    instance = cpsched.read(path)
    assert DepartureInstance.load(instance.dump()) == instance


@pytest.mark.parametrize("shape", [{}, {"flights": 0}, {"airports": 1}, {"airports": 9}])
def test_the_generator_is_seeded(shape):
    instance = generate(seed=1, **shape)
    assert instance == generate(seed=1, **shape) == DepartureInstance.load(instance.dump())
    assert instance.dump() != generate(seed=2, **shape).dump()
