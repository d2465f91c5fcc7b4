"""Compiling and caching, on a kernel that is small enough to compile again and again."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from cpsched.search.kernel import halted, kernel
from tiny.steps import bonus

@kernel
def count(flag):
    while not halted(flag):
        pass
    return bonus()
"""
STEP = "from cpsched.search.kernel import step\n\n@step\ndef bonus():\n    return {}\n"
MAIN = """
import threading
from cpsched.search.budget import Budget
from cpsched.search.supervise import supervise
from tiny.loop import count

budget, was_ready = Budget(0.1), count.is_ready
supervise(lambda: print(count(budget.flag), was_ready), budget, 1000)
for thread in threading.enumerate()[1:]:
    thread.join()
"""


@pytest.fixture
def package(tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny/loop.py").write_text(KERNEL)
    (tmp_path / "tiny/steps.py").write_text(STEP.format(1))
    return tmp_path


def start(package, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-B", "-c", MAIN]
    return subprocess.Popen(command, cwd=package, env=inherited | environment, **pipes)


def outcome(process):
    stdout, stderr = process.communicate(timeout=200)
    return stdout.strip(), "compiling tiny kernel count" in stderr


def test_two_first_runs_at_once_leave_a_cache_that_follows_its_steps(package):
    first_runs = [start(package), start(package)]
    assert [outcome(process)[0].split()[0] for process in first_runs] == ["1", "1"]
    assert outcome(start(package)) == ("1 True", False)
    (package / "tiny/steps.py").write_text(STEP.format(2))
    assert outcome(start(package)) == ("2 False", True)
    for file in (package / "tiny/__pycache__").glob("*.nb?"):
        file.write_bytes(b"damaged")
    assert outcome(start(package)) == ("2 False", True)


def test_a_cached_kernel_makes_arrays_and_lists_without_the_compiler(package):
    body = "len([each for each in np.arange(3)])"
    report = (
        "import atexit, sys\natexit.register(lambda: print('numba.np.linalg' in sys.modules))\n"
    )
    (package / "tiny/steps.py").write_text(f"import numpy as np\n{report}{STEP.format(body)}")
    assert outcome(start(package)) == ("3 False\nTrue", True)
    assert outcome(start(package)) == ("3 True\nFalse", False)


def test_a_kernel_runs_where_no_cache_can_be_written(package):
    """A file in the way stops even root from making a folder."""
    (blocked := package / "tiny/__pycache__").touch()
    process = start(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert outcome(process) == ("1 False", True)
