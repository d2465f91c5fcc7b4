"""The `sh` and `python` blocks of each page run in order, beside copies of the examples.

A `text` block straight after an `sh` block shows some of its output. "..." cuts a line short.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_code_run(page, tmp_path):
    for folder in ("instances", "graphs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for language, interpreter in (("sh", ["bash", "-e", "-c"]), ("python", [sys.executable, "-c"])):
        script = "\n".join(blocks(page, language))
        process = subprocess.run(
            [*interpreter, script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert process.returncode == 0, process.stderr
        printed += process.stdout + process.stderr
    for shown in re.findall(r"^```\n\n```text\n(.*?)^```", page.read_text(), re.S | re.M):
        for line in shown.splitlines():
            assert line.removesuffix("...") in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]
