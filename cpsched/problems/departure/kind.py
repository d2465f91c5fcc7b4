"""The departure problem's row in the table of problems."""

from cpsched.problems.departure.check import check
from cpsched.problems.departure.describe import describe
from cpsched.problems.departure.generate import generate
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.departure.problem import prepare
from cpsched.problems.departure.recovery import RECOVERY
from cpsched.problems.departure.sheet import SHEET
from cpsched.problems.kind import Kind, late
from cpsched.problems.layout import Layout

KIND = Kind(
    instance=DepartureInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.problems.departure.solve", "auto"),
        "cpsat": late("cpsched.problems.departure.solve", "cpsat"),
    },
    heuristics={
        "tower": late("cpsched.problems.departure.heuristics.dispatch", "tower"),
        "fcfs": late("cpsched.problems.departure.heuristics.dispatch", "fcfs"),
        "tabu": late("cpsched.problems.departure.heuristics.tabu", "tabu"),
    },
    adopt=late("cpsched.problems.departure.replan", "adopt"),
    describe=describe,
    replan=late("cpsched.problems.departure.replan", "replan"),
    stand=late("cpsched.problems.departure.past", "stand"),
    recovery=RECOVERY,
    formulate=late("cpsched.problems.departure.formulate", "formulate"),
    generate=generate,
    program=late("cpsched.problems.departure.export", "DepartureProgram"),
    explain=late("cpsched.problems.departure.explain", "explain"),
    sheet=SHEET,
    keys=("id",),
    decisions=("time",),
    layout=Layout(sequence_by="airport"),
    aim=late("cpsched.problems.departure.charts", "aim"),
    charts=late("cpsched.problems.departure.charts", "charts"),
    conflict_charts=late("cpsched.problems.departure.charts", "conflict_charts"),
    calendar=late("cpsched.problems.departure.days", "calendar"),
    due=lambda flight: flight.ready,
)
