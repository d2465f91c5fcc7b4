"""Demand against the plan and the limit, a panel for each place."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cpsched.problems.charts import Load, Loads
from cpsched.report.figures import vega
from cpsched.report.figures.scene import Scene, clock_time
from cpsched.report.figures.vega import BLUE, INK, MUTED, ORANGE, RED, Figure, Spec, mark

_MOST_PANELS = 4
_MOST_STEPS = 3000
_PANEL, _TITLE = 120, 32  # in pixels
_WAITING = "#f8cfa6"
_SERIES = ("times", "flights", "demand", "allowed", "waiting", "broken")


def loads(chart: Loads, peers: Sequence[Loads], scene: Scene) -> Figure:
    same: dict[str, list[Load]] = defaultdict(list)
    for load in (load for peer in peers for load in peer.loads):
        same[load.title].append(load)
    ranks = {title: max(map(_tightness, each)) for title, each in same.items()}
    faulty = sum(bool(rank[0]) for rank in ranks.values())
    most, ranked = max(_MOST_PANELS, min(faulty, 6 * _MOST_PANELS)), list(chart.loads)
    if len(ranked) > most:
        ranked.sort(key=lambda load: ranks[load.title], reverse=True)
    rows = [_row(load, same[load.title], scene) for load in ranked if load.times]
    spec = {
        "signals": [vega.height(f"max(1, length(data('panels'))) * {_PANEL}")],
        "data": [
            *vega.panels(rows, most, scene.is_page),
            vega.derived(
                "steps",
                "panels",
                vega.flatten(*_SERIES),
                vega.running("until", "lead", "times", "times", groupby=["order"]),
                # A step is drawn up to the next one, so one more than those in view is kept.
                vega.running("since", "lag", "times", "times", groupby=["order"]),
                vega.keep("!isValid(datum.since) || datum.since <= span[1]"),
                vega.keep("!isValid(datum.until) || datum.until >= span[0]"),
            ),
        ],
        "scales": [scene.time_scale],
        "axes": [scene.time_axis()],
        "marks": _marks(scene.is_page),
    }
    note = chart.note + vega.some_of(most, len(rows), "tightest", scene.is_page)
    if any(len(load.times) > _MOST_STEPS for load in ranked):
        note += " A long series keeps only the fullest of neighbouring steps."
    keys = [
        ("demand", ORANGE, "stroke"),
        ("plan", vega.PALE_BLUE, "square"),
        ("waiting", _WAITING, "square") if any(load.waiting for load in ranked) else None,
        ("limit", INK, "stroke"),
        (scene.fault, RED, "square") if any(any(row["broken"]) for row in rows) else None,
    ]
    return Figure(note, vega.with_keys(spec, *keys))


def _broken(load: Load) -> np.ndarray:
    broken = np.array(load.flights) > np.array(load.allowed, float)
    broken[[step for step in load.faults if step < len(broken) - 1]] = True
    return broken


def _tightness(load: Load) -> tuple[float, ...]:
    """A broken rule, the delay caused, and the time at the limit, weighed by the flights there."""
    flights, allowed = np.array(load.flights), np.array(load.allowed, float)
    full = np.where(flights >= allowed, flights, 0)
    delay = load.delay if (flights >= allowed).any() or load.waiting else 0
    at_limit = float(np.diff(load.times) @ full[:-1])
    return bool(_broken(load).any()), delay, at_limit, flights.max(initial=0)


def _row(load: Load, peers: Sequence[Load], scene: Scene) -> Spec:
    broken = _broken(load).astype(int).tolist()
    series = [load.times, load.flights, load.demand, load.allowed, load.waiting or [], broken]
    if (size := -(-len(load.times) // _MOST_STEPS)) > 1:
        fullness = [*zip(broken, load.flights, strict=True)].__getitem__
        steps = range(len(broken))
        kept = [max(steps[first : first + size], key=fullness) for first in steps[::size]]
        series = [[each[step] for step in kept] if each else [] for each in series]
    row: Spec = dict(zip(_SERIES, series, strict=True))
    row["broken"] = row["broken"] if any(broken) else []
    top = max(map(_top, peers))
    return row | {"place": scene.place(load.place), "title": vega.short(load.title, 60), "top": top}


def _top(load: Load) -> int:
    """An even number above all that is drawn. A limit far above the traffic is left out."""
    peak = max([0, *np.add(load.flights, load.waiting or 0).tolist(), *load.demand])
    top = max([1, peak, *(each for each in load.allowed if each and each <= 3 * peak)])
    return int(top + top % 2)


def _marks(is_page: bool) -> list[Spec]:
    def y(count: str) -> str:
        return f"=(datum.row + 1) * {_PANEL} - {_PANEL - _TITLE} * ({count}) / datum.top"

    steps = {"x": "=scale('x', datum.times)", "interpolate": "step-after"}
    whole = {"x": steps["x"], "x2": "=scale('x', datum.until)", "y": y("datum.top"), "y2": y("0")}
    layers = vega.clipped(
        mark("area", "panel", **steps, y=y("datum.flights + datum.waiting"), y2=y("0"),
             fill=_WAITING),
        mark("area", "panel", **steps, y=y("datum.flights"), y2=y("0"), fill=vega.PALE_BLUE),
        mark("line", "panel", **steps, y=y("datum.demand"), stroke=ORANGE, strokeWidth=1.3),
        mark("line", "panel", **steps, y=y("min(datum.allowed, datum.top)"), stroke=INK,
             strokeWidth=1.3, defined="=isValid(datum.allowed) && datum.allowed <= datum.top"),
    )  # fmt: skip
    by_time = {"sort": {"field": "datum.times"}}
    tooltip = (
        f"=datum.title + '\\n' + {clock_time('datum.times')} + ' to ' + {clock_time('datum.until')}"
        " + '\\nDemand: ' + datum.demand + '\\nPlan: ' + datum.flights"
        " + (datum.waiting ? '\\nWaiting: ' + datum.waiting : '')"
        " + '\\nLimit: ' + (isValid(datum.allowed) ? datum.allowed : 'none')"
    )
    group = {
        "type": "group",
        "from": {"facet": {"name": "panel", "data": "steps", "groupby": "order"}},
        "data": [
            vega.derived("faults", "panel", vega.keep("datum.broken")),
            vega.derived("spans", "panel", vega.keep(f"{int(is_page)} && isValid(datum.until)")),
        ],
        "marks": [
            *(layer | by_time for layer in layers),
            *vega.clipped(
                mark("rect", "faults", **whole, fill=RED, fillOpacity=0.3, stroke=RED),
                mark("rect", "spans", **whole, fill=BLUE, fillOpacity=0, tooltip=tooltip),
            ),
        ],
    }
    grid = [
        each
        for count in ("0", "datum.top / 2", "datum.top")
        for each in (
            mark("rule", "panels", x=0, x2="=width", y=y(count), stroke=vega.PAPER),
            mark("text", "panels", x=-6, y=y(count), dy=4, text=f"={count}", align="right",
                 fill=MUTED),
        )
    ]  # fmt: skip
    title = mark("text", "panels", y=y("datum.top"), dy=-6, text="=datum.title", fontWeight="bold")
    return [*grid, title, group]
