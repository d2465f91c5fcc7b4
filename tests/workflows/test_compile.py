import cpsched
from cpsched.workflows.compile import find_kernels


def test_compiling_ahead_reaches_every_kernel():
    """If this fails, give the missing kernel's module a `rehearse` function that calls it."""
    kernels, _ = find_kernels()
    assert cpsched.compile_kernels() == [each.name for each in kernels]
    assert all(each.interpreted is not each for each in kernels)
