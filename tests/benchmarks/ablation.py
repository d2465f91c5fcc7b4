"""What each optional step of `auto` buys: the cases that reach it, solved with it and without."""

from functools import cache
from unittest.mock import patch

import cpsched
from tests.benchmarks.measure import data, example, figure, generated, table
from tests.benchmarks.queues import may_be_early
from tests.runway.queues import queue

_SECONDS = 10
_MIXED = "--runways 2 --mixed --airlines 5 --exponent 1.5 --closures 1 --load 0.85"
_CASES = {
    "landing-10": lambda: cpsched.read(example("landing-10")),
    "airland13-at-80": lambda: cpsched.read(data("congested/airland13-at-80.txt")),
    "n75_r4": lambda: cpsched.read(data("overloaded/alp_n75_r4_c3_std20_s1.txt")),
    "150 mixed": lambda: cpsched.read(generated(f"runway --flights 150 {_MIXED}")),
    "5,000 landings": lambda: cpsched.read(generated("runway --flights 5000 --load 0.95")),
    "5,000 early": lambda: may_be_early(queue(0, 5000), 5),
    "airland10 with a rate": lambda: cpsched.read(data("orlib/airland10.txt")).revised(
        rates=[{"window": 900, "most": 11}]
    ),
    "nyc-day-delay": lambda: cpsched.read(example("nyc-day-delay")),
    "40 departures": lambda: cpsched.read(generated("departure --flights 40 --load 1.2")),
    "10 airports": lambda: cpsched.read(
        generated("capacity --airports 10 --periods 96 --load 0.95")
    ),
    "2,000 slots": lambda: cpsched.read(generated("slot --flights 2000 --load 1.2 --storms 3")),
}
# Each step, with what stands in for its result, and its cases.
_STEPS = (
    ("runway.solve.solve_by_subsets", None, ["landing-10"]),
    ("runway.solve.queue_bound", 0, ["5,000 landings", "5,000 early"]),
    ("runway.exact.feasibility.find_any", None, ["n75_r4"]),
    ("runway.exact.queue.program.QueueProgram.of", None, ["queue-300"]),
    ("runway.exact.queue.surrogate.head_start", None, ["5,000 early"]),
    ("runway.exact.blocks.anneal", None, ["5,000 landings"]),
    ("runway.exact.blocks.polish", None, ["airland13-at-80", "150 mixed", "5,000 landings"]),
    ("runway.exact.engines.improve_list", None, ["atl-terminal"]),
    ("runway.exact.relaxed.RelaxedProgram.solve", None, ["airland10 with a rate"]),
    ("runway.exact.time_indexed.search.TimeIndexed.solve", None, ["atl-terminal"]),
    ("departure.exact.blocks.Block.improve", None, ["nyc-day-delay"]),
    ("departure.exact.blocks.Block.prove", None, ["nyc-day-delay"]),
    ("departure.exact.blocks.Block.ask_cpsat", None, ["40 departures"]),
    ("capacity.heuristics.annealing.anneal", None, ["10 airports"]),
    ("capacity.heuristics.windows.WindowSearch.improve", None, ["10 airports"]),
    ("capacity.exact.arrival_prices.price_arrivals", None, ["10 airports"]),
    ("capacity.exact.search._root_bound", None, ["10 airports"]),
    ("slot.solve.dive", None, ["atl-2017", "2,000 slots"]),
    ("network.exact.closing.Closer.close", None, ["southwest-1000", "hub-storm"]),
)


def ablation():
    table(_row(step, stand_in, name) for step, stand_in, names in _STEPS for name in names)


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
    if name in _CASES:
        return _CASES[name]()
    return cpsched.read(example(name) if example(name).exists() else data(f"instances/{name}.json"))


def _outcome(name):
    result = cpsched.solve(_instance(name), time_limit=_SECONDS, workers=2)
    if result.status in ("optimal", "infeasible"):
        return f"{result.status} in {result.seconds:.2f} s"
    return f"{figure(result.objective)} / {figure(result.bound)}"
