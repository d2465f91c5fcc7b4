from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import cpsched
from cpsched.base.errors import InputError
from cpsched.base.result import Conflict, Progress
from cpsched.problems.kinds import kind_named
from cpsched.report.charts import charts_of
from cpsched.report.drawing.picture import _DRAWERS
from cpsched.report.drawing.style import WIDTH, Frame
from cpsched.report.drawing.timeline import spread
from tests.report.support import ODD_IDS, odd_instance
from tests.support import INSTANCES, run_cli


def solved(instance):
    return instance, cpsched.solve(instance, method=kind_named(instance.kind).baseline)


def generated(kind, **shape):
    return solved(kind_named(kind).generate(**shape))


def texts_of(instance, result, folder, *only):
    """The text in the picture, which must be well-formed SVG."""
    cpsched.plot(instance, result, folder / "picture.svg", charts=only)
    return [node.text for node in ElementTree.parse(folder / "picture.svg").iterfind(".//{*}text")]


def chart_of(name, instance, result):
    return next(chart for chart in charts_of(instance, result) if chart.name == name)


def axes_of(name, instance, result):
    data = chart_of(name, instance, result)
    chart = _DRAWERS[type(data)](data, instance.clock)
    figure = Figure((WIDTH, chart.height))
    chart.draw(Frame(figure.subfigures(), chart.height))
    return figure.axes


@pytest.mark.parametrize(
    ("kind", "shape", "names"),
    [
        ("runway", {"flights": 12, "airlines": 2, "closures": 1}, "timeline delay airlines"),
        ("departure", {"flights": 10}, "timeline delay map"),
        ("capacity", {"airports": 7, "periods": 6, "storms": 2}, "queues curve"),
        ("slot", {"flights": 30, "airlines": 3}, "queues curve delay airlines"),
        ("network", {"flights": 12}, "map sectors airports delay"),
    ],
)
def test_every_kind_has_its_charts(kind, shape, names, tmp_path):
    instance, result = generated(kind, **shape)
    charts = charts_of(instance, result)
    assert set(names.split()) <= {chart.name for chart in charts}
    assert {chart.title for chart in charts} <= set(texts_of(instance, result, tmp_path))


@pytest.mark.parametrize("kind", ["runway", "departure", "slot", "network"])
@pytest.mark.parametrize("flights", [0, 1])
def test_no_flights_and_one_flight(kind, flights, tmp_path):
    instance, result = generated(kind, flights=flights)
    assert instance.name in texts_of(instance, result, tmp_path)


def test_ids_stay_text(tmp_path, caplog):
    instance, result = solved(odd_instance())
    texts = texts_of(instance, result, tmp_path)
    assert all(texts.count(name) >= 2 for name in [*ODD_IDS, "bell\\x07"])  # flight and airline
    assert not caplog.records
    for name, start in (("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")):
        cpsched.plot(instance, result, tmp_path / name, charts="timeline")
        assert (tmp_path / name).read_bytes().startswith(start)


def test_many_flights_are_counted_and_none_is_lost(tmp_path):
    instance, result = generated("runway", flights=1600)
    assert len(texts_of(instance, result, tmp_path)) < 100
    assert (tmp_path / "picture.svg").stat().st_size < 400_000
    bars = axes_of("timeline", instance, result)[0].patches
    times = np.array([row["time"] for row in result.schedule])
    starts = np.array([bar.get_x() for bar in bars])
    counts = np.bincount(np.searchsorted(starts, times, "right") - 1, minlength=len(bars))
    heights = np.array([bar.get_height() for bar in bars])
    assert heights / heights.sum() == pytest.approx(counts / 1600)


def test_labels_keep_their_order_and_their_distance():
    random = np.random.default_rng(0)
    for count in range(1, 50):
        places = spread(np.sort(random.choice([0, 1, 50, 51, 100], count)), 2, 0, 100)
        assert (np.diff(places) > 2 - 1e-9).all() and places[0] >= 1 and places[-1] <= 99
    assert spread([10, 20, 70], 2, 0, 100).tolist() == [10, 20, 70]


