"""Figures, one below the other and a column for each plan, as PNG, SVG or PDF."""

import textwrap
from collections.abc import Iterator, Sequence

import vl_convert

from cpsched.base.notes import warn
from cpsched.base.text import counted, printable
from cpsched.report import asked, headline
from cpsched.report.figures import sections, vega
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import Figure, Spec, mark
from cpsched.report.plan import Plan

_WIDTHS = {1: 940, 2: 700}  # of a figure, by the number of plans
_LETTER, _LINE = 6, 17  # in pixels
_MOST_WARNINGS = 5
_MOST_VIOLATIONS = 100
_MOST_LETTERS_TO_TRY = 40


def picture(plans: Sequence[Plan], names: Sequence[str], ending: str) -> bytes:
    scene, width = Scene.around(plans, is_page=False), _WIDTHS[len(plans)]
    cells = [_heading(plan, width) for plan in plans]
    for section in sections(plans, names, scene):
        for figure in section.figures:
            cells.append(_cell(section.title, figure, width) if figure else {"type": "group"})
    spec = {
        "config": vega.CONFIG,
        "background": "white",
        "padding": 24,
        "width": width,
        "signals": scene.signals,
        "layout": {"columns": len(plans), "padding": 30, "bounds": "full", "align": "each"},
        "marks": cells,
    }
    svg = vl_convert.vega_to_svg(spec, allowed_base_urls=[])
    if ending == ".svg":
        return svg.encode()
    if _lacks_letters(svg):
        warn("no font here has all the letters; an SVG file keeps them")
    return vl_convert.svg_to_pdf(svg) if ending == ".pdf" else vl_convert.svg_to_png(svg, 1.5)


def _heading(plan: Plan, width: int) -> Spec:
    name = ": ".join(filter(None, [plan.instance.name, plan.label]))
    lines = [(line, colour) for text, colour in _texts(plan) for line in _wrapped(text, width)]
    return _lines(name, 22, lines, 0)


def _texts(plan: Plan) -> Iterator[tuple[str, str]]:
    figures = [f"{name} {value}" for name, value in headline.key_figures(plan).items()]
    yield "  ·  ".join([headline.status(plan), *figures]), vega.INK
    yield " ".join(asked.aim(plan)), vega.MUTED
    if plan.result.has_schedule:
        yield " ".join([headline.gain(plan), *headline.certainty(plan)]).strip(), vega.MUTED
    else:
        yield from ((line, vega.INK) for line in headline.certainty(plan))
    warnings = [f"Warning: {warning}." for warning in plan.result.warnings]
    violations = [f"{each.rule}: {each.message}" for each in plan.violations]
    mends = [f"Mended: {mend.message}." for mend in plan.result.mended]
    for texts, most, noun, colour in (
        (mends, _MOST_WARNINGS, "more mend", vega.INK),
        (warnings, _MOST_WARNINGS, "more warning", vega.MUTED),
        (violations, _MOST_VIOLATIONS, "more broken rule", vega.RED),
    ):
        yield from ((text, colour) for text in texts[:most])
        if more := texts[most:]:
            yield f"The HTML page lists {counted(len(more), noun)}.", colour


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), (width + 60) // _LETTER, max_lines=6)


def _lines(title: str, size: int, lines: Sequence[tuple[str, str]], top: int) -> Spec:
    """A title with lines of text below it, each with its colour."""
    rows = [{"text": vega.short(title, 64), "y": top, "size": size, "colour": vega.INK}]
    for place, (line, colour) in enumerate(lines, 1):
        rows.append(
            {"text": line, "y": top + size // 4 + place * _LINE, "size": 12, "colour": colour}
        )
    look = {"fontSize": "=datum.size", "fontWeight": "=datum.size > 12 ? 'bold' : 'normal'"}
    text = mark(
        "text", "lines", x=-80, y="=datum.y", text="=datum.text", fill="=datum.colour", **look
    )
    return {"type": "group", "data": [{"name": "lines", "values": rows}], "marks": [text]}


def _cell(title: str, figure: Figure, width: int) -> Spec:
    note = [(line, vega.MUTED) for line in _wrapped(figure.note, width)]
    above = 46 if "legends" in figure.spec else 18
    caption = _lines(title, 15, note, -above - len(note) * _LINE)
    # A group's size is worked out outside it, so all that it depends on is a level up.
    inner = mark("group", width="=width", height="=height") | figure.spec
    outer = {name: inner.pop(name) for name in ("signals", "data", "scales")}
    return {"type": "group", **outer, "marks": [caption, inner]}


def _lacks_letters(svg: str) -> bool:
    """Whether some letter is drawn just like a code that no font has."""

    def drawn(letter: str) -> bytes:
        text = f'<text y="16" font-size="16" font-family="sans-serif">{letter}</text>'
        return vl_convert.svg_to_png(
            f'<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20">{text}</svg>'
        )

    letters = sorted(letter for letter in set(svg) if letter.isalpha() and not letter.isascii())
    sample = letters[:: len(letters) // _MOST_LETTERS_TO_TRY + 1]
    return bool(sample) and drawn("\U0010fffd") in map(drawn, sample)
