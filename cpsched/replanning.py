"""Replanning, as far as it is the same for every problem: the options, and what moved."""

import math
from typing import Any

from cpsched.core.errors import InputError, located
from cpsched.core.instance import Instance
from cpsched.core.kind import Kind, Replanning
from cpsched.core.periods import PeriodInstance
from cpsched.core.result import Changes, Row, Solution
from cpsched.core.run import Run


def replanning_from(
    instance: Instance, earlier: Solution | None, run: Run[Any]
) -> Replanning | None:
    options = run.options
    if options.now is None:
        if options.model_fields_set & {"freeze", "change_cost"}:
            raise InputError("freeze and change cost apply to replanning: give `now` as well")
        return None
    if earlier is None:
        raise InputError("now: replanning needs an earlier result as the warm start")
    with located("now"):
        now = instance.clock.parse(options.now)
    frozen = math.ceil(round(options.freeze * 60 / instance.time_unit, 6))
    return Replanning(earlier, now, now + frozen, options.change_cost, run.warn)


def list_changes(
    kind: Kind[Any, Any, Any],
    stated: Instance,
    replanning: Replanning,
    solution: Solution,
    objective: float,
) -> Changes:
    def by_name(rows: list[Row]) -> dict[str, Row]:
        return {" ".join(str(row.get(key)) for key in kind.keys): row for row in rows}

    earlier = replanning.earlier.schedule
    if isinstance(stated, PeriodInstance):
        earlier = stated.renumbered(earlier)
    before, after = by_name(earlier), by_name(solution.schedule)
    moved = []
    for name, row in after.items():
        old = before.get(name)
        if old and any(str(old.get(column)) != str(row[column]) for column in kind.decisions):
            change = {key: row[key] for key in kind.keys}
            for column in kind.decisions:
                change |= {f"old_{column}": old.get(column), column: row[column]}
            moved.append(change)
    return Changes(
        now=replanning.now,
        frozen_until=replanning.frozen_until,
        cost=round(objective - kind.check(stated, solution).objective, 9) or 0.0,
        moved=moved,
        added=[name for name in after if name not in before],
        cancelled=[name for name in before if name not in after],
    )
