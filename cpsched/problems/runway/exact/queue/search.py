"""A beam search through the layers of labels, which is exact as long as no layer overflows."""

from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.queue.labels import keep_best
from cpsched.problems.runway.exact.queue.moves import (
    GROUP,
    GUESS,
    PARENT,
    RUNWAY,
    SPREAD,
    TICK,
    Layer,
    Scratch,
    list_moves,
)
from cpsched.problems.runway.exact.queue.states import States
from cpsched.problems.runway.exact.queue.tolls import Tolls
from cpsched.problems.runway.exact.queue.traffic import Groups, Integers
from cpsched.search.budget import Budget


class Outcome(NamedTuple):
    bound: int  # no schedule costs fewer units
    slots: Integers | None  # the runways and the ticks of the best schedule found


def bytes_per_label(groups: Groups) -> int:
    """For each label of the width: its trail, its row in two layers, and a few moves."""
    runways = len(groups.family)
    row = 2 * len(groups.wake) + runways * (4 + len(groups.gap))
    return 16 * len(groups.release) + 4 * row + 600 * runways


def search(
    groups: Groups, states: States, tolls: Tolls, most: int, width: int, budget: Budget
) -> Outcome:
    """Look for the cheapest schedule of at most `most` units, with `width` labels in a layer."""
    runways, classes = len(groups.family), len(groups.gap)
    root = np.append(groups.first[:-1], [-groups.gap.max(), 0] * runways).astype(np.int32)
    layer = Layer(root[None, :], tolls.price.sum(keepdims=True))
    scratch = Scratch(
        child=root.copy(),
        ready=np.zeros((runways, classes), np.int32),
        soonest=np.zeros(classes, np.int64),
        ticks=np.zeros((runways, len(groups.wake)), np.int64),
    )
    cutoff, lost = most * tolls.grain, (most + 1) * tolls.grain
    moves, trail = np.empty((0, SPREAD + 1), np.int64), []
    for _ in groups.release:
        while (
            count := list_moves(groups, states, tolls, layer, cutoff, moves, scratch, budget.flag)
        ) > len(moves):
            moves = np.empty((2 * count, SPREAD + 1), np.int64)
        ranked = moves[np.lexsort((moves[:count, SPREAD], moves[:count, GUESS]))]
        room = min(width, count) + 1
        children = Layer(np.empty((room, len(root)), np.int32), np.empty(room, np.int64))
        ready = np.empty((room, runways, classes), np.int32)
        totals = np.empty((room, classes), np.int64)
        table, kept = np.full(2 * room + 1, -1), np.empty((room, 2), np.int64)
        size, dropped = keep_best(
            groups,
            states,
            layer,
            ranked,
            children,
            ready,
            totals,
            table,
            kept,
            scratch,
            budget.flag,
        )
        if budget.over:
            return Outcome(0, None)
        if dropped < count:
            lost = min(lost, int(ranked[dropped, GUESS]))
        if not size:
            return Outcome(-(-lost // tolls.grain), None)
        trail.append(ranked[kept[:size, 0], : TICK + 1].astype(np.int32))
        layer = Layer(children.labels[:size], children.values[:size])
    slots, label, following = np.zeros((2, len(trail)), np.int64), 0, groups.first[1:].copy()
    for made in reversed(trail):
        move = made[label]
        following[move[GROUP]] -= 1
        slots[:, following[move[GROUP]]], label = (move[RUNWAY], move[TICK]), move[PARENT]
    return Outcome(-(-min(lost, int(layer.values[0])) // tolls.grain), slots)
