"""The public names: their docstrings, their types, and the parts that users build."""

import ast
import doctest
import inspect
import shutil
from datetime import datetime, time

import numpy as np
import pytest
from pydantic import BaseModel, TypeAdapter

import cpsched
from tests import reference
from tests.support import INSTANCES, ROOT

PUBLIC = {name: getattr(cpsched, name) for name in cpsched.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
METHODS = {
    "load": cpsched.Instance.load,
    "revised": cpsched.Instance.revised,
    "rows": cpsched.Result.rows,
    "to_frame": cpsched.Result.to_frame,
}
EXAMPLES = {
    "landing-10": cpsched.RunwayRow,
    "terminal-area": cpsched.RunwayRow,
    "nyc-20-span": cpsched.DepartureRow,
    "hu-two-airports": cpsched.CapacityRow,
    "quarter-hour-14": cpsched.SlotRow,
    "hub-storm": cpsched.NetworkRow,
}


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_a_docstring_explains_every_keyword_and_its_example_runs(name, tmp_path, monkeypatch):
    function = (FUNCTIONS | METHODS)[name]
    text = inspect.getdoc(function)
    assert "Raises:" in text
    assert set(inspect.signature(function).parameters) - {"self"} == set(reference.arguments(text))
    for folder in ("instances", "graphs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"cpsched": cpsched}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_reference_page_is_built_from_the_docstrings():
    assert reference.PAGE.read_text() == reference.page(), "run python -m tests.reference"


def test_a_constructor_that_is_declared_for_editors_has_the_fields_of_its_class():
    declared = 0
    for model in PUBLIC.values():
        if inspect.isclass(model) and issubclass(model, BaseModel):
            for node in ast.walk(ast.parse(inspect.getsource(model))):
                if isinstance(node, ast.FunctionDef) and node.name == "__init__":
                    keywords = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
                    assert {each.arg: default is None for each, default in keywords} == {
                        name: field.is_required() for name, field in model.model_fields.items()
                    }, model
                    declared += 1
    assert declared >= 15


@pytest.mark.parametrize("name", EXAMPLES)
def test_rows_are_of_their_type(name):
    instance, shape = cpsched.read(INSTANCES / f"{name}.json"), EXAMPLES[name]
    rows = cpsched.solve(instance, time_limit=0).rows(shape)
    assert rows
    for row in rows:
        for column, value in row.items():
            declared = shape.__annotations__[column]
            required = column in shape.__required_keys__
            TypeAdapter(declared if required else declared.__args__[0]).validate_python(
                value, strict=True
            )


def test_rows_of_another_kind_are_refused():
    result = cpsched.solve(cpsched.read(INSTANCES / "landing-10.json"), method="fcfs")
    with pytest.raises(cpsched.InputError, match="no SlotRow"):
        result.rows(cpsched.SlotRow)


def test_a_part_reads_its_times_on_the_clock_of_the_instance_that_takes_it():
    built = cpsched.RunwayInstance(
        time_unit=60,
        separation=2,
        flights=[
            cpsched.RunwayFlight(id="A", target=time(8, 5), latest="09:00"),
            {"id": "B", "target": 490},
        ],
        closures=[cpsched.Closure(runway="1", start="08:00", end="08:10")],
    )
    assert built.epoch == "00:00"
    assert [(each.target, each.latest) for each in built.flights] == [(485, 540), (490, None)]
    assert (built.closures[0].start, built.closures[0].end) == (480, 490)


def test_parts_on_two_dates_count_from_the_first_midnight():
    flights = [
        cpsched.SlotFlight(id="A", operation="arrival", earliest=datetime(2026, 3, 10, 0, 30)),
        cpsched.SlotFlight(id="B", operation="arrival", earliest="2026-03-09T23:30"),
    ]
    weather = [cpsched.Weather(first="23:30", end="00:15+1", curve=[[0, 0]])]
    built = cpsched.SlotInstance(
        time_unit=60, start="23:00", periods=8, curve=[[1, 1]], weather=weather, flights=flights
    )
    assert [each.earliest for each in built.flights] == [1470, 1410]
    assert (built.weather[0].first, built.weather[0].end) == (2, 5)


def test_a_bad_part_names_the_place_and_the_cause():
    with pytest.raises(cpsched.InputError, match="did you mean 'latest'"):
        cpsched.RunwayFlight(id="A", target=0, lastest=5)
    with pytest.raises(
        cpsched.InputError, match=r"flights\[0\] \(id 'A'\).target: 08:00:30 is not"
    ):
        flight = cpsched.RunwayFlight(id="A", target="08:00:30")
        cpsched.RunwayInstance(time_unit=60, separation=1, flights=[flight])


def test_numbers_may_come_from_numpy():
    flights = [{"id": n, "target": np.int32(n), "late_cost": np.float32(0.5)} for n in range(3)]
    instance = cpsched.RunwayInstance(separation=np.int64(90), flights=flights)
    assert cpsched.solve(instance, runways=np.int64(2), seed=np.int64(1)).objective == 44


def test_an_edited_frame_is_checked_and_a_wrong_argument_is_explained():
    flights = [cpsched.RunwayFlight(id=name, target="08:00") for name in "AB"]
    instance = cpsched.RunwayInstance(separation=90, flights=flights)
    frame = cpsched.solve(instance).to_frame()
    frame.loc[1, "clock"] = "08:02"
    assert cpsched.check(instance, cpsched.read_result(frame)).objective == 120
    with pytest.raises(cpsched.InputError, match="not DataFrame: `read_result`"):
        cpsched.check(instance, frame)
    with pytest.raises(cpsched.InputError, match="not str: `read`"):
        cpsched.solve("morning.csv")
