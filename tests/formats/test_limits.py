"""Past a limit the refusal is clear, and any bytes give data or an InputError."""

import io
import random
import re
import zipfile
from contextlib import suppress

import pytest

import cpsched
from cpsched import InputError
from cpsched.base import documents
from cpsched.problems.kinds import KINDS
from tests.formats.support import CASES, SHEETS, name_of, options_of
from tests.support import INSTANCES, ROOT

ONE = '{"kind": "runway", "separation": 1, "flights": [{"id": "A", "target": 1, %s}]}'
LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(25)
)
SHEET = "xl/worksheets/sheet1.xml"
STORED = ROOT / "tests" / "stored" / "format-1"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", ONE % '"late_cost": NaN', "late_cost: should be a finite number"),
        ("a.json", ONE % '"late_cost": 1e300', "late_cost: should be less than"),
        ("a.json", ONE % f'"latest": {"9" * 400}', "latest: the time is past the limit"),
        ("a.json", ONE % f'"latest": {"9" * 10**5}', "a number is past the limit"),
        ("a.json", ONE % '"id": "B"', "field 'id' is given twice"),
        ("a.json", r'{"name": "\ud800"}', "half of a character"),
        ("a.json", "[" * 40 + "]" * 40, "nested past the limit of 32"),
        ("a.json", "[" * 10**6, "nested past the limit of 32"),
        ("a.json", '{"format": 2, "kind": "ferry"}', "format 2.*upgrade"),
        ("a.yaml", "[" * 100, "nested past the limit of 32"),
        ("a.yaml", LAUGHS, "aliases expand past the limit"),
        ("a.yaml", "a: &a [*a]", "unknown alias"),
        ("a.yaml", "a: !!python/object:os.system {}", "is not plain data"),
        ("a.yaml", "a: 1\na: 2", "line 2, column 1: field 'a' is given twice"),
        ("a.yaml", ONE % '"late_cost": .nan', "late_cost: should be a valid number"),
        ("a.csv", "id,eta,late_cost\nA,8:00,1e300", "column 'late_cost': should be less than"),
        ("a.csv", "id,eta,late_cost\nA,8:00,inf", "'inf' is not a number"),
        ("a.csv", "id,eta,late_cost\nA,8:00,NaN", "'NaN' is not a number"),
        ("a.csv", f"id,target\nA,{10**20}", "past the limit"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\x00\x00", "not a text file"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "save it as plain .xlsx"),
        ("a.xlsx", b"PK\x03\x04", "not an xlsx workbook"),
        ("a.txt", "1000000000 0\n1 2 3", "limit|ends|expected"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals(read, name, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content, name)
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 400


def test_a_file_past_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(documents, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="the file is past the limit"):
        read("id,eta\nA,8:00\n")


def test_a_later_format_of_a_graph_or_result(read, saved):
    later = saved('{"format": 2, "new": []}', "later.json")
    with pytest.raises(InputError, match=r"later\.json: format.*upgrade"):
        read("id,std,origin\nA,8:00,JFK", graph=later)
    with pytest.raises(InputError, match=r"later\.json: format.*upgrade"):
        cpsched.read_result(later)


def with_sheet(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**24, "unpacks to 16 MiB"),
        (lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml, "declares XML entities"),
        (lambda xml: f'<!DOCTYPE w [<!ENTITY a "b">]>{xml.decode()}'.encode("utf-16"), "entities"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="2000000000"'), "past the limit"),
        (lambda xml: xml[:-400], "damaged"),
    ],
)
def test_harmful_workbooks(read, tmp_path, change, message):
    cpsched.write(cpsched.read(INSTANCES / "midnight.csv"), tmp_path / "sound.xlsx")
    with pytest.raises(InputError, match=message):
        read(with_sheet((tmp_path / "sound.xlsx").read_bytes(), change), "a.xlsx")


TOKENS = [
    *b"0 -1 1e300 NaN 99999999999999999999 0.5 24:00 5:17PM 999:00 00:00-9 [] {} null".split(),
    *b"0001-01-01T00:00+23:59 9999-12-31T23:59:59 1/2/24 &a *a ; , = id time period NA".split(),
    *[b"", b"\n", b"\xff", b"\x00", b"\\ud800", b"_xD800_", "٣²".encode(), b"9" * 5000],
    *[b"true", b'"', b"1e-999"],
]


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        words = list(
            re.finditer(
                rng.choice([rb"[\w.:+-]+", rb'"[^"]*"|\[[^][]*\]', rb".+\n", rb"."]), content
            )
        )
        if words:
            start, end = rng.choice(words).span()
            new = rng.choice([rng.choice(TOKENS), rng.choice(words)[0], rng.randbytes(2)])
            content = content[:start] + new + content[end : rng.choice([None] * 20 + [end])]
    return content


def fuzz(load, path, seed, rounds):
    """Gives how many mutants of the file were accepted."""
    rng, original, accepted = random.Random(seed), path.read_bytes(), 0
    for _ in range(rounds):
        if path.suffix == ".xlsx" and rng.random() < 0.8:
            path.write_bytes(with_sheet(original, lambda xml: mutated(xml, rng)))
        else:
            path.write_bytes(mutated(original, rng))
        with suppress(InputError):
            load(path)
            accepted += 1
    return accepted


@pytest.mark.parametrize("ending", [".json", ".yaml", ".csv", ".xlsx"])
@pytest.mark.parametrize("kind", KINDS)
def test_fuzzed_instances_and_results(tmp_path, kind, ending, seed=0, rounds=60):
    instance = cpsched.read(STORED / f"{kind}.json")
    result = cpsched.read_result(STORED / f"{kind}.result.json")
    lacking = ("graph", "separation", "curve", "runways", "window")
    settings = {name: value for name, value in instance.dump().items() if name in lacking}
    options = {"kind": kind, "settings": settings} if ending in (".csv", ".xlsx") else {}
    rounds //= 5 if ending == ".xlsx" else 1
    loaders = [
        (instance, lambda path: cpsched.read(path, **options)),
        (result, lambda path: cpsched.check(instance, cpsched.read_result(path))),
    ]
    for item, load in loaders:
        cpsched.write(item, path := tmp_path / f"a{ending}")
        load(path)
        assert fuzz(load, path, seed, rounds) < rounds


@pytest.mark.parametrize(
    ("option", "content"),
    [
        (None, (INSTANCES / "midnight.csv").read_text()),
        (
            None,
            "date;flight;carrier;std;sta;from;to\n1/2/24;1;Z;2300;5;A;B\n2/2/24;1;Z;700;900;A;C",
        ),
        (None, "2 0\n0 1 2 9 1.0 1.0\n99999 3\n0 1 2 9 1.0 1.0\n3 99999\n"),
        (None, "A title\n2 0\n0 1 2 9 1.0 1.0\n99999 3\n0 1 2 9 1.0 1.0\n3 99999\n"),
        (None, "Time,Direction,Count\n06-07,A,1\n06-07,D,2\n07-08,A,3\n"),
        (None, "2 1 1\n0 9 0\n1 9 0\n3\n"),
        ("separation", ",H,M\nH,90,120\nM,60,60\n"),
        ("separation", "preset: icao\n"),
        ("curve", "airport,arrivals,departures\nA,1,2\nA,2,1\n"),
        ("curve", '{"max_arrivals": 2, "max_departures": 3}'),
        ("graph", (ROOT / "graphs" / "new-york-terminal.json").read_text()),
    ],
    ids=lambda value: str(value)[:10],
)
def test_fuzzed_tables_and_supplements(saved, option, content, seed=0, rounds=150):
    flights = saved("id,std,origin\nA,8:00,JFK\n")

    def load(path):
        return cpsched.read(flights, **{option: path}) if option else cpsched.read(path)

    assert fuzz(load, saved(content, "fuzzed.txt"), seed, rounds) < rounds


@pytest.mark.parametrize("case", [c for c in CASES if c["file"][-4:] != "xlsx"], ids=name_of)
def test_fuzzed_sheets_of_every_source(saved, case, seed=0, rounds=20):
    path, options = saved((SHEETS / case["file"]).read_bytes(), case["file"]), options_of(case)
    assert fuzz(lambda path: cpsched.read(path, **options), path, seed, rounds) < rounds


def test_half_of_a_character_in_a_cell_stays_as_written(tmp_path):
    (sheet := tmp_path / "a.csv").write_text(
        "id,target,target_xD800_\nA_xD800_,0,0\nB_xD83D__xDE00_,9,9\n"
    )
    result = cpsched.solve(cpsched.read(sheet, separation=1))
    assert [row["id"] for row in result.schedule] == ["A_xD800_", "B\N{GRINNING FACE}"]
    cpsched.write(result, tmp_path / "a.json")
    assert cpsched.read_result(tmp_path / "a.json").warnings == result.warnings