def test_queues_are_the_solvers_own_with_diversions():
    instance = cpsched.read(INSTANCES / "hu-two-airports.json")
    result = cpsched.solve(instance, method="mad")
    assert result.diversions
    for flow in chart_of("queues", instance, result).flows:
        rows = [row for row in result.schedule if row["airport"] == flow.name]
        assert flow.queue == [(row["arrival_queue"], row["departure_queue"]) for row in rows]


def test_loads_are_the_flights_inside():
    instance, result = generated("network", flights=40)
    flown = [row["times"] for row in result.schedule]
    for load in chart_of("sectors", instance, result).loads:
        stays = [
            times[step : step + 2]
            for (route, _), times in zip(instance.itineraries, flown, strict=True)
            for step, sector in enumerate(route[1:-1])
            if sector == load.node
        ]
        inside = [sum(entry <= time < end for entry, end in stays) for time in load.times]
        assert load.flights == inside


def test_cancelled_and_rerouted_flights_are_drawn(tmp_path):
    nodes = [{"id": "A", "type": "airport"}, {"id": "B", "type": "airport"}]
    nodes += [{"id": name, "type": "sector", "entries": 1} for name in "ST"]
    edges = [{"source": a, "target": b} for a, b in ("AS", "SB", "AT", "TB")]
    filed = {"departure": 0, "route": list("ASB"), "alternatives": [{"route": list("ATB")}]}
    flights = [filed | {"id": name} for name in "XY"]
    instance = cpsched.NetworkInstance(
        graph={"nodes": nodes, "edges": edges}, cancel_cost=5, flights=flights
    )
    gone = {"id": "X", "cancelled": True}
    result = cpsched.Result(schedule=[gone, {"id": "Y", "alternative": 1, "times": [0, 1]}])
    loads = chart_of("entries", instance, result).loads
    assert [(max(each.demand), max(each.flights)) for each in loads] == [(2, 0), (0, 1)]
    assert "Rerouted: 1. Cancelled: 1." in " ".join(texts_of(instance, result, tmp_path))
    cpsched.plot(instance, cpsched.Result(schedule=[gone, gone | {"id": "Y"}]), tmp_path / "a.html")


def test_cost_and_bound_over_time():
    instance, result = generated("runway", flights=3)
    steps = [(0, None, 0), (1, 90, 0), (2, 50, 20)]
    trace = [Progress(seconds=s, objective=cost, bound=low, engine="x") for s, cost, low in steps]
    lines = axes_of("progress", instance, result.model_copy(update={"trace": trace}))[0].lines
    assert [line.get_ydata().tolist() for line in lines[::2]] == [[0, 20, 20], [90, 50, 50]]


def test_a_result_without_a_schedule_says_why(tmp_path):
    conflict = Conflict(message="9 and 10 clash", flights=["9", "10"], relaxation="move 9")
    infeasible = cpsched.Result(status="infeasible", conflict=conflict)
    texts = texts_of(odd_instance(), infeasible, tmp_path)
    assert {"No schedule exists: 9 and 10 clash.", "To mend it: move 9.", "9", "10"} <= set(texts)
    assert "none was ruled out" in " ".join(texts_of(odd_instance(), cpsched.Result(), tmp_path))


def test_what_does_not_fit_is_refused(tmp_path):
    instance, result = generated("runway", flights=3)
    with pytest.raises(InputError, match="does not fit the instance"):
        cpsched.plot(odd_instance(), result, tmp_path / "a.png")
    with pytest.raises(InputError, match="no chart 'map'; this result has timeline and delay"):
        cpsched.plot(instance, result, tmp_path / "a.png", charts=["map"])


def test_plot_takes_a_schedule_from_a_spreadsheet(tmp_path):
    landings = INSTANCES / "landing-10.json"
    result = cpsched.solve(cpsched.read(landings), method="fcfs", runways=2)
    cpsched.write(result, tmp_path / "plan.csv")
    run = run_cli("plot", landings, "plan.csv", "--runways", 2, "-o", "a.svg", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "feasible  ·  cost 120" in (tmp_path / "a.svg").read_text("utf-8")
    run = run_cli("plot", landings, "plan.csv", "-o", "a.gif", cwd=tmp_path)
    assert run.returncode == 2 and "ends in .png" in run.stderr
