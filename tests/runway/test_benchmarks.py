"""Known optima, on the shipped examples and on the public benchmark files."""

import pytest

import cpsched
from tests.support import INSTANCES, benchmark_file


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("file", "runways", "optimum"),
    [
        ("orlib/airland5.txt", 2, 650),
        ("orlib/airland8.txt", 1, 1950),  # separating neighbours alone would give 1860
        ("orlib/airland9.txt", 1, 5611.7),
        ("orlib/airland13.txt", 1, 37064.11),
        ("orlib/airland13.txt", 4, 89.95),
        ("delay-only/alp_n25_r2_c2_std30_s2.txt", None, 4169),
        ("delay-only/alp_n100_r1_c4_std30_s3.txt", None, 14220),
    ],
)
def test_auto_proves_the_known_optimum(file, runways, optimum):
    result = cpsched.solve(cpsched.read(benchmark_file(file)), runways=runways)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_cpsat_separates_every_pair_where_the_triangle_inequality_fails():
    result = cpsched.solve(cpsched.read(benchmark_file("orlib/airland8.txt")), method="cpsat")
    assert (result.status, result.objective) == ("optimal", 1950)


@pytest.mark.usefixtures("compiled")
def test_priority_15_is_proven():
    result = cpsched.solve(cpsched.read(INSTANCES / "priority-15.json"))
    assert (result.status, round(result.objective, 4)) == ("optimal", 298.9636)
