"""Imports point one way, and the problem packages have one shape."""

import ast

import pytest

import cpsched
from cpsched.problems.kinds import KINDS
from tests.support import ROOT

PACKAGE = ROOT / "cpsched"
STATING = {"instance", "parts"}  # the modules that only state a problem
# A part may import itself, and any part in a later line.
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "workflows",
    "report",
    "formats",
    "problems",
    "search",
    "rules",
    "base",
]
DEPTH = {part: depth for depth, part in enumerate(LAYERS)}
SHAPE = {"instance", "check", "problem", "solve", "describe", "replan", "generate", "kind"}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(file):
    return file.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_down():
    upward = []
    for file in PACKAGE.rglob("*.py"):
        for name in imports(file):
            if name.startswith("cpsched."):
                own, other = part_of(file), name.split(".")[1]
                if DEPTH.get(other, DEPTH["__init__"]) < DEPTH[own]:
                    upward.append(f"{file.relative_to(PACKAGE)} imports {name}")
    assert not upward


def test_only_the_search_layer_runs_cp_sat():
    users = {
        part_of(f) for f in PACKAGE.rglob("*.py") if any("ortools.sat" in n for n in imports(f))
    }
    assert users == {"search"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_problem_packages_have_one_shape(kind):
    assert {file.stem for file in (PACKAGE / "problems" / kind).glob("*.py")} >= SHAPE


@pytest.mark.parametrize("kind", KINDS)
def test_a_checker_knows_only_its_instance(kind):
    own = [name.split(".") for name in imports(PACKAGE / "problems" / kind / "check.py")]
    assert {name[3] for name in own if name[:3] == ["cpsched", "problems", kind]} <= STATING
    assert not any(name[:2] == ["cpsched", "search"] for name in own)


def test_every_public_name_loads():
    assert all(getattr(cpsched, name).__name__ == name for name in cpsched.__all__)


def test_engines_take_their_threads_from_the_solve():
    """Threads from `search.context.thread_pool` stop the right clock when a kernel compiles."""
    loose = {"concurrent.futures.ThreadPoolExecutor", "threading.Thread"}
    engines = [*(PACKAGE / "problems").rglob("*.py"), *(PACKAGE / "search/sequencing").glob("*.py")]
    assert not [file.name for file in engines if loose & set(imports(file))]
