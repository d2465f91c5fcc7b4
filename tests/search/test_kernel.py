"""Compiling and caching, on kernels that are small enough to compile again and again."""

import importlib
import logging
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import TypingError

from cpsched.search import kernel_compiler
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.kernel_cache import KernelCache
from cpsched.search.supervise import supervise

SOURCES = {
    "loop": """
from cpsched.search.kernel import halted, kernel
from tiny import constants
from tiny.steps import bonus

@kernel
def count(flag):
    while not halted(flag):
        pass
    return bonus() + constants.HUNDREDS

@kernel
def first(pair):
    return pair.a
""",
    "steps": """
from cpsched.search.kernel import step
from tiny.constants import TENS

@step
def bonus():
    return 1 + TENS
""",
    "constants": """
from collections import namedtuple
TENS = 10
HUNDREDS = 100
Pair = namedtuple("Pair", "a b")
""",
}
HALTED = np.ones(1, np.int64)


class Package:
    def __init__(self, root):
        self.folder = root / "tiny"
        self.folder.mkdir()
        for name, source in SOURCES.items():
            (self.folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))

    def imported(self):
        """As a new process would see it."""
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module("tiny.loop")


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    kernel_compiler._pool.release()  # its workers have another path
    return Package(tmp_path)


@pytest.fixture
def without_workers(monkeypatch):
    """For what does not depend on where a kernel is compiled, this is quicker."""
    monkeypatch.setattr(kernel_compiler, "in_worker", lambda job: None)


def test_an_upgrade_over_a_warm_cache_runs_the_new_code(package, without_workers):
    assert package.imported().count(HALTED) == 111
    for name, old, new, total in [
        ("steps", "1 +", "2 +", 112),
        ("constants", "TENS = 10", "TENS = 20", 122),
        ("constants", "HUNDREDS = 100", "HUNDREDS = 200", 222),
    ]:
        package.edit(name, old, new)
        count = package.imported().count
        assert not count.is_ready and count(HALTED) == total


def test_an_upgrade_between_import_and_first_call_poisons_nothing(package):
    old = package.imported()
    package.edit("constants", "TENS = 10", "TENS = 20")
    assert old.count(HALTED) == 111
    assert not package.imported().count.is_ready


def test_fields_that_change_places_are_compiled_anew(package, without_workers):
    for expected in (1, 2):
        loop = package.imported()
        assert loop.first(loop.constants.Pair(1, 2)) == expected
        package.edit("constants", '"a b"', '"b a"')


def test_the_cache_outlasts_comments_dates_and_a_move(
    package, without_workers, monkeypatch, caplog
):
    package.imported().count(HALTED)
    package.edit("steps", "@step", "# A remark.\n@step")
    moved = package.folder.parent / "elsewhere"
    shutil.move(package.folder, moved / "tiny")
    monkeypatch.syspath_prepend(moved)
    caplog.clear()
    count = package.imported().count
    assert count.is_ready and count(HALTED) == 111 and not caplog.records


def test_a_kill_or_damage_while_writing_leaves_nothing_to_load(package, monkeypatch):
    function = package.imported().count.interpreted
    KernelCache(function, "old").save("types", b"old code")

    def killed_halfway(file, content):
        with file.open("wb") as stream:
            stream.write(content[:-3])
        raise SystemExit

    cache = KernelCache(function, "new")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "write_bytes", killed_halfway)
        cache.save("types", b"new code")
    assert not cache.is_filled() and cache.load("types") is None
    cache.save("types", b"new code")
    assert cache.load("types") == b"new code"
    (file,) = package.folder.rglob("*-new-*")
    file.write_bytes(file.read_bytes()[:-1])
    assert cache.load("types") is None


def test_a_kernel_runs_where_no_cache_can_be_written(package, without_workers):
    """A file in the way stops even root from making a folder."""
    (package.folder / "__pycache__").touch()
    (home := package.folder.parent / "home").touch()
    assert package.imported().count(HALTED) == 111
    assert not package.imported().count.is_ready
    home.unlink()
    package.imported().count(HALTED)
    assert package.imported().count.is_ready


def test_compiling_holds_up_the_clock_of_its_own_solve_alone(package, caplog):
    count, own, other = package.imported().count, Budget.of_solve(0.1, 2), Budget.of_solve(60, 2)
    seen = []

    def search():
        with thread_pool(1) as pool:
            seen.append(pool.submit(count, own.flag).result())

    with caplog.at_level(logging.WARNING):
        assert supervise(search, own, 1000) == "finished"
    assert seen == [111] and "compiling the kernel tiny.loop.count, once" in caplog.text
    assert other.elapsed > own.elapsed + 0.1
    package.edit("loop", "pair.a", "pair.c")
    kernel_compiler._pool.release()
    with pytest.raises(TypingError, match="'c'"):
        (loop := package.imported()).first(loop.constants.Pair(1, 2))


def test_a_repeatable_solve_is_never_told_that_a_kernel_is_cold(package):
    count, answers = package.imported().count, []
    for workers in (1, 2):
        supervise(lambda: answers.append(count.is_ready), Budget.of_solve(60, workers), 1000)
    assert answers == [True, False]


ENDLESS_COMPILATION = """
import threading
from cpsched.search import kernel_compiler
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.supervise import supervise
from tiny.loop import count

def search():
    with thread_pool(2) as pool:
        list(pool.map(count, [budget.flag] * 2))

kernel_compiler.in_worker = lambda job: print("begun", flush=True) or threading.Event().wait()
budget = Budget.of_solve(60, 2)
print(supervise(search, budget, 1000))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_after_ctrl_c_a_program_ends_without_waiting_for_the_compiler(package):
    script = f"import signal; signal.signal(2, signal.default_int_handler){ENDLESS_COMPILATION}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=package.folder.parent, **pipes
    ) as run:
        (watchdog := threading.Timer(60, run.kill)).start()
        assert run.stdout.readline() == "begun\n"
        run.send_signal(signal.SIGINT)
        assert (run.stdout.read(), run.wait()) == ("interrupted\n", 0)
        watchdog.cancel()
