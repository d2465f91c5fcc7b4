"""The slot problem's row in the table of problems."""

from cpsched.core.kind import Kind, late
from cpsched.slot.check import check
from cpsched.slot.describe import describe
from cpsched.slot.explain import explain
from cpsched.slot.fcfs import fcfs
from cpsched.slot.generate import generate
from cpsched.slot.genetic import genetic
from cpsched.slot.instance import SlotInstance
from cpsched.slot.problem import prepare
from cpsched.slot.replan import adopt, replan

KIND = Kind(
    instance=SlotInstance,
    check=check,
    prepare=prepare,
    solvers={name: late("cpsched.slot.solve", name) for name in ("auto", "cpsat")},
    heuristics={"fcfs": fcfs, "genetic": genetic},
    adopt=adopt,
    describe=describe,
    replan=replan,
    generate=generate,
    explain=explain,
    keys=("id",),
    decisions=("period",),
)
