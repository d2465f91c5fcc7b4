"""`solve` stores a certificate and `check` verifies it, whatever either has been through."""

import json
import math
import subprocess
import sys
from functools import cache

import pytest

import cpsched
from cpsched.report.terminal import result_lines, verdict_lines
from tests.certificates.test_bounds import capacity, network, runway, slot
from tests.departure.cases import random_mix
from tests.runway.queues import queue
from tests.support import INSTANCES, benchmark_file, run_cli

WHOLE = "covers the whole proof"
PRICED = "hub-storm", "quarter-hour-14", "storm-diversions", "queue"


def certify(instance, **options):
    result = cpsched.solve(instance, certificate=True, workers=1, **options)
    verdict = cpsched.check(instance, result)
    if result.has_schedule:
        assert verdict.bound == pytest.approx(result.certificate["bound"], rel=1e-12)
    assert verdict.covers == result.certificate["covers"]
    return result, verdict


@cache
def solved(name):
    instance = queue(1, flights=40) if name == "queue" else cpsched.read(INSTANCES / f"{name}.json")
    return instance, *certify(instance)


def with_certificate(result, **fields):
    return result.model_copy(update={"certificate": result.certificate | fields})


@pytest.mark.parametrize("case", [network, slot, capacity, runway])
def test_the_prices_found_come_near_the_optimum(case):
    shares = []
    for seed in range(1, 24, 2):
        instance, optimum, _, _ = case(seed)
        result, verdict = certify(instance)
        if optimum is None:
            assert "none of the proof" in verdict.covers
        elif optimum:
            assert verdict.bound - 1e-9 <= result.bound <= optimum + 1e-9
            assert (WHOLE in verdict.covers) == math.isclose(verdict.bound, optimum, rel_tol=1e-12)
            shares.append(verdict.bound / optimum)
    assert sum(shares) / len(shares) > (0.4 if case is runway else 0.85)


@pytest.mark.parametrize("name", ["southwest-250"])
def test_public_instances_are_confirmed_optimal(name):
    result, verdict = certify(cpsched.read(benchmark_file(f"instances/{name}.json")))
    assert verdict.bound == pytest.approx(result.objective, rel=1e-12)
    assert WHOLE in verdict.covers


@pytest.mark.parametrize("name", PRICED)
def test_a_forged_certificate_gives_no_more_than_the_optimum(name):
    instance, result, verdict = solved(name)
    assert verdict.bound > 0.8 * result.objective
    series = result.certificate["prices"]

    def each(field, change):
        return {"prices": [one | {field: list(map(change, one[field]))} for one in series]}

    forgeries = [
        {"bound": 10**9, "covers": "all of it"},
        *({"denominator": junk} for junk in (1, 0, -1, 0.5, 10**5000, None, "1", True)),
        *({"prices": junk} for junk in (None, 7, "x", [7, [], {}, {"on": 1}], series * 2)),
        *(each("amounts", lambda a, by=by: a * by) for by in (-1, 1.5, 1000, 10**400)),
        *(each("amounts", lambda _, j=junk: j) for junk in (math.nan, math.inf, None, "9", [1])),
        *(each("times", lambda t, by=by: t + by) for by in (1, -1, 0.5, 10**9, -(10**30))),
        each("times", lambda time: time * 10**6),
        each("on", lambda _: {}),
    ]
    for forgery in forgeries:
        forged = cpsched.check(instance, with_certificate(result, **forgery))
        assert forged.ok and 0 <= forged.bound <= result.objective
        assert forged.covers != "all of it"


def test_a_certificate_for_another_instance_gives_no_more_than_the_optimum():
    instance, result, _ = solved("queue")
    for other in queue(2, flights=40, load=0.8), instance.revised(runways=2):
        verdict = cpsched.check(other, result)
        assert verdict.bound <= cpsched.solve(other, workers=1).objective < result.objective
        assert WHOLE not in verdict.covers


def test_a_worse_schedule_is_not_confirmed_and_a_heuristic_gains_a_bound():
    instance, best, _ = solved("queue")
    result, verdict = certify(instance, method="fcfs")
    assert result.status == "feasible" and result.bound == verdict.bound <= best.objective
    assert result.gap == pytest.approx(1 - verdict.bound / result.objective)
    lying = result.model_copy(update={"status": "optimal", "bound": result.objective})
    assert "% of the cost; the rest of the stated bound" in cpsched.check(instance, lying).covers


