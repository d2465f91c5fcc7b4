"""Graphs load, validate and write, to and from networkx."""

import json

import networkx as nx
import numpy as np
import pytest

import cpsched
from cpsched.rules.graph import read_graph
from tests.support import ROOT

NEW_YORK = ROOT / "graphs" / "new-york-terminal.json"


def small(shape=nx.DiGraph):
    graph = shape(name="small")
    graph.add_node("A", type="airport", lat=50.0, lon=8.5)
    graph.add_node(7, type="fix", spacing=90)
    graph.add_edge("A", 7, time=300.0)
    return graph


def saved(folder, data):
    path = folder / "graph.json"
    path.write_text(json.dumps(data))
    return path


@pytest.mark.parametrize("edges", ["edges", "links"])
@pytest.mark.parametrize("shape", [nx.DiGraph, nx.Graph])
def test_a_graph_saved_by_networkx_loads(tmp_path, shape, edges):
    graph = read_graph(saved(tmp_path, nx.node_link_data(small(shape), edges=edges)))
    assert graph.node["7"].spacing == 90
    back = {} if shape is nx.DiGraph else {("7", "A"): 300}
    assert graph.edge_time == {("A", "7"): 300} | back


@pytest.mark.parametrize("path", sorted(NEW_YORK.parent.glob("*.json")), ids=lambda path: path.stem)
def test_networkx_reads_what_we_write(tmp_path, path):
    cpsched.write(read_graph(path), tmp_path / "out.json")
    written, original = (
        nx.node_link_graph(json.loads(file.read_text()), edges="edges")
        for file in (tmp_path / "out.json", path)
    )
    assert type(written) is type(original)
    assert nx.utils.graphs_equal(written, original)
    assert read_graph(tmp_path / "out.json") == read_graph(path)


def test_an_instance_takes_a_networkx_graph_and_dumps_one():
    graph = small()
    graph.edges["A", 7]["time"] = np.int64(240)
    instance = cpsched.DepartureInstance(graph=graph, separation=60, flights=[])
    back = nx.node_link_graph(instance.dump()["graph"], edges="edges")
    assert type(back) is nx.DiGraph
    assert back.edges["A", "7"] == {"time": 240}


@pytest.mark.parametrize(
    ("table", "entry", "cause"),
    [
        ("nodes", {"id": "A", "type": "fix"}, r"nodes\[2\]: id 'A' is repeated"),
        ("nodes", {"id": "B"}, r"nodes\[2\] \(id 'B'\).type: this field is required"),
        ("nodes", {"id": "B", "type": "fix", "spacng": 1}, "spacng: unknown field"),
        ("nodes", {"id": "B", "type": "airport", "spacing": 1}, "a limit for type 'fix'"),
        ("edges", {"source": "A", "target": "Z"}, r"edges\[1\]: unknown node 'Z'"),
        ("edges", {"source": "A", "target": 7}, r"edges\[1\]: A to 7 is repeated"),
        ("edges", {"source": 7, "target": "A", "time": -1}, r"edges\[1\].time: should be greater"),
    ],
)
def test_a_bad_graph_is_refused_with_its_place(tmp_path, table, entry, cause):
    data = nx.node_link_data(small(), edges="edges")
    data[table].append(entry)
    with pytest.raises(cpsched.InputError, match=f"graph.json: .*{cause}"):
        read_graph(saved(tmp_path, data))


def test_a_multigraph_is_refused(tmp_path):
    with pytest.raises(cpsched.InputError, match="a multigraph is not supported"):
        read_graph(saved(tmp_path, nx.node_link_data(small(nx.MultiDiGraph), edges="edges")))


def test_a_missing_graph_file_is_named(tmp_path):
    data = {"kind": "departure", "graph": "gone.json", "separation": 60, "flights": []}
    with pytest.raises(cpsched.InputError, match=r"gone\.json: cannot read it"):
        cpsched.read(saved(tmp_path, data))


