"""What release 0.1.0 offered and wrote keeps working. Never change or regenerate its folder."""

import inspect
import json
from pathlib import Path

import pytest
import typer

import cpsched
from cpsched.cli import app
from cpsched.problems.kinds import kind_named

FOLDER = Path(__file__).parent / "release-0.1.0"
SURFACE = json.loads((FOLDER / "surface.json").read_text())
KINDS = list(SURFACE["methods"])


def test_every_name_argument_and_field_is_still_there():
    assert set(SURFACE["names"]) <= set(cpsched.__all__)
    for name, released in SURFACE["parameters"].items():
        parameters = inspect.signature(getattr(cpsched, name)).parameters.values()
        assert set(released) <= {each.name for each in parameters}
        assert next(iter(parameters)).name == released[0]
        assert all(
            each.default is not each.empty for each in parameters if each.name not in released
        )
    for name, released in SURFACE["fields"].items():
        model = getattr(cpsched, name)
        assert set(released) <= {*model.model_fields, *dir(model)}


def test_every_command_flag_and_method_is_still_there():
    commands = typer.main.get_command(app).commands
    for name, released in SURFACE["flags"].items():
        assert set(released) <= {flag for each in commands[name].params for flag in each.opts}
    for kind, released in SURFACE["methods"].items():
        assert set(released) <= set(kind_named(kind).methods)


@pytest.mark.parametrize("ending", ["json", "yaml", "csv", "xlsx"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_schedule_that_it_wrote_passes_at_its_cost(kind, ending):
    instance = cpsched.read(FOLDER / f"{kind}.yaml")
    verdict = cpsched.check(instance, cpsched.read_result(FOLDER / f"{kind}.result.{ending}"))
    assert verdict.ok
    assert verdict.objective == pytest.approx(
        json.loads((FOLDER / f"{kind}.result.json").read_text())["objective"]
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_result_has_every_field_and_column_that_it_wrote(kind, tmp_path):
    old = json.loads((FOLDER / f"{kind}.result.json").read_text())
    earlier = cpsched.read_result(FOLDER / f"{kind}.result.json")
    result = cpsched.solve(
        cpsched.read(FOLDER / f"{kind}.yaml"), method="cpsat", warm_start=earlier
    )
    new = result.dump()
    assert new["objective"] == pytest.approx(old["objective"])
    assert set(old) <= set(new)
    assert set(old["tables"]) <= set(new["tables"])
    assert set().union(*old["schedule"]) <= set().union(*new["schedule"])
    cpsched.write(result, tmp_path / "new.csv")
    headers = [
        set(file.read_text(encoding="utf-8-sig").splitlines()[0].split(","))
        for file in (FOLDER / f"{kind}.result.csv", tmp_path / "new.csv")
    ]
    assert headers[0] <= headers[1]
