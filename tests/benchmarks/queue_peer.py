"""The textbook model of a runway queue: a time-indexed 0-1 program, on the SCIP inside OR-Tools.

`python -m tests.benchmarks.queue_peer FILE SECONDS` solves one case and prints JSON. It is for one
runway, a table of separations, and flights that have a class, a target and a late cost alone.
"""

import json
import sys
import time
from collections import defaultdict
from itertools import product

from ortools.linear_solver import pywraplp

import cpsched


def zero_one(instance, seconds):
    """Flights of one class and cost form a group. Gives each flight's time, and the bound."""
    gap, groups = instance.separation, defaultdict(list)
    for flight in sorted(instance.flights, key=lambda flight: flight.target):
        groups[flight.wake, flight.late_cost].append(flight)
    minutes, solver = _horizon(instance), pywraplp.Solver.CreateSolver("SCIP")
    goes = {(group, t): solver.BoolVar("") for group, t in product(groups, minutes)}
    costs = []
    for group, flights in groups.items():
        waiting = 0
        for t in minutes:
            left = solver.NumVar(0, len(flights) if t < minutes[-1] else 0, "")
            solver.Add(left == waiting + sum(f.target == t for f in flights) - goes[group, t])
            costs.append(group[1] * left)
            waiting = left
    for clique, t in product(_cliques(gap, {wake for wake, _ in groups}), minutes):
        slots = ((group, t + k) for group in groups for wake, k in clique if wake == group[0])
        solver.Add(solver.Sum(goes[slot] for slot in slots if slot in goes) <= 1)
    solver.Minimize(solver.Sum(costs))
    solver.SetTimeLimit(round(1000 * seconds))
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    if solver.Solve(exactly) not in (solver.OPTIMAL, solver.FEASIBLE):
        return None, None
    times = {}
    for group, flights in groups.items():
        chosen = [t for t in minutes if goes[group, t].solution_value() > 0.5]
        times |= {flight.id: t for flight, t in zip(flights, chosen, strict=True)}
    return times, solver.Objective().BestBound()


def _horizon(instance):
    """Up to a little after the last flight in order of target."""
    last = max(row["time"] for row in cpsched.solve(instance, method="fcfs").schedule)
    return range(min(flight.target for flight in instance.flights), last + 10)


def _cliques(gap, wakes):
    """Maximal sets of (class, minute) that clash pairwise, each moved to begin at minute 0."""
    import networkx

    slots = list(product(sorted(wakes), range(max(gap[a][b] for a in wakes for b in wakes))))
    graph = networkx.Graph(
        ((a, s), (b, t)) for (a, s), (b, t) in product(slots, slots) if 0 <= t - s < gap[a][b]
    )
    moved = {
        frozenset((wake, t - min(t for _, t in clique)) for wake, t in clique)
        for clique in networkx.find_cliques(graph)
    }
    return [sorted(clique) for clique in moved if not any(clique < other for other in moved)]


def contend(instance, seconds):
    start = time.perf_counter()
    times, bound = zero_one(instance, seconds)
    outcome = {"seconds": time.perf_counter() - start, "cost": None, "bound": bound}
    if times is None:
        return outcome | {"proven": False}
    rows = [{"id": name, "runway": instance.runways[0], "time": t} for name, t in times.items()]
    verdict = cpsched.check(instance, cpsched.Result(schedule=rows))
    assert verdict.ok, verdict.violations
    return outcome | {"cost": verdict.objective, "proven": verdict.objective - bound < 1}


if __name__ == "__main__":
    print(json.dumps(contend(cpsched.read(sys.argv[1]), float(sys.argv[2]))))
