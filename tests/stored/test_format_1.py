"""Files of format 1 open in every later version. Never change or regenerate them."""

import json
from pathlib import Path

import pytest

import cpsched
from cpsched.rules.graph import read_graph

FOLDER = Path(__file__).parent / "format-1"
KINDS = ["runway", "departure", "capacity", "slot", "network"]


def stored(name):
    return json.loads((FOLDER / name).read_text())


def assert_holds(opened, written, clock):
    """Every value in the file is in what was opened, with times as numbers."""
    if isinstance(written, dict):
        for name, value in written.items():
            assert_holds(opened[name], value, clock)
    elif isinstance(written, list):
        for pair in zip(opened, written, strict=True):
            assert_holds(*pair, clock)
    else:
        assert opened == written or opened == clock.parse(written)


@pytest.mark.parametrize("kind", KINDS)
def test_an_instance_opens_whole(kind):
    instance, written = cpsched.read(FOLDER / f"{kind}.json"), stored(f"{kind}.json")
    if "graph" in written:
        written["graph"] = stored(written["graph"])
    assert_holds(instance.model_dump(by_alias=True), written, instance.clock)


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_opens_whole(kind):
    result = cpsched.read_result(FOLDER / f"{kind}.result.json")
    assert_holds(result.model_dump(), stored(f"{kind}.result.json"), result.clock)


@pytest.mark.parametrize("ending", ["json", "csv"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_schedule_still_passes_at_its_cost(kind, ending):
    instance = cpsched.read(FOLDER / f"{kind}.json")
    verdict = cpsched.check(instance, cpsched.read_result(FOLDER / f"{kind}.result.{ending}"))
    assert verdict.ok
    assert verdict.objective == pytest.approx(stored(f"{kind}.result.json")["objective"])


def test_a_graph_opens_whole():
    assert read_graph(FOLDER / "graph.json").dump() == stored("graph.json")
