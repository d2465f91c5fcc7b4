"""The capacity problem's row in the table of problems."""

from cpsched.problems.capacity.check import check
from cpsched.problems.capacity.describe import describe, warnings
from cpsched.problems.capacity.generate import generate
from cpsched.problems.capacity.heuristics.greedy import left_right, median
from cpsched.problems.capacity.heuristics.mad import mad
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.capacity.problem import prepare
from cpsched.problems.capacity.replan import adopt, replan
from cpsched.problems.capacity.sheet import SHEET
from cpsched.problems.kind import Kind, Pricing, late
from cpsched.problems.layout import by_periods

KIND = Kind(
    instance=CapacityInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.problems.capacity.solve", "auto"),
        "cpsat": late("cpsched.problems.capacity.exact.search", "cpsat"),
        "intervals": late("cpsched.problems.capacity.exact.search", "intervals"),
    },
    heuristics={
        "median": median,
        "left-right": left_right,
        "mad": mad,
        "receding": late("cpsched.problems.capacity.heuristics.receding", "receding"),
    },
    adopt=adopt,
    describe=describe,
    slow=("intervals",),
    warnings=warnings,
    replan=replan,
    stand=late("cpsched.problems.capacity.past", "stand"),
    pricing=Pricing(
        bound=late("cpsched.problems.capacity.bound", "bound"),
        seek=late("cpsched.problems.capacity.exact.certificate", "seek"),
    ),
    generate=generate,
    program=late("cpsched.problems.capacity.export", "CapacityProgram"),
    explain=None,
    sheet=SHEET,
    keys=("airport", "period"),
    decisions=("arrivals", "departures"),
    layout=by_periods(
        sequence_by="airport",
        worst_by=("arrival_queue", "departure_queue"),
        texts=("airport",),
        counts=("arrivals", "departures"),
    ),
    aim=late("cpsched.problems.capacity.charts", "aim"),
    charts=late("cpsched.problems.capacity.charts", "charts"),
    options=("horizon",),
    sweep=late("cpsched.problems.capacity.sweep", "sweep"),
)
