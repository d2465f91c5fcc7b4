"""The departure problem's row in the table of problems."""

from cpsched.core.kind import Kind, late
from cpsched.departure.check import check
from cpsched.departure.describe import describe
from cpsched.departure.generate import generate
from cpsched.departure.instance import DepartureInstance
from cpsched.departure.problem import prepare

KIND = Kind(
    instance=DepartureInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.departure.solve", "auto"),
        "cpsat": late("cpsched.departure.solve", "cpsat"),
    },
    heuristics={
        "fcfs": late("cpsched.departure.dispatch", "fcfs"),
        "tabu": late("cpsched.departure.tabu", "tabu"),
    },
    adopt=late("cpsched.departure.replan", "adopt"),
    describe=describe,
    replan=late("cpsched.departure.replan", "replan"),
    generate=generate,
    explain=late("cpsched.departure.explain", "explain"),
    keys=("id",),
    decisions=("time",),
)
