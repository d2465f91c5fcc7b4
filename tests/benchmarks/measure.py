"""Times a whole process, and lays figures out as Markdown."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tests.support import COMMAND, INSTANCES, ROOT

KNOWN = Path(__file__).with_name("known.csv")


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    exit_code: int
    stdout: str

    @property
    def result(self):
        return json.loads(self.stdout)


def measure(command):
    launcher = [sys.executable, "-m", "tests.benchmarks.launch", *map(str, command)]
    process = subprocess.run(launcher, capture_output=True, text=True, check=True, cwd=ROOT)
    seconds, megabytes, exit_code = process.stderr.split()
    return Measured(float(seconds), float(megabytes), int(exit_code), process.stdout)


def cli(*arguments):
    return measure([*COMMAND, *arguments])


def solve(file, *flags):
    return cli("solve", file, "--json", "--workers", 2, *flags)


@cache
def scratch():
    return tempfile.TemporaryDirectory()


def scratch_file(name):
    return Path(scratch().name) / name


def saved(name, fields):
    (file := scratch_file(f"{name}.json")).write_text(json.dumps(fields))
    return file


@cache
def generated(flags):
    file = scratch_file(f"{'-'.join(flags.replace('--', '').split())}.json")
    subprocess.run([*COMMAND, "generate", *flags.split(), "--output", file], check=True)
    return file


def data(name):
    return Path(os.environ["CPSCHED_BENCHMARKS"]) / name


def example(name):
    return INSTANCES / f"{name}.json"


@dataclass(frozen=True)
class Known:
    file: Path
    runways: str
    cost: float

    @property
    def flags(self):
        return ["--runways", self.runways] if self.runways else []

    @property
    def name(self):
        return f"{self.file.stem}/{self.runways}" if self.runways else self.file.stem


def known(folder):
    """The cases of one folder of the benchmark data, with their best known costs."""
    with KNOWN.open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    return [Known(data(row["file"]), row["runways"], float(row["best_cost"])) for row in rows]


def figure(value):
    return "-" if value is None else f"{value:,.2f}".rstrip("0").rstrip(".")


def verdict(goal, is_met):
    return f"{goal}: {'met' if is_met else '**missed**'}"


def table(rows):
    """Print rows, which are dicts of the same keys, as they come."""
    for number, row in enumerate(rows):
        if not number:
            print(f"| {' | '.join(row)} |\n|{' --- |' * len(row)}")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()


def case(name, run, goal="", is_met=None):
    """A row for one solve. `is_met` is given its result."""
    result = run.result
    return {
        "case": name,
        "status": result["status"],
        "cost": figure(result["objective"]),
        "bound": figure(result["bound"]),
        "gap": "-" if result["gap"] is None else f"{result['gap']:.1%}",
        "seconds": f"{run.seconds:.1f}",
        "MB": f"{run.megabytes:.0f}",
        "goal": verdict(goal, is_met(result)) if is_met else "",
    }


def proof(name, file, cost, seconds, *flags):
    """A row for a case that is to be proven, at a known cost, within `seconds` in all."""
    run = solve(file, *flags)
    return case(
        name,
        run,
        f"proven in {seconds} s",
        lambda result: is_proven(result, cost) and run.seconds <= seconds,
    )


def is_proven(result, cost):
    return result["status"] == "optimal" and abs(result["objective"] - cost) < 1e-3
