"""The alternatives: two textbook models of the landing problem, and PyJobShop.

`python -m tests.benchmarks.baselines NAME FILE RUNWAYS SECONDS` solves one case and prints JSON.
Each solver first warms up on a small generated instance, so that its time holds the building and
the solving of its model, and no imports. Every schedule goes through cpsched's checker.
"""

import json
import sys
import time
from datetime import timedelta
from itertools import combinations, permutations, product
from types import SimpleNamespace

import cpsched
from cpsched.problems.runway.generate import generate

WORKERS = 2
CENTS = 100


def landing(instance):
    flights = instance.flights
    return SimpleNamespace(
        flights=range(len(flights)),
        runways=range(len(instance.runways)),
        earliest=[flight.earliest_on(instance.runways[0]) for flight in flights],
        target=[flight.target for flight in flights],
        latest=[flight.latest for flight in flights],
        early=[round(flight.early_cost * CENTS) for flight in flights],
        late=[round(flight.late_cost * CENTS) for flight in flights],
        gap=[[instance.separation[a.wake][b.wake] for b in flights] for a in flights],
    )


def close_pairs(case):
    """Both models leave out the pairs that their windows separate, as Beasley does."""
    for i, j in combinations(case.flights, 2):
        if all(case.latest[a] + case.gap[a][b] > case.earliest[b] for a, b in ((i, j), (j, i))):
            yield i, j


def textbook(instance, seconds):
    """CP-SAT with a literal for the order of each pair, and its default parameters."""
    from ortools.sat.python import cp_model

    case, model = landing(instance), cp_model.CpModel()
    times = [model.new_int_var(case.earliest[i], case.latest[i], "") for i in case.flights]
    on = [[model.new_bool_var("") for _ in case.runways] for _ in case.flights]
    costs = []
    for i in case.flights:
        model.add_exactly_one(on[i])
        early = model.new_int_var(0, case.target[i] - case.earliest[i], "")
        late = model.new_int_var(0, case.latest[i] - case.target[i], "")
        model.add(times[i] == case.target[i] - early + late)
        costs.append(case.early[i] * early + case.late[i] * late)
    for i, j in close_pairs(case):
        first, shared = model.new_bool_var(""), model.new_bool_var("")
        for runway in case.runways:
            model.add_bool_or(~on[i][runway], ~on[j][runway], shared)
        model.add(times[j] >= times[i] + case.gap[i][j]).only_enforce_if(first, shared)
        model.add(times[i] >= times[j] + case.gap[j][i]).only_enforce_if(~first, shared)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, WORKERS
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None
    slots = [
        ([solver.value(x) for x in on[i]].index(1), solver.value(times[i])) for i in case.flights
    ]
    return slots, solver.best_objective_bound / CENTS


def beasley(instance, seconds):
    """The mixed-integer program of Beasley et al. (2000), on the HiGHS inside OR-Tools."""
    from ortools.math_opt.python import mathopt

    case, model = landing(instance), mathopt.Model()
    times = [model.add_variable(lb=case.earliest[i], ub=case.latest[i]) for i in case.flights]
    on = [[model.add_binary_variable() for _ in case.runways] for _ in case.flights]
    costs = []
    for i in case.flights:
        model.add_linear_constraint(sum(on[i]) == 1)
        early = model.add_variable(lb=0, ub=case.target[i] - case.earliest[i])
        late = model.add_variable(lb=0, ub=case.latest[i] - case.target[i])
        model.add_linear_constraint(times[i] == case.target[i] - early + late)
        costs.append(case.early[i] * early + case.late[i] * late)
    for i, j in close_pairs(case):
        lowest, highest = case.latest[i] < case.earliest[j], case.latest[j] >= case.earliest[i]
        first = model.add_integer_variable(lb=lowest, ub=highest)
        shared = model.add_binary_variable()
        for runway in case.runways:
            model.add_linear_constraint(shared >= on[i][runway] + on[j][runway] - 1)
        for a, b, is_behind in ((i, j, 1 - first), (j, i, first)):
            slack = (case.latest[a] + case.gap[a][b] - case.earliest[b]) * is_behind
            model.add_linear_constraint(times[b] >= times[a] + case.gap[a][b] * shared - slack)
    model.minimize(mathopt.fast_sum(costs))
    limits = mathopt.SolveParameters(
        time_limit=timedelta(seconds=seconds), relative_gap_tolerance=0
    )
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=limits)
    if not result.has_primal_feasible_solution():
        return None, None
    value = result.variable_values()
    slots = [
        ([round(value[x]) for x in on[i]].index(1), round(value[times[i]])) for i in case.flights
    ]
    return slots, max(0, result.termination.objective_bounds.dual_bound / CENTS)


def suits_pyjobshop(instance):
    """It has one weight for a job's earliness and lateness, and separates only neighbours."""
    case = landing(instance)
    return case.early == case.late and all(
        case.gap[a][c] <= case.gap[a][b] + case.gap[b][c]
        for a, b, c in permutations(case.flights, 3)
    )


def pyjobshop(instance, seconds):
    """A landing takes one time unit, and the rest of each separation is a setup time."""
    from pyjobshop import Model

    case, model = landing(instance), Model()
    runways = [model.add_machine() for _ in case.runways]
    tasks = []
    for i in case.flights:
        job = model.add_job(weight=case.late[i], due_date=case.target[i] + 1)
        tasks.append(
            model.add_task(job, earliest_start=case.earliest[i], latest_start=case.latest[i])
        )
        for runway in runways:
            model.add_mode(tasks[i], runway, duration=1)
    for runway, (i, j) in product(runways, permutations(case.flights, 2)):
        model.add_setup_time(runway, tasks[i], tasks[j], case.gap[i][j] - 1)
    model.set_objective(weight_total_earliness=1, weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=WORKERS)
    if not result.best.tasks:
        return None, None
    return [
        (task.resources[0], task.start) for task in result.best.tasks
    ], result.lower_bound / CENTS


def ours(instance, seconds):
    result = cpsched.solve(instance, time_limit=seconds, workers=WORKERS)
    slot = {
        row["id"]: (instance.runways.index(row["runway"]), row["time"]) for row in result.schedule
    }
    return [slot[flight.id] for flight in instance.flights], result.bound


SOLVERS = {
    "cpsched": ours,
    "textbook CP-SAT": textbook,
    "MILP on HiGHS": beasley,
    "PyJobShop": pyjobshop,
}


def contend(name, instance, seconds):
    # cpsched loads its kernels only for more than 14 flights.
    SOLVERS[name](generate(flights=30 if name == "cpsched" else 8, load=1.2), 1)
    start = time.perf_counter()
    slots, bound = SOLVERS[name](instance, seconds)
    outcome = {"seconds": time.perf_counter() - start, "cost": None, "bound": bound, "valid": True}
    if slots:
        rows = [
            {"id": flight.id, "runway": instance.runways[runway], "time": time}
            for flight, (runway, time) in zip(instance.flights, slots, strict=True)
        ]
        verdict = cpsched.check(instance, cpsched.Result(schedule=rows))
        outcome |= {"cost": round(verdict.objective, 2), "valid": verdict.ok}
    proven = slots is not None and outcome["valid"] and outcome["cost"] - bound < 1 / CENTS
    return outcome | {"proven": proven}


if __name__ == "__main__":
    name, file, runways, seconds = sys.argv[1:]
    instance = cpsched.read(file).revised(runways=int(runways))
    print(json.dumps(contend(name, instance, float(seconds))))
