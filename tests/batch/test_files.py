from pathlib import Path

import pytest

from cpsched.base.errors import InputError
from cpsched.workflows.batch.cases import runway_choices
from cpsched.workflows.batch.files import find_files
from cpsched.workflows.batch.known import Known, match_known, read_known


def test_files_folders_and_patterns_give_each_file_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hidden = ("a/.git/x.json", "a/~$x.xlsx", "a/notes.md", "b/other.yaml")
    for name in ("a/n10.json", "a/n2.CSV", "a/deep/x.txt", "b/c/y.json", "odd[1].dat", *hidden):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    found = find_files(
        ["a", "b/**/*.json", "b/../a/n10.json", "odd[1].dat", "no*"], lambda _: False
    )
    expected = ["a/deep/x.txt", "a/n2.CSV", "a/n10.json", "b/c/y.json", "odd[1].dat", "no*"]
    assert found == list(map(Path, expected))


def test_runway_counts():
    assert runway_choices("2") == [2]
    assert runway_choices("4-5, 1,4") == [1, 4, 5]


@pytest.mark.parametrize("text", ["", "0", "3-1", "1-", "two", "1-999999999", "1.5"])
def test_bad_runway_counts_are_refused(text):
    with pytest.raises(InputError, match="--runways: expected counts"):
        runway_choices(text)


def test_known_costs_are_read_as_a_spreadsheet_saves_them(tmp_path):
    table = tmp_path / "known.csv"
    table.write_text("File;Runways;Best_cost;note\n\na.txt;2;90,5;x\na.txt;;7\n", "utf-8-sig")
    rows = read_known(table)[tmp_path / "a.txt"]
    assert {count: row.best_cost for count, row in rows.items()} == {2: 90.5, None: 7}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected the columns"),
        ("file,best_cost\na,nan!", "row 2: best_cost"),
        ("file,best_cost\na,1,5", "row 2: it has more cells"),
        ("file,best_cost\na,1\n./a,2", "row 3: './a' is listed again"),
    ],
)
def test_a_bad_table_of_known_costs_is_refused(tmp_path, text, cause):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=f"known.csv: {cause}"):
        read_known(tmp_path / "known.csv")


def test_known_costs_follow_a_copy_but_never_a_namesake():
    listed = ["/k/a/x.json", "/k/b/x.json", "/k/y.json", "/k/z.json"]
    files = ["/c/a/x.json", "/c/d/x.json", "/c/y.json", "/c/a/z.json", "/c/b/z.json"]
    matched = match_known({Path(name): name for name in listed}, list(map(Path, files)))
    assert matched == {Path("/c/a/x.json"): "/k/a/x.json", Path("/c/y.json"): "/k/y.json"}


def test_gaps_and_contradictions_allow_for_rounding():
    known = Known(file="a", best_cost=298.9636, lower_bound=298.9636)
    assert known.gap_of(298.96356) == 0
    assert known.gap_of(2 * 298.9636) == 1
    assert Known(file="a", best_cost=0).gap_of(5) is None
    assert known.contradiction({"objective": 298.96356, "bound": 298.96364}) is None
    assert "below the known lower bound" in known.contradiction({"objective": 298, "bound": 0})
    assert "above the known cost" in known.contradiction({"objective": 300, "bound": 300})
    assert "above the known cost" in known.contradiction({"status": "infeasible"})
