import pytest


@pytest.fixture
def compiled():
    """With the kernels at hand, `auto` uses them on small instances too."""
    from cpsched.runway.blocks import Blocks
    from cpsched.runway.dynamic.program import is_ready
    from cpsched.runway.generate import generate
    from cpsched.runway.prepare import prepare
    from tests.support import new_run

    if not is_ready():
        Blocks(prepare(generate(flights=40, load=0.9)), new_run()).solve()
    assert is_ready()
