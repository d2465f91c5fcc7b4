"""How much of each proof a certificate covers, and how long its check takes."""

from tests.benchmarks.measure import cli, data, example, figure, scratch_file, table, verdict

_SECONDS = 10
_CONFIRMED = "southwest-250", "southwest-storm", "ctop-0"
_PUBLIC = "instances/queue-150.json", "instances/queue-500.json", "orlib/airland9.txt"
_EXAMPLES = "quarter-hour-14", "morning-fog", "ord-1993", "storm-diversions", "landing-10"


def certificates():
    table(_certified(data(f"instances/{name}.json"), is_due=True) for name in _CONFIRMED)
    table(map(_certified, [*map(data, _PUBLIC), *map(example, _EXAMPLES)]))


def _certified(file, is_due=False):
    stored = scratch_file(f"{file.stem}.certified.json")
    solved = cli("solve", file, "--certificate", "--workers", 2, "--json", "--output", stored)
    checked = cli("check", file, stored, "--json")
    cost, bound = solved.result["objective"], checked.result["bound"]
    row = {
        "case": file.stem,
        "status": solved.result["status"],
        "cost": figure(cost),
        "certified bound": figure(bound),
        "share": f"{bound / cost:.1%}",
        "seconds to solve": f"{solved.seconds:.1f}",
        "seconds to check": f"{checked.seconds:.1f}",
    }
    is_met = checked.result["ok"] and bound >= checked.result["objective"]
    is_met = is_met and checked.seconds <= _SECONDS
    return row | ({"goal": verdict(f"confirmed optimal in {_SECONDS} s", is_met)} if is_due else {})
