"""One result as a report shows it: with its instance, the rules that it breaks, and its charts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from cpsched.base.instance import Instance
from cpsched.base.result import Result, Verdict, Violation
from cpsched.problems.charts import (
    Chart,
    Delays,
    Flight,
    Lane,
    Passage,
    Place,
    Search,
    Timeline,
    delay_charts,
)
from cpsched.problems.kinds import kind_named


@dataclass(frozen=True)
class Plan:
    """`instance` is as it was solved, and the schedule is on its clock.

    `label` tells the plan from another beside it, and is empty where there is none.
    """

    instance: Instance
    result: Result
    verdict: Verdict | None = None
    label: str = ""

    @property
    def violations(self) -> Sequence[Violation]:
        return self.verdict.violations if self.verdict else ()

    @cached_property
    def charts(self) -> dict[str, Chart]:
        return {chart.name: chart for chart in self._charts()}

    @cached_property
    def broken(self) -> dict[str, list[Violation]]:
        """The violations that name each flight."""
        by_flight = defaultdict(list)
        for violation in self.violations:
            for flight in violation.flights:
                by_flight[flight].append(violation)
        return dict(by_flight)

    @property
    def delays(self) -> Delays:
        chart = self.charts.get("delay")
        return chart if isinstance(chart, Delays) else Delays([], "")

    def _charts(self) -> Iterator[Chart]:
        kind, result = kind_named(self.instance.kind), self.result
        if not result.schedule and not self.violations:
            yield from (
                kind.conflict_charts(self.instance, result.conflict) if result.conflict else ()
            )
        elif kind.charts:
            yield from kind.charts(self.instance, result)
        else:
            yield from _from_the_rows(result, kind.layout.sequence_by)
        if len(steps := [step for step in result.trace if step.objective is not None]) > 1:
            yield Search(steps, result.seconds)


def _from_the_rows(result: Result, lane_by: str | None) -> Iterator[Chart]:
    """For a kind without charts of its own: what rows with a `time` and a `delay` can show."""
    lanes, flights = defaultdict(list), []
    for row in result.schedule:
        if isinstance(time := row.get("time"), int):
            name, delay = str(row.get("id", "")), row.get("delay")
            seconds = delay * (result.delay_unit or 0) if isinstance(delay, int | float) else 0
            due = time - round(seconds / result.time_unit)
            place = Place(lane_by or "", str(row.get(lane_by or "", "All")))
            lanes[place].append(Passage(name, due, time))
            flights.append(Flight(name, row.get("airline"), due, time, [place]))
    if lanes:
        yield Timeline([Lane(*lane) for lane in lanes.items()], "due", "Timeline")
    yield from delay_charts(flights, "Time")
