"""The generational loop that the published genetic methods share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any, TypeVar

from cpsched.search.budget import Budget

G = TypeVar("G")


@dataclass(frozen=True)
class Breeding:
    individuals: int
    generations: int
    replaced: float  # the share of the worst that copies of the best replace
    crossover: float
    mutation: float


def evolve(
    breeding: Breeding,
    spawn: Callable[[int], G],
    cost: Callable[[G], Any],
    cross: Callable[[G, G], tuple[G, G]],
    mutate: Callable[[G], G],
    random: Random,
    budget: Budget,
) -> Iterator[G]:
    """Yield each genome that beats all before it. Operators return new genomes."""
    population: list[tuple[Any, G]] = []
    best: tuple[Any, G] | None = None
    offspring: Iterator[G] = map(spawn, range(breeding.individuals))
    for _ in range(breeding.generations + 1):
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
        population = sorted([best, *scored], key=lambda entry: entry[0])[: breeding.individuals]
        offspring = _breed(breeding, [genome for _, genome in population], cross, mutate, random)


def _breed(
    breeding: Breeding,
    ranked: list[G],
    cross: Callable[[G, G], tuple[G, G]],
    mutate: Callable[[G], G],
    random: Random,
) -> Iterator[G]:
    replaced = round(breeding.replaced * len(ranked))
    parents = ranked[:replaced] + ranked[: len(ranked) - replaced]
    random.shuffle(parents)
    for pair in zip(parents[::2], parents[1::2], strict=True):
        for child in cross(*pair) if random.random() < breeding.crossover else pair:
            yield mutate(child) if random.random() < breeding.mutation else child
