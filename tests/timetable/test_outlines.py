import copy
import math
from random import Random

import pytest

import cpsched
from cpsched import InputError
from cpsched.formats.timetable import geojson
from tests.timetable.support import HEADER, area, box, build, ring, storm, warned


def way(instance):
    flight = instance.flights[0]
    return list(zip(flight.route[1:-1], flight.transit, strict=True))


def test_a_track_is_cut_at_the_outlines_and_keeps_its_time(tmp_path):
    instance = build(tmp_path, sectors=[box("A", 0, 2), box("B", 2, 7), box("C", 7, 10)])
    assert way(instance) == [("A", 15), ("B", 50), ("C", 25)]
    node = instance.graph.node["B"]
    assert (node.lon, node.lat, len(node.outline[0])) == (4.5, 0, 5)
    assert instance.graph.edge_time["B", "C"] == 50


def test_a_track_is_a_great_circle(tmp_path):
    """From London to Vancouver it passes Greenland, far to the north of both."""
    sectors = [box("SOUTH", -130, 5, 40, 62), box("NORTH", -130, 5, 62, 80)]
    instance = build(tmp_path, HEADER + "2030-06-14,F1,LHR,YVR,13:00,14:35\n", sectors)
    assert instance.flights[0].route == ["LHR", "SOUTH", "NORTH", "SOUTH", "YVR"]


def test_the_smaller_of_overlapping_outlines_has_the_track(tmp_path):
    instance = build(tmp_path, sectors=[box("BIG", 0, 10), box("IN", 4, 6), box("TWIN", 4, 6)])
    assert way(instance) == [("BIG", 35), ("IN", 20), ("BIG", 35)]
    assert warned(instance, "overlap") and warned(instance, "IN before TWIN")


def test_a_short_gap_is_closed_and_a_long_one_has_no_limit(tmp_path):
    sectors = [box("A", 0, 2), box("B", 2.5, 5), box("C", 8, 10)]
    instance = build(tmp_path, sectors=sectors, load=1)
    assert way(instance) == [("A", 20), ("B", 25), ("(no sector)", 30), ("C", 15)]
    assert instance.graph.node["(no sector)"].capacity is None
    assert warned(instance, "partly over no sector")


def test_a_flight_over_no_sector_has_only_its_airports(tmp_path):
    instance = build(tmp_path, sectors=[box("FAR", 50, 60)])
    assert (instance.flights[0].route, instance.flights[0].transit) == (["W", "E"], [90])
    assert warned(instance, "over no sector, so only airports limit them: row 2")
    assert cpsched.solve(instance, method="fcfs").objective == 0


def test_multipolygons_holes_and_parts_of_one_name(tmp_path):
    both = box("TWO", 0, 1)
    both["geometry"] = {"type": "MultiPolygon", "coordinates": [[ring(0, 2)], [ring(8, 10)]]}
    holed = area("RING", ring(2, 8), ring(4, 6, -0.5, 0.5))
    expected = [("TWO", 15), ("RING", 20), ("(no sector)", 20), ("RING", 20), ("TWO", 15)]
    assert way(build(tmp_path, sectors=[both, holed])) == expected
    parts = build(tmp_path, sectors=[box("TWO", 0, 2), holed, box("TWO", 8, 10)])
    assert way(parts) == expected and warned(parts, "one sector: TWO")


def test_broken_rings_are_mended(tmp_path):
    unclosed = area("OPEN", [[*point, 30_000] for point in ring(0, 5)[:-1]][::-1])
    bow_tie = area("TIE", [[5, -1], [10, 1.5], [10, -1], [5, 1.5]])
    instance = build(tmp_path, sectors=[unclosed, bow_tie])
    assert [name for name, _ in way(instance)] == ["OPEN", "TIE", "(no sector)", "TIE"]
    assert warned(instance, "cross themselves are read as all that they enclose: TIE")


@pytest.mark.parametrize(
    "coordinates",
    [
        [[ring(170, -170, 10, 50)]],
        [[ring(170, 190, 10, 50)]],
        [[ring(170, 180, 10, 50)], [ring(-180, -170, 10, 50)]],
    ],
)
@pytest.mark.parametrize("row", ["NRT,HNL,21:00,09:00", "HNL,NRT,12:00,15:30"])
def test_the_date_line(tmp_path, coordinates, row):
    pacific = box("LINE", 0, 1)
    pacific["geometry"] = {"type": "MultiPolygon", "coordinates": coordinates}
    sectors = [pacific, box("ASIA", 130, 170, 10, 50), box("ISLES", -170, -150, 10, 50)]
    table = f"{HEADER}2030-06-14,F1,{row}\n"
    flight = build(tmp_path, table, [*sectors, box("AFRICA", -20, 40, 10, 50)]).flights[0]
    eastward = row.startswith("NRT")
    assert flight.route[1:-1] == ["ASIA", "LINE", "ISLES"][:: 1 if eastward else -1]
    assert sum(flight.transit) == (420 if eastward else 510)