@pytest.mark.parametrize("ending", ["json", "yaml"])
def test_a_graphs_own_attributes_are_kept(tmp_path, ending):
    graph = small()
    graph.graph |= {"crs": ("epsg", np.int32(4326)), "time": "noon"}
    graph.nodes["A"].update(pos=(1.5, np.float32(2)), color="red", opacity=0.5, label=None)
    graph.nodes[7].update(pos=np.array([0.25, 3.0]), tags={"b", "a"}, height=float("nan"))
    graph.edges["A", 7].update(weight=np.float64(2.5), type="airway", title={1: np.bool_(True)})
    instance = cpsched.DepartureInstance(graph=graph, separation=60, flights=[])
    cpsched.write(instance, tmp_path / f"out.{ending}")
    assert cpsched.read(tmp_path / f"out.{ending}") == instance
    back = instance.graph.to_networkx()
    assert back.graph == {"name": "small", "crs": ["epsg", 4326], "time": "noon"}
    assert (back.nodes["A"]["pos"], back.nodes["A"]["color"]) == ([1.5, 2], "red")
    assert back.nodes["7"] == {"type": "fix", "spacing": 90, "pos": [0.25, 3], "tags": ["a", "b"]}
    own = {"weight": 2.5, "type": "airway", "title": {"1": True}}
    assert back.edges["A", "7"] == {"time": 300} | own


@pytest.mark.parametrize(
    "slip", ["capacty", "Capacity", "capcaity", "cap", "kapacity", "arrival", "spaceing"]
)
def test_a_misspelt_limit_is_no_attribute(slip):
    graph = small()
    graph.add_node("S", type="sector", capacity=4, **{slip: 3})
    with pytest.raises(cpsched.InputError, match=f"'S'.*{slip}: unknown field; did you mean"):
        cpsched.DepartureInstance(graph=graph, separation=60, flights=[])


@pytest.mark.parametrize("slip", ["tme", "tmie", "Time", "times"])
def test_a_misspelt_time_is_no_attribute(slip):
    graph = small()
    graph.add_edge(7, "A", **{slip: 3})
    with pytest.raises(cpsched.InputError, match="did you mean 'time'"):
        cpsched.DepartureInstance(graph=graph, separation=60, flights=[])


@pytest.mark.parametrize(
    "stated", [{"time_unit": 60}, {"graph": {"time_unit": 60}}, {"graph": {"time_unit": "minutes"}}]
)
def test_a_graphs_time_unit_is_converted_or_refused(stated):
    graph = nx.node_link_data(small(), edges="edges") | stated
    instance = cpsched.DepartureInstance(graph=graph, time_unit=30, separation=2, flights=[])
    assert (instance.graph.node["7"].spacing, instance.graph.edges[0].time) == (180, 600)
    assert instance.revised(name="small").graph == instance.graph
    with pytest.raises(cpsched.InputError, match=r"nodes\[1\].spacing: 5400 s is not a whole"):
        instance.revised(time_unit=3600)


@pytest.mark.parametrize("own", [{"time_unit": 0}, {"time_unit": "days"}, {"timeunit": 60}])
def test_a_time_unit_that_cannot_be_read_is_refused(own):
    graph = small()
    graph.graph |= own
    with pytest.raises(cpsched.InputError, match="time_unit"):
        cpsched.DepartureInstance(graph=graph, separation=60, flights=[])


def test_an_attribute_that_may_be_meant_as_a_limit_is_warned_of(tmp_path):
    graph = small()
    graph.add_node("S", type="sector", max_capacity=3, pos=(0, 1))
    graph.add_edge("A", 7, capacity=2, travel_time=9)
    data = {"kind": "departure", "graph": nx.node_link_data(graph, edges="edges"), "flights": []}
    (warning,) = cpsched.read(saved(tmp_path, data), separation=60).warnings
    assert "keeps 'max_capacity' and 'capacity' as your own" in warning
