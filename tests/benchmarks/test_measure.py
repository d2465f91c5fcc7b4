import sys

from tests.benchmarks.measure import measure


def test_a_process_is_measured_by_itself():
    """This process, with its libraries, is larger than a bare interpreter."""
    bare = measure([sys.executable, "-c", "print('[1]'); raise SystemExit('failed')"])
    large = measure([sys.executable, "-c", "b'x' * 200_000_000"])
    assert (bare.result, bare.exit_code, large.exit_code) == ([1], 1, 0)
    assert bare.megabytes < 40 and 200 < large.megabytes < 260
