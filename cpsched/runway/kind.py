"""The runway problem's row in the table of kinds."""

from cpsched.core.kind import Kind, late
from cpsched.runway.check import check
from cpsched.runway.describe import describe
from cpsched.runway.fcfs import fcfs
from cpsched.runway.generate import generate
from cpsched.runway.instance import RunwayInstance
from cpsched.runway.prepare import prepare
from cpsched.runway.problem import Plan, Problem
from cpsched.runway.replan import adopt, replan

KIND: Kind[RunwayInstance, Problem, Plan] = Kind(
    instance=RunwayInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.runway.solve", "auto"),
        "cpsat": late("cpsched.runway.solve", "cpsat"),
    },
    heuristics={
        "fcfs": fcfs,
        "ftfso": late("cpsched.runway.ftfso", "ftfso"),
        "genetic": late("cpsched.runway.genetic", "genetic"),
    },
    adopt=adopt,
    describe=describe,
    replan=replan,
    generate=generate,
    explain=late("cpsched.runway.explain", "explain"),
    keys=("id",),
    decisions=("runway", "time"),
)
