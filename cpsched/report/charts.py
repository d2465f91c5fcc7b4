"""Which charts a result has: those of its kind, and that of the search."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.problems.charts import Chart, Lane, Passage, Search, Timeline, delay_charts
from cpsched.problems.kinds import kind_named


def charts_of(instance: Instance, result: Result) -> list[Chart]:
    """`instance` is as it was solved. A schedule is on its clock, and has passed its checker."""
    kind = kind_named(instance.kind)
    if result.conflict:
        return list(kind.conflict_charts(instance, result.conflict))
    charts: list[Chart] = []
    if result.schedule and kind.charts:
        charts += kind.charts(instance, result)
    elif result.schedule:
        charts += _from_the_rows(result, kind.layout.sequence_by)
    steps = [step for step in result.trace if step.objective is not None]
    return charts + ([Search(steps, result.seconds)] if len(steps) > 1 else [])


def _from_the_rows(result: Result, lane_by: str | None) -> Iterator[Chart]:
    """For a kind without charts of its own: what rows with a `time` and a `delay` can show."""
    lanes = defaultdict(list)
    for row in result.schedule:
        if isinstance(time := row.get("time"), int):
            due = time - round(
                (row.get("delay") or 0) * (result.delay_unit or 0) / result.time_unit
            )
            passage = Passage(str(row.get("id", "")), row.get("airline"), due, time)
            lanes[str(row.get(lane_by or "", "all"))].append(passage)
    if lanes:
        yield Timeline([Lane(*lane) for lane in lanes.items()], "due", "Timeline")
    if "delay" in result.schedule[0]:
        yield from delay_charts([each for lane in lanes.values() for each in lane], "due")