def test_a_ring_around_the_pole(tmp_path):
    cap = area("CAP", [[lon, 75] for lon in range(-180, 180, 30)])
    instance = build(tmp_path, HEADER + "2030-06-14,F1,ANC,HEL,12:00,08:00\n", [cap])
    assert instance.flights[0].route == ["ANC", "(no sector)", "CAP", "(no sector)", "HEL"]


def test_a_sector_may_share_an_airports_code_and_points_are_left_out(tmp_path):
    point = {"type": "Feature", "properties": None, "geometry": {"type": "Point"}}
    instance = build(tmp_path, sectors=[box("W", 0, 10), point], limits={})
    assert instance.flights[0].route == ["W", "W (sector)", "E"]
    assert warned(instance, "no polygons and so no sectors: sector 2")


@pytest.mark.parametrize(
    ("sector", "message"),
    [
        (area("BAD", [[0, 0], [1, 1], [0, 0]]), "a ring needs at least 3 different points"),
        (area("BAD", [[0, 0], [1, 1], [2, 2]]), "its outline encloses no area"),
        (area("BAD", [[0, 0], [1, "1"], [2, 0]]), r"a ring must be .*, but has \[1, '1'\]"),
        (box("BAD", 40, 50, -110, -100), r"\[40, -110\] is no \[longitude, latitude\]"),
        (area("BAD", [0, 1, 2]), "a ring must be a list"),
    ],
)
def test_an_outline_that_cannot_be_read_is_named(tmp_path, sector, message):
    with pytest.raises(InputError, match=rf"sectors: features\[1\] \('BAD'\): {message}"):
        build(tmp_path, sectors=[box("A", 0, 5), sector])


def test_the_limits_on_size(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 5,000 features"):
        build(tmp_path, sectors=[box("A", 0, 1)] * 5001)
    random = Random(0)
    scribble = area("A", [[random.random(), random.random()] for _ in range(2000)])
    with pytest.raises(InputError, match="cross themselves past the limit of 5,000 times"):
        build(tmp_path, sectors=[scribble])
    monkeypatch.setattr(geojson, "MAX_OUTLINE_POINTS", 9)
    with pytest.raises(InputError, match=r"\('B'\): the outlines are past the limit of 9 points"):
        build(tmp_path, sectors=[box("A", 0, 1), box("B", 1, 2)])


JUNK = [None, True, "", "x", "12:00", -1, 0, 0.5, 90, 180, -180, 360, 1e308, 10**30, math.nan]
JUNK += [[], {}, [[]], [0, 0], [179, 89], "MultiPolygon", "GeometryCollection", ring(-170, 170)]


def mutated(data, random):
    """With one value, at any depth, replaced, dropped or repeated."""
    data = parent = copy.deepcopy(data)
    while parent:
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if isinstance(parent[key], dict | list) and parent[key] and random.random() < 0.9:
            parent = parent[key]
        elif random.random() < 0.7:
            parent[key] = copy.deepcopy(random.choice([*JUNK, random.uniform(-12, 12)]))
            break
        elif isinstance(parent, list) and random.random() < 0.5:
            parent.append(parent[key])
            break
        else:
            del parent[key]
            break
    return data


def fuzz(folder, seed):
    """Whether damaged input gave an instance, whose plan is checked. It may only be refused."""
    random = Random(seed)
    data = {
        "sectors": [
            box("A", 0, 4),
            box("B", 4, 6, capacity=2),
            box("C", 6, 10),
            box("N", 0, 10, 1, 3),
        ],
        "storms": storm(4, 6),
        "limits": {
            "A": {"entries": 1, "from": "08:00", "to": "09:00"},
            "E": {"lat": 0, "lon": 9, "zone": "UTC"},
        },
        "rows": [
            ["2030-06-14", "F1", "W", "E", "08:00", "09:30"],
            ["2030-06-14", "F2", "E", "LOS", "10:00", "12:00"],
        ],
    }
    for part in random.choices(list(data), [6, 2, 1, 2], k=random.randint(1, 3)):
        data[part] = mutated(data[part], random)
    rows = (map(str, row if isinstance(row, list) else [row]) for row in data.pop("rows"))
    try:
        instance = build(folder, HEADER + "\n".join(map(",".join, rows)), load=1.1, **data)
    except InputError as error:
        assert "\n" not in str(error)
        return False
    assert type(instance).load(instance.dump()) == instance
    result = cpsched.solve(instance, method="fcfs", workers=1)
    assert not result.has_schedule or cpsched.check(instance, result).ok
    return True


def test_damaged_input_is_read_or_refused(tmp_path):
    assert 20 < sum(fuzz(tmp_path, seed) for seed in range(150)) < 130
