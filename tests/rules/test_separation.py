from itertools import product

import pytest

from cpsched.rules.separation import PRESET_CLASSES, Rules, required_gap

A, D = "arrival", "departure"


@pytest.mark.parametrize(
    ("rules", "leader", "follower", "seconds"),
    [
        ({"preset": "icao"}, (A, "J"), (A, "L"), 240),
        ({"preset": "icao"}, (D, "H"), (D, "M"), 120),
        ({"preset": "icao"}, (A, "M"), (A, "H"), 90),
        ({"preset": "icao"}, (D, "M"), (D, "M"), 60),
        ({"preset": "icao"}, (A, "J"), (D, "L"), 75),
        ({"preset": "icao"}, (D, "J"), (A, "L"), 60),
        ({"preset": "icao", "arrival_arrival": 70}, (A, "M"), (A, "H"), 70),
        ({"preset": "icao", "arrival_arrival": 130}, (A, "H"), (A, "M"), 130),
        ({"preset": "icao", "arrival_arrival": {"H": {"M": 100}}}, (A, "H"), (A, "M"), 100),
        ({"preset": "recat-eu"}, (D, "C"), (D, "E"), 100),
        ({"preset": "recat-eu"}, (A, "A"), (A, "F"), 206),
        ({"preset": "recat-eu", "approach_speed": 120}, (A, "A"), (A, "F"), 240),
        ({"preset": "classic"}, (A, "M"), (A, "H"), 90),
        ({"preset": "classic", "arrival_arrival": 0}, (A, "M"), (A, "H"), 60),
        ({"preset": "icao"}, (A, "H"), (A, "H"), 103),
        ({"preset": "icao", "approach_speed": 120}, (A, "H"), (A, "H"), 120),
        ({"preset": "recat-eu"}, (A, "C"), (A, "D"), 90),
        ({"preset": "recat-eu", "arrival_arrival": 60}, (A, "C"), (A, "D"), 78),
        ({"preset": "classic"}, (A, "J"), (A, "H"), None),
        ({"arrival_arrival": 50}, (A, None), (D, None), None),
    ],
)
def test_presets_floors_and_tables(rules, leader, follower, seconds):
    assert required_gap(Rules(**rules), leader, follower, 1) == seconds


def test_a_preset_rounds_up_to_whole_time_units():
    assert required_gap(Rules(preset="classic"), (A, "H"), (A, "M"), 60) == 3


@pytest.mark.parametrize("floor", [None, 0, 100])
@pytest.mark.parametrize("speed", [40, 140, 400])
@pytest.mark.parametrize("preset", PRESET_CLASSES)
def test_no_gap_is_below_the_floor_or_shorter_behind_a_heavier_leader(preset, speed, floor):
    usual = {(A, A): 90, (A, D): 75, (D, A): 60, (D, D): 60}
    rules = Rules(preset=preset, approach_speed=speed, **{f"{a}_{b}": floor for a, b in usual})
    classes = PRESET_CLASSES[preset]
    for (first, second), follower in product(usual, classes):
        gaps = [required_gap(rules, (first, wake), (second, follower), 1) for wake in classes]
        assert gaps == sorted(gaps, reverse=True)
        assert gaps[-1] >= (usual[first, second] if floor is None else floor)
