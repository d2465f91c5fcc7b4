"""The runway problem's row in the table of kinds."""

from cpsched.problems.kind import Kind, Pricing, late
from cpsched.problems.runway.check import check
from cpsched.problems.runway.describe import describe
from cpsched.problems.runway.generate import generate
from cpsched.problems.runway.heuristics.fcfs import fcfs
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.layout import LAYOUT
from cpsched.problems.runway.prepare import prepare
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.recovery import RECOVERY
from cpsched.problems.runway.replan import adopt, replan
from cpsched.problems.runway.sheet import SHEET
from cpsched.problems.runway.warnings import warnings

KIND: Kind[RunwayInstance, Problem, Plan] = Kind(
    instance=RunwayInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.problems.runway.solve", "auto"),
        "cpsat": late("cpsched.problems.runway.solve", "cpsat"),
    },
    heuristics={
        "fcfs": fcfs,
        "ftfso": late("cpsched.problems.runway.heuristics.ftfso", "ftfso"),
        "genetic": late("cpsched.problems.runway.heuristics.genetic", "genetic"),
    },
    adopt=adopt,
    describe=describe,
    replan=replan,
    stand=late("cpsched.problems.runway.past", "stand"),
    recovery=RECOVERY,
    formulate=late("cpsched.problems.runway.formulate", "formulate"),
    pricing=Pricing(
        bound=late("cpsched.problems.runway.bound", "bound"),
        seek=late("cpsched.problems.runway.exact.certificate", "seek"),
    ),
    generate=generate,
    program=late("cpsched.problems.runway.export", "RunwayProgram"),
    explain=late("cpsched.problems.runway.explain", "explain"),
    sheet=SHEET,
    warnings=warnings,
    keys=("id",),
    decisions=("runway", "time"),
    layout=LAYOUT,
    aim=late("cpsched.problems.runway.charts", "aim"),
    charts=late("cpsched.problems.runway.charts", "charts"),
    conflict_charts=late("cpsched.problems.runway.charts", "conflict_charts"),
    calendar=late("cpsched.problems.runway.days", "calendar"),
    due=lambda flight: flight.first_target,
    sweep=late("cpsched.problems.runway.sweep", "sweep"),
    replay=late("cpsched.problems.runway.replay", "Appearances"),
)
