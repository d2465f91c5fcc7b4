"""The capacity problem's row in the table of problems."""

from cpsched.capacity.check import check
from cpsched.capacity.describe import describe
from cpsched.capacity.generate import generate
from cpsched.capacity.greedy import left_right, median
from cpsched.capacity.instance import CapacityInstance
from cpsched.capacity.mad import mad
from cpsched.capacity.problem import prepare
from cpsched.capacity.replan import adopt, replan
from cpsched.capacity.solve import auto
from cpsched.core.kind import Kind, late

KIND = Kind(
    instance=CapacityInstance,
    check=check,
    prepare=prepare,
    solvers={"auto": auto, "cpsat": late("cpsched.capacity.search", "cpsat")},
    heuristics={
        "median": median,
        "left-right": left_right,
        "mad": mad,
        "receding": late("cpsched.capacity.receding", "receding"),
    },
    adopt=adopt,
    describe=describe,
    replan=replan,
    generate=generate,
    explain=None,
    keys=("airport", "period"),
    decisions=("arrivals", "departures"),
)
