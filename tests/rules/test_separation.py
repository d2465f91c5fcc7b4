import pytest

from cpsched.rules.separation import Rules, required_gap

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
        ({"preset": "classic"}, (A, "M"), (A, "H"), 60),
        ({"preset": "classic"}, (A, "J"), (A, "H"), None),
        ({"arrival_arrival": 50}, (A, None), (D, None), None),
    ],
)
def test_presets_floors_and_tables(rules, leader, follower, seconds):
    assert required_gap(Rules(**rules), leader, follower, 1) == seconds


def test_a_preset_rounds_up_to_whole_time_units():
    assert required_gap(Rules(preset="classic"), (A, "H"), (A, "M"), 60) == 3
