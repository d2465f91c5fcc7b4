"""Charts of delay: over the day, and by airline."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.lines import Line2D

from cpsched.base.clock import Clock
from cpsched.base.text import counted, listed
from cpsched.problems.charts import AirlineDelays, Delays, Passage
from cpsched.report.drawing import style
from cpsched.report.drawing.style import BLUE, FAINT, GREEN, INK, MUTED, ORANGE, Drawing, Frame

_MOST_STEMS = 150
_MOST_LABELS = 12
_MOST_AIRLINES = 16
_STRETCHES = 48


def colour_of(passage: Passage) -> str:
    return ORANGE if passage.delay > 0 else GREEN if passage.delay < 0 else BLUE


def punctuality_keys(passages: Sequence[Passage]) -> Iterator[Line2D]:
    colours = set(map(colour_of, passages))
    for label, colour in (("early", GREEN), ("on time", BLUE), ("late", ORANGE)):
        if colour in colours:
            yield style.key(label, colour, "o")


def over_time(chart: Delays, clock: Clock) -> Drawing:
    flights, due = chart.flights, chart.due
    factor, unit = style.duration_unit(clock, [flight.delay for flight in flights])
    times = np.array([flight.due for flight in flights], float)
    delays = np.array([flight.delay for flight in flights]) * factor
    colours = [*map(colour_of, flights)]

    def draw(frame: Frame) -> None:
        axes, keys = frame.axes(), list(punctuality_keys(flights))
        worst = [index for index in np.argsort(-delays)[:_MOST_LABELS] if delays[index] > 0]
        axes.axhline(0, color=FAINT, lw=0.8)
        if len(flights) <= _MOST_STEMS:
            axes.vlines(times, 0, delays, colors=colours, lw=1.2, alpha=0.5)
            axes.scatter(times, delays, 28, colours, edgecolors="white", lw=0.5, zorder=3)
        else:
            size = float(np.clip(9000 / len(flights), 4, 16))
            many = len(flights) > style.MOST_SHAPES
            axes.scatter(times, delays, size, colours, alpha=0.6, lw=0, rasterized=many)
            axes.scatter(times[worst], delays[worst], 16, ORANGE, lw=0)
            counts, edges = np.histogram(times, _STRETCHES)
            sums = np.histogram(times, edges, weights=delays)[0]
            means = np.where(counts, sums / np.maximum(counts, 1), np.nan)
            axes.plot((edges[1:] + edges[:-1]) / 2, means, color=INK, lw=1.4)
            keys.append(style.key("mean", INK))
        low, high = min(0, delays.min()), max(0, delays.max())
        room = (high - low) or 1
        axes.set_ylim(low - 0.06 * room, low + 1.14 * room)
        style.time_axis(axes, clock, *style.padded(times.tolist()))
        axes.set(xlabel=f"{due} {style.time_title(clock)}", ylabel=f"delay ({unit})")
        labels = [(_names_at(flights, flights[i]), times[i], delays[i]) for i in worst]
        style.label_apart(axes, labels)
        frame.legend(*keys)

    late = delays[delays > 0]
    note = f"Late: {len(late):,} of {counted(len(flights), 'flight')}"
    if len(late):
        note += f", by {style.rounded(late.mean())} {unit} on average"
        note += f" and {style.rounded(late.max())} {unit} at most"
    return Drawing(f"{note}.", 2.1, draw)


def _names_at(flights: Sequence[Passage], one: Passage) -> str:
    """Flights with the same times share a dot."""
    names = [each.id for each in flights if (each.due, each.time) == (one.due, one.time)]
    return listed(map(style.short, names), most=3 if len(names) <= 3 else 1)


def by_airline(chart: AirlineDelays, clock: Clock) -> Drawing:
    flights, fleets = chart.flights, defaultdict(list)
    for flight in flights:
        fleets[flight.airline or "(none)"].append(max(0, flight.delay))
    means = {airline: sum(delays) / len(delays) for airline, delays in fleets.items()}
    largest = sorted(fleets, key=lambda airline: -len(fleets[airline]))[:_MOST_AIRLINES]
    shown = sorted(largest, key=lambda airline: -means[airline])
    factor, unit = style.duration_unit(clock, list(means.values()))
    overall = sum(map(sum, fleets.values())) / len(flights) * factor

    def draw(frame: Frame) -> None:
        axes, lengths = frame.axes(), [means[airline] * factor for airline in shown]
        bars = axes.barh(range(len(shown)), lengths, 0.62, color=style.PALE_BLUE)
        labels = [
            f"{style.rounded(length)} {unit}  ·  {counted(len(fleets[airline]), 'flight')}"
            for airline, length in zip(shown, lengths, strict=True)
        ]
        axes.axvline(overall, color=BLUE, lw=1.1)
        axes.bar_label(bars, labels, padding=6, color=MUTED, bbox=style.BACKING | {"alpha": 1})
        axes.set_yticks(range(len(shown)), [style.short(airline, 11) for airline in shown])
        axes.set(xlim=(0, (max(lengths) or 1) * 1.24), ylim=(len(shown) - 0.4, -0.6))
        axes.set_xlabel(f"mean delay ({unit})")
        axes.grid(False)
        frame.legend(style.key("all flights", BLUE))

    note = "Mean over the airline's flights. An early flight counts as on time."
    note += style.some_of(len(shown), len(fleets), "largest airlines")
    return Drawing(note, 0.25 * len(shown) + 0.1, draw)
