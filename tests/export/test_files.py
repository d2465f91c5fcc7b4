"""Model files, their names and refusals, and solution files read back."""

import json
import re

import pytest
from ortools.sat.cp_model_pb2 import CpModelProto, CpSolverResponse

import cpsched
from cpsched import InputError, RunwayInstance
from tests.export.support import RANDOM, cpsat, mps_model, scip, write_solution
from tests.support import INSTANCES, run_cli

PAIR = RunwayInstance(
    separation=90,
    flights=[{"id": "BA-12", "target": 0}, {"id": "KL7", "target": 30, "late_cost": 2.5}],
)
VALUES = {"cpsched_one": 1, "time_BA.12": 120, "time_KL7": 30}
VALUES |= {"runway_BA.12_1": 0.9999999, "runway_KL7_1": 1, "before_BA.12_KL7": 0}
# Each is a first part, a line for each variable, and a last part.
LAYOUTS = {
    "scip.sol": ("objective value:     120\n", "{name}      {value} \t(obj:0)\n", ""),
    "cbc.txt": ("Optimal - objective value 120.00\n", "      {at} {name}    {value}    -75\n", ""),
    "gurobi.sol": ("# Objective value = 120\n", "{name} {value:e}\n", ""),
    "gurobi.json": ('{ "Vars": [', ' {{ "VarName": "{name}", "X": {value}}},', " {}]}"),
    "cplex.sol": (
        '<CPLEXSolution>\n <constraint name="one_runway_KL7" index="0" slack="0"/>\n',
        '  <variable name="{name}" index="{at}" value="{value}"/>\n',
        "</CPLEXSolution>\n",
    ),
    "highs.sol": (
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 120\n# Columns 6\n",
        "{name} {value}\n",
        "# Rows 1\none_runway_KL7 1\n\n# Dual solution values\n# Columns 1\ntime_KL7 2.5\n",
    ),
    "highs-pretty.txt": (
        "Columns\n    Index Status   Lower   Upper   Primal   Dual  Type   Name\n",
        "        {at}         0     210     {value}         Integer     {name}\n",
        "Rows\n        0      1      1      1      one_runway_KL7\n",
    ),
    "glpk.txt": (
        "   No. Column name   Activity\n",
        "     {at} {name}\n       *   {value}   0\n",
        "",
    ),
    "plain.csv": ("name,value\n", "{name},{value}\n", ""),
    "plain.json": ("{", '"{name}": {value}, ', '"end": 0}'),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_solvers_solution_is_a_schedule(name, tmp_path):
    first, line, last = LAYOUTS[name]
    lines = (line.format(at=at, name=k, value=v) for at, (k, v) in enumerate(VALUES.items()))
    (tmp_path / name).write_text(first + "".join(lines) + last)
    result = cpsched.read_result(tmp_path / name, PAIR)
    assert {row["id"]: row["time"] for row in result.schedule} == {"BA-12": 120, "KL7": 30}
    assert (result.status, result.objective, result.bound) == ("feasible", 120, None)


def test_a_solution_is_held_to_our_rules(tmp_path):
    file = write_solution(tmp_path / "model.sol", VALUES | {"time_BA.12": 119})
    verdict = cpsched.check(PAIR, cpsched.read_result(file))
    assert [each.rule for each in verdict.violations] == ["separation"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (VALUES | {"runway_KL7_1": 0.5}, "runway_KL7_1 is 0.5"),
        (VALUES | {"time_AF1": 5}, "unknown variable 'time_AF1'"),
        (VALUES | {"cpsched_checksum": 3}, "for another model"),
        ({}, "holds no solution"),
    ],
)
def test_what_is_no_solution_of_this_model_is_refused(values, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        cpsched.read_result(write_solution(tmp_path / "model.sol", values), PAIR)


def test_binary_files_of_cpsat_go_out_and_come_back(tmp_path):
    for ending in ("pb", "pbtxt"):
        cpsched.export(PAIR, tmp_path / f"model.{ending}")
    model = CpModelProto.FromString((tmp_path / "model.pb").read_bytes())
    assert "time_KL7" in [each.name for each in model.variables]
    assert len(model.solution_hint.vars) == len(model.variables)
    response = CpSolverResponse(solution=list(cpsat(tmp_path / "model.pbtxt")[1].solution))
    (tmp_path / "response.pb").write_bytes(response.SerializeToString())
    assert cpsched.read_result(tmp_path / "response.pb", PAIR).objective == 120
    with pytest.raises(InputError, match="for another model"):
        cpsched.read_result(tmp_path / "response.pb", PAIR.revised(runways=2))


def test_any_id_gets_a_safe_name_of_its_own(tmp_path):
    ids = ["A B", "A_B", "A-B", "A.B", "e1", "+1: <= 2", "東京", "大阪", "x" * 99, "x" * 98 + "y"]
    flights = [{"id": name, "target": 2 * at, "latest": 40} for at, name in enumerate(ids)]
    instance = RunwayInstance(name="a\nENDATA", separation=3, flights=flights, max_shift=1)
    cpsched.export(instance, tmp_path / "model.mps")
    optimum, values = scip(tmp_path / "model.mps")
    result = cpsched.read_result(write_solution(tmp_path / "model.sol", values), instance)
    assert optimum == pytest.approx(45) and {row["id"] for row in result.schedule} == set(ids)
    assert all(re.fullmatch(r"[a-df-z][\w.]{,99}", name, re.ASCII) for name in values)


@pytest.mark.parametrize("kind", RANDOM)
def test_the_lp_file_states_what_the_mps_file_does(kind, tmp_path):
    for ending in ("lp", "mps"):
        cpsched.export(RANDOM[kind](3), tmp_path / f"model.{ending}")
    text = (tmp_path / "model.lp").read_text()
    cost, rows, bounds, whole = re.split(r"^[A-Z].*\n", text, flags=re.MULTILINE)[1:5]
    stated = {
        (variable, row, float(sign + rate))
        for row, terms in re.findall(r"(\S+):((?:\s+[-+] \S+ \S+)+)", cost + rows)
        for sign, rate, variable in re.findall(r"([-+]) (\S+) (\S+)", terms)
        if float(rate)
    }
    model = mps_model(tmp_path / "model.mps").export_to_proto()
    names = [each.name for each in model.variable]
    expected = {(each.name, "cost", each.objective_coefficient) for each in model.variable}
    for row in model.constraint:
        terms = zip(row.var_index, row.coefficient, strict=True)
        expected |= {(names[index], row.name, rate) for index, rate in terms}
    assert stated == {term for term in expected if term[2]}
    assert [
        (s[0] != "<", s[0] != ">", float(n)) for s, n in re.findall(r"([<>]?=) (\S+)", rows)
    ] == [
        (
            abs(row.lower_bound) < 1e30,
            abs(row.upper_bound) < 1e30,
            min(row.lower_bound, row.upper_bound, key=abs),
        )
        for row in model.constraint
    ]
    assert [
        (float(low), name, float(high))
        for low, _, name, _, high in map(str.split, bounds.splitlines())
    ] == [(each.lower_bound, each.name, each.upper_bound) for each in model.variable]
    assert whole.split() == [each.name for each in model.variable if each.is_integer]


def test_what_a_format_cannot_hold_is_refused_by_name(tmp_path):
    flights = [{"id": "A", "target": 0, "earliest": -9_000_000}]
    instance = RunwayInstance(separation=1, flights=flights, early_exponent=1.5)
    with pytest.raises(InputError, match="`exponent`"):
        cpsched.export(instance, tmp_path / "model.mps")
    with pytest.raises(InputError, match=r"ends in \.mps, \.lp, \.pb or \.pbtxt"):
        cpsched.export(PAIR, tmp_path / "model.json")
    assert not list(tmp_path.iterdir())


def test_the_command_line_exports_checks_and_starts_warm(tmp_path):
    file, model = INSTANCES / "landing-10.json", tmp_path / "model.mps"
    assert run_cli("export", file, "--runways", 2, "--output", model).returncode == 0
    solution = write_solution(tmp_path / "model.sol", scip(model)[1])
    verdict = json.loads(run_cli("check", file, solution, "--runways", 2, "--json").stdout)
    assert (verdict["ok"], verdict["objective"]) == (True, 90)
    flags = "--runways", 2, "--warm-start", solution, "--json"
    result = json.loads(run_cli("solve", file, *flags).stdout)
    assert (result["objective"], result["found_by"]) == (90, "warm start")
