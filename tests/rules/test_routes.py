"""Checking a route, and finding the quickest."""

import pytest

from cpsched import InputError
from cpsched.rules.graph import Graph
from cpsched.rules.routes import Router, require_route

LEGS = [
    ("A", "Z", 100),
    ("A", "X", 30),
    ("X", "Z", 30),
    ("A", "B", 1),
    ("B", "Z", 1),
    ("B", "Y", 1),
]


def graph(directed=True):
    return Graph(
        directed=directed,
        nodes=[{"id": name, "type": "airport" if name < "C" else "fix"} for name in "ABXYZ"],
        edges=[{"source": source, "target": target, "time": time} for source, target, time in LEGS],
    )


def test_the_quickest_route_passes_through_no_airport():
    router = Router(graph())
    assert router.quickest("A", "Z") == ["A", "X", "Z"]
    assert router.quickest("A", "B") == ["A", "B"]
    with pytest.raises(InputError, match="'Y' cannot be reached from 'A'"):
        router.quickest("A", "Y")


def test_an_undirected_edge_is_flown_both_ways():
    assert Router(graph(directed=False)).quickest("Z", "A") == ["Z", "X", "A"]
    with pytest.raises(InputError, match="cannot be reached"):
        Router(graph()).quickest("Z", "A")


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        (["Q"], "node 'Q' is not in the graph"),
        (["A", "X", "Q"], "node 'Q' is not in the graph"),
        (["A", "Z", "X"], "no edge from 'Z' to 'X'"),
    ],
)
def test_a_route_off_the_graph_is_refused(route, cause):
    with pytest.raises(InputError, match=cause):
        require_route(graph(), route)
