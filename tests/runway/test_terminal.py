"""The rules of a terminal area, alone and in random mixes, against brute force."""

from functools import cache
from random import Random

import pytest

import cpsched
from cpsched.base.result import Result
from cpsched.problems.runway.cpsat.model import build_model, plain_model
from cpsched.problems.runway.cpsat.objective import Secants
from cpsched.problems.runway.describe import describe
from cpsched.problems.runway.exact.blocks import Blocks
from cpsched.problems.runway.exact.counting import find_overload
from cpsched.problems.runway.exact.dynamic.program import applies
from cpsched.problems.runway.exact.relaxed import RelaxedProgram
from cpsched.problems.runway.exact.time_indexed.cells import cell_lengths, queues_of
from cpsched.problems.runway.exact.time_indexed.model import TimeIndexedModel
from cpsched.problems.runway.exact.time_indexed.rows import add_rules
from cpsched.problems.runway.exact.time_indexed.search import TimeIndexed
from cpsched.problems.runway.heuristics.fcfs import first_come, greedy
from cpsched.problems.runway.heuristics.list_search.search import improve_list
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.prepare import prepare
from cpsched.problems.runway.rules import CLASSIC, TERMINAL, Rule
from cpsched.search.cpsat.solver import solve_model
from tests.runway.small import RULES, TERMINAL_RULES, least_lateness_and_cost, random_instance
from tests.support import INSTANCES, assert_hint_is_complete_and_feasible, new_run

OPTIMA = {
    "crossing-runways": 470,
    "turnarounds": 3310,
    "rolling-rates": 1000,
    "cost-bands": 880,
    "medical-flight": 2550,
    "terminal-area": 1270,
}
GROUPS = [*TERMINAL_RULES, "mixed"]


@cache
def cases(group):
    """Instances, each with its least urgent lateness and cost, or with None."""
    instances = []
    for seed in range(30 if group == "mixed" else 5):
        random, rules = Random(f"{group}{seed}"), [group]
        if group == "mixed":
            older = [rule for rule in RULES if rule != "open_windows" or seed % 10 == 0]
            rules = random.sample(TERMINAL_RULES, random.randint(2, 4)) + random.sample(older, 2)
        instances.append(random_instance(f"{group}{seed}", rules, flights=4))
    return [(instance, least_lateness_and_cost(instance)) for instance in instances]


@cache
def solvable():
    """Prepared problems that have a schedule and no urgent flight, with their least costs."""
    pairs = [(prepare(each), best) for group in GROUPS for each, best in cases(group) if best]
    return [(problem, best[1]) for problem, best in pairs if not problem.urgent]


def score(result):
    return sum(
        max(0, row["delay"]) for row in result.schedule if row.get("urgent")
    ), result.objective


def test_the_cases_use_every_rule_and_some_are_impossible():
    used = Rule(0)
    for instance, _ in cases("mixed"):
        used |= prepare(instance).rules
    assert used == CLASSIC | TERMINAL == ~Rule(0)
    optima = [best for group in GROUPS for _, best in cases(group)]
    assert optima.count(None) > 5 and sum(bool(best and best[0]) for best in optima) > 3


@pytest.mark.parametrize("group", GROUPS)
def test_solvers_match_brute_force_and_heuristics_never_beat_it(group):
    for number, (instance, best) in enumerate(cases(group)):
        hints = "none" if number % 3 == 0 else None
        method = ("auto", "cpsat")[number % 2]
        result = cpsched.solve(instance, method=method, warm_start=hints, workers=1)
        assert result.status == ("optimal" if best else "infeasible"), instance.dump()
        assert not best or score(result) == pytest.approx(best), instance.dump()
        quick = cpsched.solve(instance, method="ftfso" if number % 8 else "genetic", workers=1)
        if quick.has_schedule:
            lateness, cost = score(quick)
            assert (lateness, cost + 1e-6) >= best


@pytest.mark.usefixtures("compiled")
def test_blocks_match_brute_force():
    for problem, optimum in solvable():
        run = new_run(tolerance=problem.scale.tolerance)
        Blocks(problem, run).solve()
        assert (run.bound, run.cost) == pytest.approx((optimum, optimum), abs=1e-4)


def test_the_timeline_and_the_checker_agree_on_any_plan():
    random, verdicts = Random(0), []
    for problem, _ in solvable():
        for _ in range(12):
            runways, times, _ = greedy(problem)
            times = [time + random.choice([0, 0, 0, -1, 1, 3]) for time in times]
            plan = problem.plan(runways, times)
            verdict = cpsched.check(
                problem.instance, Result(schedule=describe(problem, plan).schedule)
            )
            assert is_valid(problem, plan) == verdict.ok
            assert problem.scale.real(plan.cost) == pytest.approx(verdict.objective)
            verdicts.append({violation.rule for violation in verdict.violations})
    assert set() in verdicts
    assert {"dependency", "precedence", "rate", "curve", "spacing"} <= set().union(*verdicts)


