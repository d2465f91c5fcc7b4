"""The slot problem's row in the table of problems."""

from cpsched.problems.kind import Kind, Pricing, late
from cpsched.problems.layout import by_periods
from cpsched.problems.slot.check import check
from cpsched.problems.slot.describe import describe, warnings
from cpsched.problems.slot.explain import explain
from cpsched.problems.slot.generate import generate
from cpsched.problems.slot.heuristics.fcfs import fcfs
from cpsched.problems.slot.heuristics.genetic import genetic
from cpsched.problems.slot.instance import SlotInstance
from cpsched.problems.slot.problem import prepare
from cpsched.problems.slot.recovery import RECOVERY
from cpsched.problems.slot.replan import adopt, replan
from cpsched.problems.slot.sheet import SHEET

KIND = Kind(
    instance=SlotInstance,
    check=check,
    prepare=prepare,
    solvers={
        name: late("cpsched.problems.slot.solve", name) for name in ("auto", "cpsat", "intervals")
    },
    heuristics={"fcfs": fcfs, "genetic": genetic},
    adopt=adopt,
    describe=describe,
    slow=("intervals",),
    warnings=warnings,
    replan=replan,
    stand=late("cpsched.problems.slot.past", "stand"),
    recovery=RECOVERY,
    formulate=late("cpsched.problems.slot.formulate", "formulate"),
    pricing=Pricing(
        bound=late("cpsched.problems.slot.bound", "bound"),
        seek=late("cpsched.problems.slot.exact.certificate", "seek"),
    ),
    generate=generate,
    program=late("cpsched.problems.slot.export", "SlotProgram"),
    explain=explain,
    sheet=SHEET,
    keys=("id",),
    decisions=("period",),
    layout=by_periods(),
    aim=late("cpsched.problems.slot.charts", "aim"),
    charts=late("cpsched.problems.slot.charts", "charts"),
    calendar=late("cpsched.problems.slot.days", "calendar"),
    due=lambda flight: flight.earliest,
)
