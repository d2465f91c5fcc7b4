"""The network problem's row in the table of problems."""

from cpsched.problems.kind import Kind, Pricing, late
from cpsched.problems.network.check import check
from cpsched.problems.network.describe import describe
from cpsched.problems.network.generate import generate
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.layout import LAYOUT
from cpsched.problems.network.prepare import prepare
from cpsched.problems.network.recovery import RECOVERY
from cpsched.problems.network.replan import adopt, replan
from cpsched.problems.network.sheet import SHEET

KIND = Kind(
    instance=NetworkInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.problems.network.solve", "auto"),
        "cpsat": late("cpsched.problems.network.solve", "cpsat"),
        "bsp": late("cpsched.problems.network.solve", "bsp"),
    },
    heuristics={
        "casa": late("cpsched.problems.network.heuristics.casa", "casa"),
        "fcfs": late("cpsched.problems.network.heuristics.fcfs", "fcfs"),
        "negotiation": late("cpsched.problems.network.solve", "negotiation"),
    },
    adopt=adopt,
    describe=describe,
    replan=replan,
    stand=late("cpsched.problems.network.past", "stand"),
    recovery=RECOVERY,
    formulate=late("cpsched.problems.network.formulate", "formulate"),
    pricing=Pricing(
        bound=late("cpsched.problems.network.bound", "bound"),
        seek=late("cpsched.problems.network.exact.certificate", "seek"),
        kept=late("cpsched.problems.network.exact.certificate", "kept"),
    ),
    generate=generate,
    program=late("cpsched.problems.network.export.program", "NetworkProgram"),
    explain=late("cpsched.problems.network.explain", "explain"),
    sheet=SHEET,
    keys=("id",),
    decisions=("times",),
    layout=LAYOUT,
    aim=late("cpsched.problems.network.charts", "aim"),
    charts=late("cpsched.problems.network.charts", "charts"),
    due=lambda flight: flight.departure,
    options=("order", "even_spacing"),
)
