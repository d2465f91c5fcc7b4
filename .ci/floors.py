"""Prints the oldest version that pyproject.toml allows of each package that users install."""

import re
import sys
import tomllib
from pathlib import Path

FOR_DEVELOPERS = {"test", "lint", "baselines"}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [
    each for name, each in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS
]
for requirement in sum(extras, project["dependencies"]):
    wanted, semicolon, marker = requirement.partition(";")
    floor = re.fullmatch(r"([\w.\[\]-]+)\s*>=\s*([\w.]+)\s*(,.*)?", wanted.strip())
    if floor:
        print(f"{floor[1]}=={floor[2]}{semicolon}{marker}")
    elif not wanted.startswith(project["name"]):
        sys.exit(f"{requirement}: give the oldest version that works, as NAME>=VERSION")
