"""A generational genetic algorithm with elitism, which the published genetic methods share.

A genome is one candidate schedule, in whatever form its method gives it. In each generation,
copies of the best genomes replace the worst (truncation selection), and random pairs of what is
left give the offspring by crossover and mutation. The best genome so far always survives.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any, TypeVar

from cpsched.search.budget import Budget

G = TypeVar("G")


@dataclass(frozen=True)
class Parameters:
    population: int  # how many genomes a generation has
    generations: int
    replaced: float  # the share of the worst that copies of the best replace
    crossover: float  # the probability that a pair of parents is crossed
    mutation: float  # the probability that a child is mutated


def evolve(
    parameters: Parameters,
    initial: Callable[[int], G],
    cost: Callable[[G], Any],
    cross: Callable[[G, G], tuple[G, G]],
    mutate: Callable[[G], G],
    random: Random,
    budget: Budget,
) -> Iterator[G]:
    """Yield each genome that beats all before it.

    `initial(i)` makes genome i of the first generation. `cross` and `mutate` must leave their
    arguments unchanged, since a genome that survives is not costed again.
    """
    population: list[tuple[Any, G]] = []
    best: tuple[Any, G] | None = None
    offspring: Iterator[G] = map(initial, range(parameters.population))
    for _ in range(parameters.generations + 1):
        known = {id(genome): score for score, genome in population}
        scored = []
        for genome in offspring:
            scored.append((known[id(genome)] if id(genome) in known else cost(genome), genome))
            if best is None or scored[-1][0] < best[0]:
                best = scored[-1]
                yield genome
            if budget.over:
                return
        assert best is not None
        population = sorted([best, *scored], key=lambda entry: entry[0])[: parameters.population]
        offspring = _offspring(
            parameters, [genome for _, genome in population], cross, mutate, random
        )


def _offspring(
    parameters: Parameters,
    ranked: list[G],
    cross: Callable[[G, G], tuple[G, G]],
    mutate: Callable[[G], G],
    random: Random,
) -> Iterator[G]:
    replaced = round(parameters.replaced * len(ranked))
    parents = ranked[:replaced] + ranked[: len(ranked) - replaced]
    random.shuffle(parents)
    for pair in zip(parents[::2], parents[1::2], strict=True):
        for child in cross(*pair) if random.random() < parameters.crossover else pair:
            yield mutate(child) if random.random() < parameters.mutation else child
