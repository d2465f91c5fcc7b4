"""The runway problem."""

import json

import cpsched
from tests.benchmarks.measure import (
    KNOWN,
    case,
    cli,
    data,
    example,
    figure,
    generated,
    is_proven,
    known,
    proof,
    scratch_file,
    solve,
    table,
    verdict,
)

_AIRLAND13_LOAD = 0.78  # its mean separation in random order, over its mean time between targets


def runways():
    small = known("orlib")[:25]
    table(
        _family(*each)
        for each in (
            ("OR-Library", known("orlib"), 15, ()),
            ("airland1-8, `--method cpsat`", small, 10, ("--method", "cpsat")),
            ("delay-only", known("delay-only"), 15, ()),
        )
    )
    table(_single_cases())
    _scaling()
    _ftfso(small)
    _batch()


def _family(name, cases, limit, flags):
    runs = [solve(each.file, *each.flags, *flags) for each in cases]
    proven = sum(is_proven(run.result, each.cost) for run, each in zip(runs, cases, strict=True))
    slowest, most = max(run.seconds for run in runs), max(run.megabytes for run in runs)
    total = sum(run.seconds for run in runs)
    is_met = proven == len(cases) and slowest <= limit and most <= 1000 and total <= 120
    return {
        "cases": name,
        "proven": f"{proven} of {len(cases)}",
        "slowest, s": f"{slowest:.1f}",
        "together, s": f"{total:.0f}",
        "most MB": f"{most:.0f}",
        "goal": verdict(f"all proven, each in {limit} s and 1 GB, 120 s together", is_met),
    }


def _single_cases():
    for each in known("orlib"):
        if each.name in ("airland13/1", "airland13/2", "airland13/3"):
            yield proof(each.name, each.file, each.cost, 15, *each.flags)
    for each in known("congested"):
        yield case(
            each.file.stem,
            solve(each.file),
            f"1% of {figure(each.cost)}, bound 80%",
            lambda r, best=each.cost: r["objective"] <= 1.01 * best and r["bound"] >= 0.8 * best,
        )
    yield proof("priority-15", example("priority-15"), 298.9636, 5)
    shape = "--flights 150 --runways 2 --mixed --airlines 5 --exponent 1.5 --closures 1 --load 0.85"
    for seed in range(3):
        run = solve(generated(f"runway {shape} --seed {seed}"))
        yield case(f"150 mixed, seed {seed}", run, "gap 2%", lambda result: result["gap"] <= 0.02)


def _scaling():
    def measured(flights):
        shape = f"runway --flights {flights} --load {_AIRLAND13_LOAD}"
        return [solve(generated(f"{shape} --seed {seed}")) for seed in range(3)]

    sizes = {flights: measured(flights) for flights in (500, 5000)}
    seconds = {flights: sum(run.seconds for run in runs) / 3 for flights, runs in sizes.items()}
    for flights, runs in sizes.items():
        proven = sum(run.result["status"] == "optimal" for run in runs)
        most = max(run.megabytes for run in runs)
        print(
            f"- {flights:,} generated aircraft: {proven} of 3 seeds proven, "
            f"{seconds[flights]:.1f} s on average, {most:.0f} MB."
        )
    ratio = seconds[5000] / seconds[500]
    print(
        f"- Ten times the aircraft take {ratio:.1f} times as long "
        f"({verdict('goal 15', ratio <= 15)})."
    )


def _ftfso(cases):
    missed = []
    for each in cases:
        result = cpsched.solve(cpsched.read(each.file), method="ftfso", runways=int(each.runways))
        if result.objective != each.cost:
            missed.append(f"{each.name} ({figure(result.objective)} for {figure(each.cost)})")
    print(
        f"- `ftfso` reaches {len(cases) - len(missed)} of the {len(cases)} optima of airland1-8.",
        end=" ",
    )
    print(f"It misses {', '.join(missed)}." if missed else "")


def _batch():
    folder = scratch_file("orlib-batch")
    run = cli("batch", data("orlib"), "--known", KNOWN, "--output-dir", folder, "--jobs", 2)
    results = [json.loads(file.read_text()) for file in folder.rglob("airland*.json")]
    proven = sum(result["status"] == "optimal" for result in results)
    goal = verdict("goal 40 s", proven == 49 and run.seconds <= 40)
    print(f"- One batch proves {proven} OR-Library cases in {run.seconds:.1f} s ({goal}).\n")
