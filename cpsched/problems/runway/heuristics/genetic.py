"""The genetic method of Zhang, Hu, Wang and Gu (2008)."""

from random import Random
from typing import NamedTuple

from cpsched.problems.runway.heuristics.fcfs import for_local_search, greedy, if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid, overrun
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.genetic import Parameters, evolve
from cpsched.search.run import Run

_PARAMETERS = Parameters(population=20, generations=50, replaced=0.4, crossover=0.8, mutation=0.4)
_NEAR = 4  # places within which flights swap


class _Genome(NamedTuple):
    flights: list[int]  # in order
    runways: list[int]  # by flight


def genetic(problem: Problem, run: Run[Plan]) -> None:
    """The first individual is the warm start, or else the flights in line."""
    if (held := for_local_search(problem)) is not None:
        _genetic(held, run)


def _genetic(problem: Problem, run: Run[Plan]) -> None:
    random, count = Random(run.options.seed), len(problem)
    start = run.best if run.best and is_valid(problem, run.best) else greedy(problem)

    def spawn(number: int) -> _Genome:
        if not number:
            return _Genome(start.order(), list(start.runways))
        runways = [random.choice(list(flight.windows)) for flight in problem.flights]
        return _Genome(list(range(count)), runways)

    def decoded(genome: _Genome) -> Plan:
        return retime_quickly(problem, *genome)

    def cost(genome: _Genome) -> tuple[int, int, float]:
        plan = decoded(genome)
        return overrun(problem, plan), problem.rank(plan), plan.cost

    def cross(a: _Genome, b: _Genome) -> tuple[_Genome, _Genome]:
        cut = random.randint(0, count)
        return (
            _Genome(a.flights, a.runways[:cut] + b.runways[cut:]),
            _Genome(b.flights, b.runways[:cut] + a.runways[cut:]),
        )

    def mutate(genome: _Genome) -> _Genome:
        """Two flights swap places: on one runway, or between two if each may use the other's."""
        if count < 2:
            return genome
        flights, runways = list(genome.flights), list(genome.runways)
        first = random.randrange(count - 1)
        second = random.randint(first + 1, min(first + _NEAR, count - 1))
        i, j = flights[second], flights[first] = flights[first], flights[second]
        if runways[j] in problem.flights[i].windows and runways[i] in problem.flights[j].windows:
            runways[i], runways[j] = runways[j], runways[i]
        return _Genome(flights, runways)

    for genome in evolve(_PARAMETERS, spawn, cost, cross, mutate, random, run.budget):
        problem.offer(run, if_valid(problem, decoded(genome)), "genetic")
