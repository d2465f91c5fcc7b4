"""cpsched beside the baselines, on the OR-Library cases."""

import json
import sys
from statistics import geometric_mean

import cpsched
from tests.benchmarks.baselines import SOLVERS, suits_pyjobshop
from tests.benchmarks.measure import figure, known, measure, table, verdict

LIMIT = 20
OURS = "cpsched"


def alternatives():
    cases = {}
    for case in known("orlib"):
        names = [n for n in SOLVERS if n != "PyJobShop" or suits_pyjobshop(cpsched.read(case.file))]
        cases[case] = {name: _outcome(name, case) for name in names}
    table(_summary(name, cases) for name in SOLVERS)
    hard = {case: row for case, row in cases.items() if _best_baseline(row, "counted") > 1}
    table(
        {"case": case.name} | {name: _cell(row.get(name)) for name in SOLVERS}
        for case, row in hard.items()
    )
    for key, label in (("counted", "Solving time"), ("process", "Whole process")):
        ratio = geometric_mean(_best_baseline(row, key) / row[OURS][key] for row in hard.values())
        slower = [
            case.name for case, row in cases.items() if row[OURS][key] > _best_baseline(row, key)
        ]
        goal = f" ({verdict('goal 20', ratio >= 20)})" if key == "counted" else ""
        print(
            f"- {label}: {ratio:.1f} times faster on these {len(hard)} cases{goal}. "
            f"Slower than the best baseline on {len(slower)} of all {len(cases)}"
            + (f": {', '.join(slower)}." if slower else ".")
        )
    print()


def _outcome(name, case):
    module = "tests.benchmarks.baselines"
    run = measure([sys.executable, "-m", module, name, case.file, case.runways, LIMIT])
    outcome = json.loads(run.stdout.splitlines()[-1])
    counted = min(outcome["seconds"], LIMIT) if outcome["proven"] else LIMIT
    # The warm-up is mostly imports, so this is about what a user waits for one case.
    process = counted + run.seconds - outcome["seconds"]
    return outcome | {"counted": counted, "process": process, "MB": run.megabytes}


def _best_baseline(row, key):
    return min(outcome[key] for name, outcome in row.items() if name != OURS)


def _summary(name, cases):
    outcomes = {case: row[name] for case, row in cases.items() if name in row}
    at_optimum = (o["valid"] and o["cost"] == case.cost for case, o in outcomes.items())
    return {
        "solver": name,
        "cases": len(outcomes),
        "proven": sum(outcome["proven"] for outcome in outcomes.values()),
        "optimum found": sum(at_optimum),
        "no schedule": sum(outcome["cost"] is None for outcome in outcomes.values()),
        "rejected by the checker": sum(not outcome["valid"] for outcome in outcomes.values()),
        "seconds in all": f"{sum(outcome['counted'] for outcome in outcomes.values()):.1f}",
        "most MB": f"{max(outcome['MB'] for outcome in outcomes.values()):.0f}",
    }


def _cell(outcome):
    if outcome is None:
        return ""
    costs = figure(outcome["cost"]) + (
        "" if outcome["proven"] else f" / {figure(outcome['bound'])}"
    )
    return f"{costs}, {outcome['counted']:.3g} s, {outcome['MB']:.0f} MB"
