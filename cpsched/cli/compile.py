"""`cpsched compile`."""

import cpsched
from cpsched.base.text import counted
from cpsched.cli.console import show


def compile() -> None:
    """Compile and cache every kernel now, so that no solve waits for one."""
    show([f"{counted(len(cpsched.compile_kernels()), 'kernel')} compiled and cached."])
