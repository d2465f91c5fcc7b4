"""The network problem's row in the table of problems."""

from cpsched.core.kind import Kind, late
from cpsched.network.check import check
from cpsched.network.describe import describe
from cpsched.network.generate import generate
from cpsched.network.instance import NetworkInstance
from cpsched.network.preparing import prepare
from cpsched.network.replan import adopt, replan

KIND = Kind(
    instance=NetworkInstance,
    check=check,
    prepare=prepare,
    solvers={
        "auto": late("cpsched.network.solve", "auto"),
        "cpsat": late("cpsched.network.solve", "cpsat"),
        "bsp": late("cpsched.network.solve", "bsp"),
    },
    heuristics={
        "fcfs": late("cpsched.network.fcfs", "fcfs"),
        "negotiation": late("cpsched.network.solve", "negotiation"),
    },
    adopt=adopt,
    describe=describe,
    replan=replan,
    generate=generate,
    explain=late("cpsched.network.explain", "explain"),
    keys=("id",),
    decisions=("times",),
)
