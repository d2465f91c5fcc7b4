from xml.etree import ElementTree

import pytest

import cpsched
from cpsched.base.errors import InputError
from cpsched.base.result import Conflict, Progress
from cpsched.report.figures.vega import RED
from tests.report.support import ODD_IDS, chart_of, generated, odd_instance, plan_of, solved
from tests.support import INSTANCES, run_cli


def texts_of(instance, result, folder, *only):
    """The text in the picture, which must be well-formed SVG."""
    cpsched.plot(instance, result, folder / "picture.svg", charts=only)
    nodes = ElementTree.parse(folder / "picture.svg").iterfind(".//{*}text")
    return [node.text for node in nodes if node.text]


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
    charts = plan_of(instance, result).charts.values()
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


def test_a_picture_that_leaves_flights_out_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("cpsched.report.figures.flights._MOST_IN_VIEW", 10)
    texts = texts_of(*generated("runway", flights=30), tmp_path, "delay")
    assert "about 10 are drawn, most delayed first" in " ".join(texts)


def test_queues_are_the_solvers_own_with_diversions():
    instance = cpsched.read(INSTANCES / "hu-two-airports.json")
    result = cpsched.solve(instance, method="mad")
    assert result.diversions
    for load in chart_of("queues", instance, result).loads:
        column = f"{load.title.split()[-1][:-1]}_queue"
        rows = [row for row in result.schedule if row["airport"] == load.place.name]
        assert load.waiting[:-1] == [row[column] for row in rows]


def test_loads_are_the_flights_inside():
    instance, result = generated("network", flights=40)
    flown = [row["times"] for row in result.schedule]
    for load in chart_of("sectors", instance, result).loads:
        stays = [
            times[step : step + 2]
            for (route, _), times in zip(instance.itineraries, flown, strict=True)
            for step, sector in enumerate(route[1:-1])
            if sector == load.place.name
        ]
        inside = [sum(entry <= time < end for entry, end in stays) for time in load.times]
        assert load.flights == inside


def test_a_schedule_that_names_no_causes_gets_those_of_the_solver():
    instance, result = solved(cpsched.read(INSTANCES / "hub-storm.json"))
    bare = [{"id": row["id"], "times": row["times"]} for row in result.schedule]
    stated, found = (
        {flight.id: flight.cause for flight in chart_of("delay", instance, each).flights}
        for each in (result, result.model_copy(update={"schedule": bare}))
    )
    assert found == stated and len(set(found.values())) > 2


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


def test_cost_and_bound_over_time(tmp_path):
    instance, result = generated("runway", flights=3)
    steps = [(0, None, 0), (1, 90, 0), (2, 50, 20)]
    trace = [Progress(seconds=s, objective=cost, bound=low, engine="x") for s, cost, low in steps]
    texts = texts_of(instance, result.model_copy(update={"trace": trace}), tmp_path, "progress")
    assert "The cost went from 90 to 50, and the bound reached 20." in texts


def test_a_result_without_a_schedule_says_why(tmp_path):
    conflict = Conflict(message="9 and 10 clash", flights=["9", "10"], relaxation="move 9")
    infeasible = cpsched.Result(status="infeasible", conflict=conflict)
    texts = texts_of(odd_instance(), infeasible, tmp_path)
    assert {"No schedule exists: 9 and 10 clash.", "To mend it: move 9.", "9", "10"} <= set(texts)
    assert "none was ruled out" in " ".join(texts_of(odd_instance(), cpsched.Result(), tmp_path))


def test_a_chart_that_the_result_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match="no chart 'map'; this result has timeline, delay and"):
        cpsched.plot(*generated("runway", flights=3), tmp_path / "a.png", charts=["map"])


def _at_once(rows):
    return [row | {"time": rows[0]["time"]} for row in rows]


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("landing-10", _at_once),
        ("nyc-20-delay", _at_once),
        ("ord-1993", lambda rows: [rows[0] | {"arrivals": 99}, *rows[1:]]),
        ("quarter-hour-14", lambda rows: [{"id": row["id"], "period": 0} for row in rows]),
        ("hub-storm", lambda rows: [rows[0] | {"times": [0]}, *rows[2:], rows[2] | {"id": "?"}]),
    ],
)
def test_broken_rules_are_marked_and_listed(name, spoil, tmp_path):
    instance, result = solved(cpsched.read(INSTANCES / f"{name}.json"))
    chart = "queues" if name == "ord-1993" else "delay"
    texts_of(instance, result, tmp_path, chart)
    assert RED not in (tmp_path / "picture.svg").read_text("utf-8")
    claims = {"status": "optimal", "proofs": ["by hand"], "schedule": spoil(result.schedule)}
    broken = result.model_copy(update=claims)
    text = " ".join(texts_of(instance, broken, tmp_path))
    violations = cpsched.check(instance, broken).violations
    assert violations and all(f"{each.rule}: {each.message}" in text for each in violations)
    assert "not valid" in text and "optimal" not in text and "Proof" not in text
    marks = ElementTree.parse(tmp_path / "picture.svg").iterfind(".//*[@class]")
    drawn = [each for group in marks if "role-mark" in group.get("class") for each in group]
    assert any(each.get("stroke") == RED for each in drawn)


def test_the_command_draws_two_plans_and_exits_with_1_if_one_is_broken(tmp_path):
    landings = INSTANCES / "landing-10.json"
    result = cpsched.solve(cpsched.read(landings), method="fcfs")
    cpsched.write(result, tmp_path / "good.json")
    cpsched.write(
        result.model_copy(update={"schedule": result.schedule[1:]}), tmp_path / "bad.json"
    )
    run = run_cli("plot", landings, "good.json", "bad.json", "-o", "a.svg", cwd=tmp_path)
    assert run.returncode == 1 and "bad.json breaks 1 rule" in run.stderr
    text = (tmp_path / "a.svg").read_text("utf-8")
    assert text.count("Runway timeline") == 2 and "good.json" in text and "missing: " in text


def test_plot_takes_a_schedule_from_a_spreadsheet(tmp_path):
    landings = INSTANCES / "landing-10.json"
    result = cpsched.solve(cpsched.read(landings), method="fcfs", runways=2)
    cpsched.write(result, tmp_path / "plan.csv")
    run = run_cli("plot", landings, "plan.csv", "--runways", 2, "-o", "a.svg", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "feasible  ·  cost 120" in (tmp_path / "a.svg").read_text("utf-8")
    run = run_cli("plot", landings, "plan.csv", "-o", "a.gif", cwd=tmp_path)
    assert run.returncode == 2 and "ends in .png" in run.stderr
