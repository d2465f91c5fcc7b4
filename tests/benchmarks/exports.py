"""SCIP's proofs of exported models, as a second opinion on ours."""

import sys

from tests.benchmarks.measure import (
    cli,
    data,
    example,
    figure,
    measure,
    scratch_file,
    solve,
    table,
    verdict,
)

_SECONDS = 100
_SCIP = "import sys; from tests.export.support import scip; print(scip(*sys.argv[1:])[0])"


def exports():
    names = "landing-10", "ord-1993", "quarter-hour-14", "nyc-20-span"
    table(map(_second_opinion, [*map(example, names), data("instances/southwest-250.json")]))


def _second_opinion(file):
    model, ours = scratch_file(f"{file.stem}.mps"), solve(file).result
    written = cli("export", file, "--output", model)
    scip = measure([sys.executable, "-c", _SCIP, model])
    optimum = None if scip.exit_code else float(scip.stdout)
    agrees = optimum is not None and abs(optimum - ours["objective"]) < 1e-3
    is_met = agrees and ours["status"] == "optimal" and scip.seconds <= _SECONDS
    return {
        "case": file.stem,
        "our optimum": figure(ours["objective"]),
        "SCIP's": figure(optimum),
        "MB of MPS": f"{model.stat().st_size / 1e6:.2f}",
        "seconds to export": f"{written.seconds:.1f}",
        "seconds in SCIP": f"{scip.seconds:.1f}",
        "goal": verdict(f"the same, proven in {_SECONDS} s", is_met),
    }