def test_what_has_no_priced_bound_says_so():
    result, verdict = certify(random_mix(0), method="cpsat")
    assert verdict.bound == 0 and result.status == "optimal"
    said = "Certificate: none of the proof is certified, as no departure bound comes from prices."
    assert said in result_lines(result) and said in verdict_lines(verdict)
    assert "no prices that bound this instance" in solved("priority-15")[2].covers


@pytest.mark.parametrize(
    ("name", "share"), [("landing-10", 0.9), ("cost-bands", 0.7), ("turnarounds", 0.5)]
)
def test_a_proof_by_search_is_certified_in_part(name, share):
    _, result, verdict = solved(name)
    assert result.status == "optimal" and share < verdict.bound / result.objective < 1
    assert f"the rest of the stated bound of {result.bound:g} is not" in verdict.covers


def test_without_a_certificate_there_is_no_bound():
    instance = solved("quarter-hour-14")[0]
    result = cpsched.solve(instance, method="fcfs")
    assert "certificate" not in result.dump() and cpsched.check(instance, result).bound is None


def test_the_bound_is_for_the_options_that_the_result_states():
    result, verdict = certify(queue(1, flights=40, load=2.5), runways=2)
    assert 0.9 * result.objective < verdict.bound <= result.objective
    assert "for the runways that the result states" in verdict.covers


@pytest.mark.parametrize("name", PRICED)
def test_a_replanned_result_is_certified_for_its_past(name):
    instance, earlier, _ = solved(name)
    times = sorted(row.get("time") or (row.get("times") or [0])[0] for row in earlier.schedule)
    result, verdict = certify(instance, warm_start=earlier, now=times[len(times) // 3], freeze=10)
    assert verdict.ok and 0.7 * earlier.objective < verdict.bound <= result.objective
    assert "takes the past as given" in verdict.covers


def test_a_mended_result_is_certified_for_the_mended_instance():
    flights = [{"id": name, "target": 0, "latest": 100} for name in "ABC"]
    instance = cpsched.RunwayInstance(separation=60, flights=flights)
    assert "no schedule exists" in certify(instance)[1].covers
    result, verdict = certify(instance, mend=True)
    assert verdict.bound == result.objective == 180
    assert "does not show that the mending is least" in verdict.covers


def test_days_that_were_solved_apart_have_one_certificate():
    days = [
        {"id": f"{day}-{number}", "target": 1440 * day} for day in range(3) for number in range(4)
    ]
    result, verdict = certify(cpsched.RunwayInstance(time_unit=60, separation=2, flights=days))
    assert result.proofs[0].startswith("days") and verdict.bound == result.objective == 36


def test_a_hook_is_left_out_of_the_bound():
    instance, plain, _ = solved("quarter-hour-14")
    result, verdict = certify(instance, hook=lambda model, flights: -4)
    assert result.bound == plain.objective - 4 and verdict.bound == plain.objective
    assert "leaves out the rules and the cost of the hook" in verdict.covers


def test_the_commands_store_and_verify(tmp_path):
    file, stored = INSTANCES / "quarter-hour-14.json", tmp_path / "result.json"
    assert WHOLE in run_cli("solve", file, "--certificate", "-o", stored).stdout
    assert json.loads(run_cli("check", file, stored, "--json").stdout)["bound"] == 6


def test_a_sheet_warns_that_it_loses_the_certificate(tmp_path, caplog):
    cpsched.write(solved("quarter-hour-14")[1], tmp_path / "plan.csv")
    assert "cannot hold the certificate" in caplog.text


def test_a_check_imports_no_solver_and_no_engine(tmp_path):
    for name in PRICED:
        instance, result, _ = solved(name)
        cpsched.write(instance, tmp_path / f"{name}.json")
        cpsched.write(result, tmp_path / f"{name}.out.json")
    script = f"""
import sys, cpsched
def loaded(*parts):
    return [name for name in sys.modules if set(parts) & set(name.split("."))]
for kind in "network", "slot", "capacity", "runway":
    __import__(f"cpsched.problems.{{kind}}.bound")
assert not (found := loaded("search", "exact", "heuristics", "prepare", "numpy")), found
for name in {PRICED}:
    result = cpsched.read_result(name + ".out.json")
    assert cpsched.check(cpsched.read(name + ".json"), result).bound > 0
assert not (found := loaded("ortools", "numba", "llvmlite", "scipy", "exact", "cpsat")), found
"""
    process = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert process.returncode == 0, process.stderr
