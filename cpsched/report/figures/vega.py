"""Short ways to write the parts of a Vega specification. See vega.github.io/vega/docs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cpsched.base.text import printable

Spec = dict[str, Any]
Key = tuple[str, str, str]  # in a legend: the label, the colour and the shape

INK, MUTED, FAINT, PAPER = "#1c2733", "#66727f", "#c9d1d9", "#eef1f5"
BLUE, PALE_BLUE, GREEN, ORANGE, RED = "#2368b0", "#a9c9ea", "#259d8f", "#ee8a2b", "#c5162e"
CROSS = "M-1,-1L1,1M-1,1L1,-1"
CARD = "=[datum.flight]"  # As a tooltip, a flight's number in a list stands for all its facts.
BROKEN: Key = ("breaks a rule", RED, "ring")
PADDING = {"left": 88, "right": 20, "top": 34, "bottom": 44}
_TEXT = {"labelColor": MUTED, "labelFontSize": 11, "titleColor": MUTED, "titleFontSize": 11}
CONFIG = {
    "aria": False,
    "axis": _TEXT
    | {"domainColor": FAINT, "tickColor": FAINT, "gridColor": PAPER, "titleFontWeight": "normal"},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "titlePadding": 10},
    "legend": _TEXT | {"labelFontSize": 12, "columnPadding": 14, "titleFontWeight": "normal"},
    "text": {"fill": INK, "fontSize": 11},
}


class Figure(NamedTuple):
    """`spec` defines the signal `height`, and is given `width` and the scene's signals."""

    note: str
    spec: Spec

    @property
    def has_time_axis(self) -> bool:
        return any(scale["domain"] == {"signal": "span"} for scale in self.spec["scales"])


def mark(shape: str, data: str | None = None, /, **channels: object) -> Spec:
    """A channel that begins with "=" is an expression. Only marks with a tooltip can be hovered."""
    update = {
        name: {"signal": value[1:]}
        if isinstance(value, str) and value.startswith("=")
        else {"value": value}
        for name, value in channels.items()
    }
    source = {"from": {"data": data}} if data else {}
    return {
        "type": shape,
        **source,
        "interactive": "tooltip" in update,
        "encode": {"update": update},
    }


def clipped(*marks: Spec) -> list[Spec]:
    """Cut off at the ends of the time axis."""
    path = "'M0,-12H' + width + 'V' + (height + 1) + 'H0Z'"
    return [each | {"clip": {"path": {"signal": path}}} for each in marks]


def derived(name: str, source: str, *steps: Spec) -> Spec:
    return {"name": name, "source": source, "transform": steps}


def keep(condition: str) -> Spec:
    return {"type": "filter", "expr": condition}


def formula(name: str, expression: str) -> Spec:
    return {"type": "formula", "as": name, "expr": expression}


def flatten(*fields: str) -> Spec:
    """A row for each place in these lists. Lists take far less room in a page than rows do."""
    return {"type": "flatten", "fields": fields}


def running(name: str, op: str, field: str | None, by: str, **more: object) -> Spec:
    """A running value in the order of `by`, which falls if it begins with a minus."""
    order = {"field": by.lstrip("-"), "order": "descending" if by[0] == "-" else "ascending"}
    window = {"type": "window", "ops": [op], "fields": [field], "as": [name], "sort": order}
    return window | {"ignorePeers": True} | more


def height(expression: object) -> Spec:
    return {"name": "height", "update": str(expression)}


def linear(name: str, domain: object, start: object, end: object, **more: object) -> Spec:
    ends = [{"signal": each} if isinstance(each, str) else each for each in (start, end)]
    domain = {"signal": domain} if isinstance(domain, str) else domain
    return {"name": name, "domain": domain, "range": ends, **more}


def axis(scale: str, orient: str, title: str | None = None, **more: object) -> Spec:
    return {"scale": scale, "orient": orient, "title": title, "tickCount": 5, **more}


def with_keys(spec: Spec, *keys: Key | None) -> Spec:
    """The specification with a legend above it."""
    if not (given := [key for key in keys if key]):
        return spec
    labels, colours, shapes = zip(*given, strict=True)
    ranges = {
        "stroke": colours,
        "fill": ["white" if shape == "ring" else colour for _, colour, shape in given],
        "shape": ["circle" if shape == "ring" else shape for shape in shapes],
    }
    scales = [
        {"name": f"key_{name}", "type": "ordinal", "domain": labels, "range": values}
        for name, values in ranges.items()
    ]
    legend: Spec = {name: f"key_{name}" for name in ranges}
    legend |= {"orient": "none", "legendY": -30, "direction": "horizontal", "symbolSize": 70}
    return spec | {"scales": spec["scales"] + scales, "legends": [*spec.get("legends", []), legend]}


def panels(rows: Sequence[Spec], most: int, is_page: bool) -> list[Spec]:
    """The data `panels`: those of the place that is picked, or else the first `most`.

    Where not all are shown, a flight that is found picks the places on its route. Each row has a
    `place`, and gets a `row` that counts from 0.
    """
    chosen = "datum.place === picked"
    if len(rows) > most:
        chosen += " || picked < 0 && indexof(route, datum.place) >= 0"
    values = [row | {"order": order} for order, row in enumerate(rows if is_page else rows[:most])]
    return [
        {"name": "every", "values": values},
        derived("chosen", "every", keep(chosen)),
        derived(
            "panels",
            "every",
            keep(f"length(data('chosen')) ? {chosen} : datum.order < {most}"),
            running("number", "row_number", None, "order"),
            formula("row", "datum.number - 1"),
        ),
    ]


def short(text: str, most: int = 14) -> str:
    shown = printable(text)
    return shown if len(shown) <= most else f"{shown[: most - 1]}…"


def some_of(shown: int, total: int, which: str, can_pick: bool = False) -> str:
    if shown >= total:
        return ""
    return f" Shown: the {shown} {which}, of {total:,}." + " Pick any other above." * can_pick
