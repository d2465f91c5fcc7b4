"""What each optional step of `auto` buys: a case that reaches it, solved with it and without."""

from functools import cache
from unittest.mock import patch

import cpsched
from tests.benchmarks.measure import data, example, figure, generated, table
from tests.benchmarks.queues import may_be_early
from tests.runway.queues import queue

_SECONDS = 10
_GENERATED = {
    "300 on three runways": "runway --flights 300 --runways 3 --load 1.1",
    "5,000 landings": "runway --flights 5000 --load 0.95",
    "10 airports": "capacity --airports 10 --periods 96 --load 0.95",
    "100 airports": "capacity --airports 100 --periods 96 --load 0.95",
    "1,500 slots": "slot --flights 1500 --load 1.1 --storms 3 --seed 3",
}
_BUILT = {
    "30 departures in any order": lambda: cpsched.generate(
        "departure", flights=30, load=1.5
    ).revised(max_shift=None),
    "n75_r4": lambda: cpsched.read(data("overloaded/alp_n75_r4_c3_std20_s1.txt")),
    "5,000 early": lambda: may_be_early(queue(0, 5000), 5),
    "airland10 with a rate": lambda: cpsched.read(data("orlib/airland10.txt")).revised(
        rates=[{"window": 900, "most": 11}]
    ),
}
# Each step, with what stands in for its result, and a case.
_STEPS = (
    ("runway.solve.solve_by_subsets", None, "landing-10"),
    ("runway.solve.queue_bound", 0, "5,000 early"),
    ("runway.exact.feasibility.find_any", None, "n75_r4"),
    ("runway.exact.queue.program.QueueProgram.of", None, "queue-300"),
    ("runway.exact.queue.surrogate.head_start", None, "5,000 early"),
    ("runway.exact.blocks.anneal", None, "5,000 landings"),
    ("runway.exact.blocks.polish", None, "300 on three runways"),
    ("runway.exact.engines.improve_list", None, "atl-terminal"),
    ("runway.exact.relaxed.RelaxedProgram.solve", None, "airland10 with a rate"),
    ("runway.exact.time_indexed.search.TimeIndexed.solve", None, "atl-terminal"),
    ("departure.exact.blocks.Block.improve", None, "nyc-day-delay"),
    ("departure.exact.blocks.Block.prove", None, "nyc-day-delay"),
    ("departure.exact.blocks.Block.ask_cpsat", None, "30 departures in any order"),
    ("capacity.heuristics.annealing.anneal", None, "10 airports"),
    ("capacity.heuristics.windows.WindowSearch.improve", None, "10 airports"),
    ("capacity.exact.arrival_prices.price_arrivals", None, "100 airports"),
    ("capacity.exact.search._root_bound", None, "10 airports"),
    ("slot.solve.dive", None, "1,500 slots"),
    ("network.exact.closing.Closer.close", None, "southwest-1000"),
)


def ablation():
    table(_row(*each) for each in _STEPS)


def _row(step, stand_in, name):
    whole = _with_every_step(name)
    with patch(f"cpsched.problems.{step}", lambda *_, **__: stand_in):
        return {"step": f"`{step}`", "case": name, "with": whole, "without": _outcome(name)}


@cache
def _with_every_step(name):
    cpsched.solve(_instance(name), time_limit=0.5)  # so that neither column pays for imports
    return _outcome(name)


@cache
def _instance(name):
    if name in _BUILT:
        return _BUILT[name]()
    if name in _GENERATED:
        return cpsched.read(generated(_GENERATED[name]))
    return cpsched.read(example(name) if example(name).exists() else data(f"instances/{name}.json"))


def _outcome(name):
    result = cpsched.solve(_instance(name), time_limit=_SECONDS, workers=2)
    if result.status in ("optimal", "infeasible"):
        return f"{result.status} in {result.seconds:.2f} s"
    return f"{figure(result.objective)} / {figure(result.bound)}"
