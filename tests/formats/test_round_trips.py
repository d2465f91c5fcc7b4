"""Every instance and result comes back equal from every format that holds it whole."""

import random
import struct

import pytest

import cpsched
from cpsched.base import plain_yaml
from cpsched.problems.kinds import KINDS, kind_named

TEXTS = [
    *["9e-06", "9.0e-06", "1E5", "007", "7", "7.0", "-0", "08:05", "NO", "null", "~", "true", "<<"],
    *["2024-01-01", ".inf", "0x1F", "1_000", " a", "a: b", "#a", "- a", "*a", "'", '"', "a\nb"],
    *["\x00\x1b", "\x85", "\u2028", "\ufeffa", "Zürich ✈", "😀", "=", "a" * 150],
]
RATES = [9e-06, 1e-07, 1 / 3, 0.35, 0, 2.5e-05, 1000]


def awkward(kind, rng):
    """A small generated instance, with names that look like other things and awkward rates."""
    size = {"periods": 4} if kind == "capacity" else {"flights": 6}
    data = kind_named(kind).generate(seed=rng.randrange(1000), **size).dump()
    data |= {"name": rng.choice(TEXTS), "source": rng.choice(TEXTS)}
    data["change_cost"] = rng.choice(RATES)
    data["epoch"] = rng.choice([None, "00:00", "2024-07-11T00:00:00+02:00"])
    rate = {"runway": "late_cost", "slot": "cost", "network": "ground_cost"}.get(kind)
    for flight, name in zip(data.get("flights", []), rng.sample(TEXTS, 6), strict=False):
        flight.pop("follows", None)
        flight |= {"id": name, "airline": rng.choice(TEXTS)}
        flight |= {rate: rng.choice(RATES)} if rate else {}
    if "graph" in data:
        data["graph"]["nodes"][0][rng.choice(TEXTS)] = [rng.choice(RATES), rng.choice(TEXTS)]
    return kind_named(kind).instance.load(data)


@pytest.mark.parametrize("kind", KINDS)
def test_instances_and_results_come_back_equal(tmp_path, kind):
    rng = random.Random(kind)
    for _ in range(8):
        instance = awkward(kind, rng)
        result = cpsched.solve(instance, method=kind_named(kind).baseline)
        for path in (tmp_path / "a.json", tmp_path / "a.yaml"):
            cpsched.write(instance, path)
            assert cpsched.read(path) == instance
            cpsched.write(result, path)
            assert cpsched.read_result(path) == result


def test_yaml_keeps_every_number_and_every_text():
    rng = random.Random(0)
    floats = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(500)]
    numbers = [each for each in [*floats, *RATES, 1e16, -0.0, 10**40] if each == each]
    data = {"numbers": numbers, "texts": [*TEXTS, *map(str, numbers)]} | dict.fromkeys(TEXTS)
    assert repr(plain_yaml.load(plain_yaml.dump(data))) == repr(data)