def test_the_plain_model_holds_every_rule():
    for problem, optimum in solvable()[::3]:
        if Rule.EXPONENTS not in problem.rules:
            run = new_run()
            outcome = solve_model(
                plain_model(problem, None, run.budget).model, run.options, run.budget
            )
            assert problem.scale.real(outcome.bound) == pytest.approx(optimum)


@pytest.mark.usefixtures("compiled")
def test_the_dynamic_program_bounds_problems_whose_rules_it_drops():
    closed = []
    for problem, optimum in solvable():
        run = new_run(tolerance=problem.scale.tolerance)
        RelaxedProgram(problem, run, 2**30).solve(1)
        assert run.bound - 1e-9 <= optimum <= run.cost + 1e-9
        closed.append(run.closed)
    assert sum(closed) > 5


def test_counting_refutes_no_problem_that_has_a_schedule():
    budget = new_run().budget
    assert not any(find_overload(problem, budget) for problem, _ in solvable())


def time_indexed(problem, steps, hint):
    run = new_run()
    cells = TimeIndexedModel(problem, queues_of(problem, hint, steps, 0), hint, run.budget)
    add_rules(cells, run.budget)
    return cells, run


def test_the_time_indexed_model_mostly_closes_and_never_overstates():
    closed = []
    for problem, optimum in solvable():
        run = new_run(tolerance=problem.scale.tolerance)
        if not (engine := TimeIndexed(problem, run, 2**30)).is_spent:
            engine.solve(3, 1)
            assert run.bound - 1e-9 <= optimum <= run.cost + 1e-9
            closed.append(run.closed)
    assert sum(closed) > 0.8 * len(closed) > 25


def test_the_time_indexed_model_refutes_what_it_cannot_serve():
    data = long_day(28).dump() | {"rates": [{"window": 900, "most": 3}]}
    data["flights"] = [flight | {"latest": flight["target"] + 900} for flight in data["flights"]]
    run = new_run()
    TimeIndexed(prepare(cpsched.RunwayInstance.load(data)), run, 2**30).solve(2, 1)
    assert run.infeasible


def test_cells_that_do_not_fit_the_data_still_give_a_bound():
    tried = 0
    for problem, optimum in solvable():
        shortest = min(problem.gap[a][b] for a in problem.wakes for b in problem.wakes)
        if shortest > 1:
            cells, run = time_indexed(problem, [shortest] * len(problem.runways), greedy(problem))
            outcome = solve_model(cells.model, run.options, run.budget)
            assert outcome.optimal and problem.scale.real(outcome.bound) <= optimum + 1e-9
            tried += 1
    assert tried > 10


@pytest.mark.parametrize("name", OPTIMA)
def test_the_examples_are_proven_and_seed_complete_hints(name):
    instance = cpsched.read(INSTANCES / f"{name}.json")
    result = cpsched.solve(instance, workers=1)
    assert (result.status, result.objective, result.warnings) == ("optimal", OPTIMA[name], [])
    problem, run = prepare(instance), new_run()
    assert applies(problem.narrowed(10**6), 2**30) == (name == "cost-bands")
    problem.offer(run, first_come(problem), "fcfs")
    assert_hint_is_complete_and_feasible(build_model(problem, run, Secants(), run.budget).model)
    cells, _ = time_indexed(problem, cell_lengths(problem, 0), run.best)
    assert_hint_is_complete_and_feasible(cells.model)


def long_day(flights):
    """The terminal-area example, again and again, with turnarounds and a rate."""
    data = cpsched.read(INSTANCES / "terminal-area.json").dump()
    pattern = data["flights"]
    data["flights"] = [
        {name: value for name, value in pattern[k % 14].items() if name != "latest"}
        | {"id": f"F{k}", "target": pattern[k % 14]["target"] + k // 14 * 1800}
        for k in range(flights)
    ]
    data["precedences"] = [{"before": "F1", "after": "F14", "gap": 1900}]
    data["rates"] = [{"window": 600, "most": 4, "operation": "arrival"}]
    return cpsched.RunwayInstance.load(data)


@pytest.mark.parametrize("name", sorted(OPTIMA.keys() - {"medical-flight"}))
def test_the_list_search_comes_near_the_optimum(name):
    problem, run = prepare(cpsched.read(INSTANCES / f"{name}.json")), new_run()
    improve_list(problem, run, 2000)
    assert OPTIMA[name] <= run.cost <= 1.1 * OPTIMA[name]


def test_the_list_search_keeps_a_limit_on_shifts():
    problem, run = prepare(long_day(28).revised(max_shift=2)), new_run()
    improve_list(problem, run, 500)
    assert is_valid(problem, run.best) and run.cost < greedy(problem).cost


def test_a_long_block_is_proven_by_the_time_indexed_model():
    problem, run = prepare(long_day(28)), new_run()
    improve_list(problem, run, 1000)
    TimeIndexed(problem, run, 2**30).solve(2, 1)
    assert run.closed
    assert cpsched.check(problem.instance, Result(schedule=describe(problem, run.best).schedule)).ok
