import pytest


@pytest.fixture
def compiled():
    """With the kernels at hand, `auto` uses them on small instances too."""
    from cpsched.problems.runway.exact.blocks import Blocks
    from cpsched.problems.runway.exact.dynamic.program import is_ready
    from cpsched.problems.runway.generate import generate
    from cpsched.problems.runway.prepare import prepare
    from tests.support import new_run

    if not is_ready():
        Blocks(prepare(generate(flights=40, load=0.9)), new_run()).solve()
    assert is_ready()
