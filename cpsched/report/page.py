"""One or two plans as one HTML file that needs nothing else."""

import json
from collections.abc import Iterator, Sequence
from functools import cache

import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cpsched.base.clock import MIDNIGHT, Clock, minutes_and_seconds
from cpsched.base.result import Result, Row
from cpsched.base.text import printable
from cpsched.problems.charts import Flight
from cpsched.report import asked, headline
from cpsched.report.figures import maps, sections, vega
from cpsched.report.figures.scene import Scene
from cpsched.report.plan import Plan
from cpsched.report.tables import Cells, tables_of

_MOST_ROWS = 50_000  # A browser is slow to open more.


def page(plans: Sequence[Plan], names: Sequence[str]) -> str:
    environment = Environment(
        loader=PackageLoader("cpsched.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    scene = Scene.around(plans, is_page=True)
    shown, tables = [*sections(plans, names, scene)], [*_tables(plans, scene)]
    data = {
        "frame": {"config": vega.CONFIG, "padding": vega.PADDING, "signals": scene.signals},
        "figures": [each.spec for section in shown for each in section.figures if each],
        "cards": [_cards(plan, scene) for plan in plans],
        "tables": tables,
        "flights": [printable(name) for name in scene.flights],
        "places": [(place.type, printable(place.name)) for place in scene.places],
        "moments": [*map(scene.clock.time_of_day, _moments(scene))],
    }
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return environment.get_template("page.html").render(
        plans=plans,
        asked=asked,
        headline=headline,
        sections=shown,
        tables=tables,
        scene=scene,
        frames=maps.FRAMES,
        has_loads=any(getattr(plan.charts.get("map"), "loads", None) for plan in plans),
        # Without a "<", nothing in the data can end its element or open a comment.
        data=Markup(text.replace("<", "\\u003c")),
        library=Markup(_library() if shown else ""),
    )


@cache
def _library() -> str:
    return vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")


def _moments(scene: Scene) -> Iterator[int]:
    first, last = scene.span
    return (round(first + (last - first) * n / maps.FRAMES) for n in range(maps.FRAMES + 1))


def _cards(plan: Plan, scene: Scene) -> dict[int, object]:
    """For each flight: its first and last time, its places, and what to say of it."""
    chart, cards = plan.delays, {}
    for flight in chart.flights:
        times = [flight.due, flight.due + flight.delay, *(flight.take_off or ())[1:]]
        lines = [*_facts(flight, chart.event, scene.clock)]
        lines += [f"Breaks a rule: {each.message}" for each in plan.broken.get(flight.id, [])[:5]]
        places = [*map(scene.place, flight.places)]
        card = min(times), max(times), places, "\n".join(map(printable, lines))
        cards[scene.flight(flight.id)] = card
    return dict(cards)


def _facts(flight: Flight, event: str, clock: Clock) -> Iterator[str]:
    def show(time: int) -> str:
        """Where times are plain numbers, those too, as files and messages have them."""
        return clock.time_of_day(time) + f" ({time})" * (clock.epoch is None)

    stops = [f"{place.type} {place.name}" for place in flight.places if place.type]
    if flight.take_off:
        stops = [f"{flight.places[0].name} to {flight.places[-1].name}"]
    if about := [each for each in (flight.airline, flight.remark, *stops) if each]:
        yield ", ".join(about)
    if flight.time is None:
        yield f"{event}: due {show(flight.due)}"
        yield from [f"Because of: {flight.cause}"] * bool(flight.cause)
        return
    for label, (due, time) in {
        **({"Take-off": flight.take_off[1:]} if flight.take_off else {}),
        event: (flight.due, flight.time),
    }.items():
        yield f"{label}: {show(time)}" + f", due {show(due)}" * (due != time)
    yield f"Delay: {minutes_and_seconds(flight.delay * clock.unit) if flight.delay else 'none'}"
    if flight.delay > 0:
        yield f"Held by: {flight.cause or 'no rule that the schedule shows'}"
    elif flight.cause and (flight.delay or flight.take_off):
        yield f"Because of: {flight.cause}"


def _tables(plans: Sequence[Plan], scene: Scene) -> Iterator[vega.Spec]:
    if len(plans) == 2 and (rows := [*_differences(*plans)]):
        yield _table("Flights that differ", rows, Result(), scene)
    for plan in plans:
        for title, rows in {**tables_of(plan.result), "Schedule": plan.result.schedule}.items():
            if rows:
                yield _table(title + f": {plan.label}" * bool(plan.label), rows, plan.result, scene)


def _differences(first: Plan, second: Plan) -> Iterator[Row]:
    def decided(flight: Flight) -> str:
        if flight.time is None:
            return str(flight.remark)
        where = [f"runway {each.name}" for each in flight.places if each.type == "runway"]
        times = [flight.take_off.time, flight.time] if flight.take_off else [flight.time]
        rerouted = ["rerouted"] * (flight.remark == "rerouted")
        return ", ".join([" .. ".join(map(clock.time_of_day, times)), *where, *rerouted])

    clock, others = first.instance.clock, {flight.id: flight for flight in second.delays.flights}
    for flight in first.delays.flights:
        if (other := others.get(flight.id)) and decided(flight) != decided(other):
            moved = None
            if flight.time is not None and other.time is not None:
                moved = minutes_and_seconds((other.time - flight.time) * clock.unit)
            yield {
                "id": flight.id,
                "first": decided(flight),
                "second": decided(other),
                "moved": moved,
            }


def _table(title: str, rows: Sequence[Row], result: Result, scene: Scene) -> vega.Spec:
    shown = rows[:_MOST_ROWS]
    # Plain numbers are shown as the time axis shows them.
    columns = Cells(result.model_copy(update={"epoch": result.epoch or MIDNIGHT})).columns(shown)
    return {
        "title": printable(title),
        "columns": {printable(name): column.is_numeric for name, column in columns.items()},
        # No cell holds a tab, as cells are printable.
        "cells": ["\t".join(column.texts) for column in columns.values()],
        "flights": [scene.flight(str(row["id"])) for row in shown if "id" in row],
        "rows": len(shown),
        "total": len(rows),
    }
