"""The rules of a terminal area as users meet them: errors, warnings, conflicts and workflows."""

import re

import pytest

import cpsched
from cpsched import InputError, RunwayInstance
from cpsched.base.result import Result
from cpsched.problems.runway.exact.counting import find_overload
from cpsched.problems.runway.prepare import prepare
from cpsched.search.budget import Budget
from tests.support import INSTANCES

GRAPH = {
    "nodes": [
        {"id": "HUB", "type": "airport"},
        {"id": "FAR", "type": "airport"},
        {"id": "X", "type": "fix", "spacing": 300},
    ],
    "edges": [
        {"source": "HUB", "target": "X", "time": 100},
        {"source": "X", "target": "HUB", "time": 200},
        {"source": "X", "target": "FAR", "time": 200},
    ],
}


def pair(a=None, b=None, **fields):
    flights = [{"id": "A", "target": 0} | (a or {}), {"id": "B", "target": 0} | (b or {})]
    return RunwayInstance(
        **{"runways": ["27", "22"], "separation": 60, "flights": flights} | fields
    )


def times(result):
    return {row["id"]: row["time"] for row in result.schedule}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"precedences": [{"before": "A", "after": "C"}]}, "precedences[0].after: unknown flight"),
        ({"precedences": [{"before": "A", "after": "A"}]}, "precedences[0]: 'A' cannot follow"),
        ({"rates": [{"window": 9, "most": 1, "runways": ["9"]}]}, "rates[0]: unknown runway '9'"),
        ({"rates": [{"window": 0, "most": 1}]}, "rates[0].window: should be greater"),
        ({"rates": [{"window": 9, "most": 1, "from": 5, "to": 2}]}, "rates[0]: it ends before"),
        ({"dependencies": [{"leader": "27", "separation": 5}]}, "dependencies[0]: give either"),
        (
            {"dependencies": [{"leader": "27", "follower": "9", "separation": 5}]},
            "dependencies[0]: unknown runway '9'",
        ),
        ({"b": {"late_bands": [[60, 1], [60, 2]]}}, "(id 'B').late_bands: the bands are out of"),
        ({"b": {"late_bands": [[0, -1]]}}, "(id 'B').late_bands[0][1]: should be greater"),
        ({"b": {"route": ["X", "HUB"]}}, "(id 'B'): it has a route, but the instance has no graph"),
        ({"b": {"route": ["Y", "HUB"]}, "graph": GRAPH}, "(id 'B'): node 'Y' is not in the graph"),
        ({"b": {"route": ["HUB", "X"]}, "graph": GRAPH}, "(id 'B'): its route misses the airport"),
        (
            {"a": {"route": ["X", "HUB"]}, "b": {"route": ["X", "FAR"]}, "graph": GRAPH},
            "(id 'B'): its route misses the airport",
        ),
        ({"curve": []}, "curve: from period 0: the curve is empty"),
        ({"curve": [[1, 1]], "time_unit": 7}, "period_minutes: 15 is not a whole number"),
    ],
)
def test_a_wrong_rule_is_named(fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        pair(**fields)


def test_an_arrival_passes_its_fix_before_landing_and_a_departure_after_take_off():
    arrival, departure = {"route": ["X", "HUB"]}, {"route": ["HUB", "X"], "operation": "departure"}
    assert cpsched.solve(pair(arrival, departure, graph=GRAPH)).objective == 0
    assert cpsched.solve(pair(arrival | {"target": 10}, departure, graph=GRAPH)).objective == 10


def test_a_flight_leaves_a_rate_as_its_window_ends_and_a_period_as_the_next_begins():
    assert cpsched.solve(pair(rates=[{"window": 600, "most": 1}])).objective == 600
    assert cpsched.solve(pair(curve=[[1, 5]], period_minutes=5)).objective == 300


def test_a_flight_waits_for_distant_weather_that_opens_the_airport():
    opening = [{"from": 50, "to": 51, "curve": [[2, 0]]}]
    result = cpsched.solve(pair(curve=[[0, 0]], weather=opening))
    assert (result.status, times(result)) == ("optimal", {"A": 45000, "B": 45000})


def test_a_cancelled_priority_and_idle_rules_are_warned_of():
    (warning,) = cpsched.solve(pair({"airline": "X", "priority": 100})).warnings
    assert "A (100)" in warning and "`urgent`" in warning and "`late_cost`" in warning
    assert not cpsched.solve(pair({"priority": 100})).warnings
    assert "graph limits nothing" in cpsched.solve(pair(graph=GRAPH)).warnings[0]
    misspelt = [{"leader": "27", "follower": "22", "separation": {"h": {"H": 5}}}]
    heavy = {"class": "H"}
    assert "class 'h'" in cpsched.solve(pair(heavy, heavy, dependencies=misspelt)).warnings[0]


def test_a_circle_of_precedences_is_a_named_conflict():
    circle = [{"before": "A", "after": "B", "gap": 60}, {"before": "B", "after": "A"}]
    conflict = cpsched.solve(pair(precedences=circle)).conflict
    assert "circle" in conflict.message and conflict.flights == ["A", "B"]
    together = [{"before": "A", "after": "B"}, {"before": "B", "after": "A"}]
    assert cpsched.solve(pair(precedences=together)).objective == 0


@pytest.mark.parametrize(
    ("fields", "limit"),
    [
        ({"rates": [{"window": 9, "most": 9}, {"window": 600, "most": 1}]}, "rates[1] allows 1"),
        ({"curve": [[1, 1]]}, "the curve limits"),
        ({"precedences": [{"before": "A", "after": "B", "gap": 600}]}, "B goes at least"),
        ({"graph": GRAPH}, "flights pass X"),
    ],
)
def test_a_conflict_names_the_rule_that_cannot_be_kept(fields, limit):
    hurried = {"latest": 100} | ({"route": ["X", "HUB"]} if "graph" in fields else {})
    conflict = cpsched.solve(pair(hurried, hurried, **fields)).conflict
    assert (conflict.flights, conflict.minimal) == (["A", "B"], True)
    assert len(conflict.limits) == 1 and conflict.limits[0].startswith(limit)
    assert conflict.relaxation.startswith("postpone")


@pytest.mark.parametrize(
    ("fields", "limit"),
    [
        ({"rates": [{"window": 900, "most": 3}]}, "rates[0] allows 3"),
        ({"curve": [[3, 0], [0, 9]]}, "the curve limits"),
        ({"graph": GRAPH}, "flights pass X"),
    ],
)
def test_counting_finds_one_flight_too_many_for_a_limit(fields, limit):
    flight = {"target": 0, "latest": 8999} | ({"route": ["X", "HUB"]} if "graph" in fields else {})

    def day(count):
        flights = [flight | {"id": f"F{number}"} for number in range(count)]
        return RunwayInstance(separation=60, flights=flights, **fields)

    assert find_overload(prepare(day(30)), Budget(60)) is None
    conflict = cpsched.solve(day(31), workers=1).conflict
    assert "31 arrivals" in conflict.message and "30 at most" in conflict.message
    assert len(conflict.limits) == 1 and conflict.limits[0].startswith(limit)


def test_a_rate_of_none_for_ever_is_a_conflict_without_any_deadline():
    conflict = cpsched.solve(pair(rates=[{"window": 60, "most": 0}])).conflict
    assert len(conflict.flights) == 1 and conflict.limits[0].startswith("rates[0] allows 0")


def urgent_behind_a_dear_flight():
    return pair({"late_cost": 100}, {"urgent": True, "target": 10}, runways=1)


@pytest.mark.parametrize("method", ["auto", "cpsat", "ftfso", "genetic", "fcfs"])
def test_a_cheaper_warm_start_does_not_displace_an_urgent_flight(method):
    cheap = cpsched.solve(pair({"late_cost": 100}, {"target": 10}, runways=1))
    result = cpsched.solve(urgent_behind_a_dear_flight(), method=method, warm_start=cheap, gap=0.9)
    assert (cheap.objective, result.objective, times(result)["B"]) == (50, 7000, 10)


def test_a_cost_of_zero_is_not_optimal_while_urgent_lateness_is_unproven():
    free = {"urgent": True, "late_cost": 0}
    instance = pair(free, free, runways=1)
    result = cpsched.solve(instance, method="fcfs")
    assert (result.status, result.objective) == ("feasible", 0)
    assert "not proven least" in result.warnings[0]
    assert cpsched.solve(instance).status == "optimal"


def test_urgent_flights_far_apart_are_limited_apart():
    flights = [
        {"id": f"{name}{hour}", "target": 3600 * hour, "urgent": name < "C", "late_cost": cost}
        for hour in range(4)
        for name, cost in (("A", 1), ("B", 2), ("C", 50))
    ]
    result = cpsched.solve(RunwayInstance(separation=60, flights=flights), workers=1)
    assert (result.status, result.objective) == ("optimal", 4 * (60 + 50 * 120))


@pytest.mark.parametrize("name", ["turnarounds", "rolling-rates", "cost-bands", "terminal-area"])
def test_replay_and_replanning_keep_the_rules(name):
    data = cpsched.read(INSTANCES / f"{name}.json").dump()
    for flight in data["flights"]:
        flight["appears"] = flight["target"] // 300 * 300 - 300
    instance = RunwayInstance.load(data)
    played = cpsched.replay(instance, workers=1)
    assert played.objective >= played.hindsight.objective
    earlier = Result(status="feasible", schedule=played.schedule)
    again = cpsched.solve(instance, warm_start=earlier, now=29100, freeze=2, workers=1)
    assert again.status == "optimal" and cpsched.check(instance, again).ok


def test_fewer_runways_drop_the_rules_of_those_that_are_gone():
    instance = pair(
        dependencies=[{"leader": "22", "follower": "27", "separation": 5}],
        rates=[{"window": 9, "most": 1, "runways": ["22"]}, {"window": 90, "most": 1}],
    )
    single = instance.revised(runways=1)
    assert not single.dependencies and [rate.window for rate in single.rates] == [90]
    assert [row["cost"] for row in cpsched.sweep(instance).rows] == [90, 90]


def test_a_sheet_states_the_same_rules(tmp_path):
    (sheet := tmp_path / "day.csv").write_text(
        "id,operation,target,route,late_bands,urgent\n"
        'A,arrival,08:00,X HUB,"[[0, 1], [120, 4]]",\n'
        "B,arrival,08:00,X HUB,,yes\n"
        "C,departure,08:00,,,\n"
    )
    precedences = [{"before": "A", "after": "C", "gap": 600}]
    instance = cpsched.read(
        sheet, kind="runway", separation=60, graph=GRAPH, settings={"precedences": precedences}
    )
    assert cpsched.solve(instance).objective == 120 + 4 * 180 + 900


def test_a_rule_that_only_runways_have_says_what_a_sheet_with_a_graph_states(tmp_path):
    (sheet := tmp_path / "day.csv").write_text("id,target,fix\nA,08:00,X\nB,08:00,X\n")
    settings = {"rates": [{"window": 600, "most": 1}]}
    instance = cpsched.read(sheet, graph=GRAPH, airport="HUB", curve="2/2", settings=settings)
    assert (instance.kind, instance.curve) == ("runway", [(2, 2)])
    assert cpsched.solve(instance).objective == 600


@pytest.mark.parametrize(
    ("cells", "message"),
    [("C,60", "row 3: 'follows': 'C' is no other flight"), ("A,1:00", "row 3: gap: should be")],
)
def test_a_wrong_precedence_in_a_sheet_names_its_row(tmp_path, cells, message):
    (sheet := tmp_path / "day.csv").write_text(f"id,target,follows,gap\nA,08:00,,\nB,08:00,{cells}")
    with pytest.raises(InputError, match=message):
        cpsched.read(sheet)


def test_a_turnaround_column_says_its_unit(tmp_path):
    (sheet := tmp_path / "day.csv").write_text("id,target,after,turnaround\nA,8:00,,\nB,8:00,A,600")
    instance = cpsched.read(sheet, separation=60)
    assert "not in minutes" in instance.warnings[-1] and cpsched.solve(instance).objective == 600
