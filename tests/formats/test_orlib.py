from random import Random

import pytest

import cpsched
from cpsched import InputError

OR_LIBRARY = """3 10
0 5 10 90 1.10 2.25   99999 7 7
1 5 11 90 1 1   4 68
3 2 5 12 90 1 1 4 3 0
"""
DELAY_ONLY = "2 2 3\n0 50 1\n4 60 0\n5 6\n7 8\n"


def read(tmp_path, text):
    (tmp_path / "case.txt").write_text(text)
    return cpsched.read(tmp_path / "case.txt")


def matrix_of(instance):
    flights, table = instance.flights, instance.separation
    return [[0 if a is b else table[a.wake][b.wake] for b in flights] for a in flights]


def test_an_or_library_file_wraps_anywhere_and_its_diagonal_means_nothing(tmp_path):
    instance = read(tmp_path, OR_LIBRARY)
    first = instance.flights[0]
    assert (instance.name, instance.freeze) == ("case", 10)
    assert (first.id, first.appears, first.earliest, first.target, first.latest) == (
        "1",
        0,
        5,
        10,
        90,
    )
    assert (first.early_cost, first.late_cost) == (1.1, 2.25)
    assert matrix_of(instance) == [[0, 7, 7], [4, 0, 3], [4, 3, 0]]
    assert len(instance.separation) == 2


@pytest.mark.parametrize("seed", range(30))
def test_classes_reproduce_any_matrix(tmp_path, seed):
    random = Random(seed)
    count = random.randint(2, 6)
    matrix = [
        [0 if a == b else random.choice([1, 1, 1, 2]) for b in range(count)] for a in range(count)
    ]
    rows = "".join(f"0 0 0 9 1 1 {' '.join(map(str, row))}\n" for row in matrix)
    assert matrix_of(read(tmp_path, f"{count} 0\n{rows}")) == matrix


def test_a_delay_only_file(tmp_path):
    instance = read(tmp_path, DELAY_ONLY)
    assert instance.runways == ["1", "2", "3"]
    assert [(f.earliest_on("1"), f.latest, f.late_cost) for f in instance.flights] == [
        (0, 50, 1),
        (4, 60, 1),
    ]
    assert matrix_of(instance) == [[0, 7], [6, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OR_LIBRARY[:-6], "line 4: the file ends at aircraft 3 of 3"),
        (OR_LIBRARY + "1 2", "line 5: the file goes on after its 3 aircraft"),
        (OR_LIBRARY.replace("68", "6B"), "line 3: '6B' is not a number"),
        (OR_LIBRARY.replace("2.25", "nan"), "line 2: 'nan' is not a number"),
        (OR_LIBRARY.replace(" 11 ", " 11.5 "), "line 3: 11.5 in the times of aircraft 2"),
        (OR_LIBRARY.replace("7 7", "7 -7"), "line 2: aircraft 1 has a negative separation"),
        (OR_LIBRARY.replace("11 90", "11 4"), r"id '2'\): its window ends at 4"),
        (DELAY_ONLY.replace("60 0", "60 2"), r"id '2'\): unknown class '2'"),
        ("1000000000 10\n1 2 3", "expected 0 to 1,000,000 aircraft"),
        ("7", "the file ends within the header"),
    ],
)
def test_a_malformed_file_names_the_file_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"case.txt: .*{message}"):
        read(tmp_path, text)
