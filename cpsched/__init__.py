"""Air traffic schedules that are checked, and proven optimal or bounded.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cpsched.base.version import __version__ as __version__

if TYPE_CHECKING:
    from cpsched.base.errors import CpschedError, InputError
    from cpsched.base.instance import Instance
    from cpsched.base.result import Progress, Result, Verdict
    from cpsched.formats.reading import read, read_result
    from cpsched.formats.writing import write
    from cpsched.problems.capacity.export import CapacityVariables
    from cpsched.problems.capacity.instance import Airport, CapacityInstance, Diversion
    from cpsched.problems.departure.export import DepartureVariables
    from cpsched.problems.departure.instance import DepartureFlight, DepartureInstance
    from cpsched.problems.network.export.program import NetworkVariables
    from cpsched.problems.network.instance import (
        Alternative,
        NetworkFlight,
        NetworkInstance,
        Restriction,
    )
    from cpsched.problems.rows import CapacityRow, DepartureRow, NetworkRow, RunwayRow, SlotRow
    from cpsched.problems.runway.export import RunwayVariables
    from cpsched.problems.runway.instance import RunwayInstance
    from cpsched.problems.runway.parts import Closure, Dependency, Precedence, Rate, RunwayFlight
    from cpsched.problems.slot.export import SlotVariables
    from cpsched.problems.slot.instance import SlotFlight, SlotInstance
    from cpsched.problems.sweep import Sweep
    from cpsched.rules.curve import Weather
    from cpsched.workflows.batch.running import Batch, batch
    from cpsched.workflows.check import check
    from cpsched.workflows.compare import Comparison, compare
    from cpsched.workflows.compile import compile_kernels
    from cpsched.workflows.export import export
    from cpsched.workflows.generate import generate
    from cpsched.workflows.mended import mended
    from cpsched.workflows.plot import plot
    from cpsched.workflows.replay import Replay, replay
    from cpsched.workflows.solve import solve
    from cpsched.workflows.sweep import sweep

__all__ = [
    "Airport",
    "Alternative",
    "Batch",
    "CapacityInstance",
    "CapacityRow",
    "CapacityVariables",
    "Closure",
    "Comparison",
    "CpschedError",
    "DepartureFlight",
    "DepartureInstance",
    "DepartureRow",
    "DepartureVariables",
    "Dependency",
    "Diversion",
    "InputError",
    "Instance",
    "NetworkFlight",
    "NetworkInstance",
    "NetworkRow",
    "NetworkVariables",
    "Precedence",
    "Progress",
    "Rate",
    "Replay",
    "Restriction",
    "Result",
    "RunwayFlight",
    "RunwayInstance",
    "RunwayRow",
    "RunwayVariables",
    "SlotFlight",
    "SlotInstance",
    "SlotRow",
    "SlotVariables",
    "Sweep",
    "Verdict",
    "Weather",
    "batch",
    "check",
    "compare",
    "compile_kernels",
    "export",
    "generate",
    "mended",
    "plot",
    "read",
    "read_result",
    "replay",
    "solve",
    "sweep",
    "write",
]

# Each name is loaded on first use, so that `import cpsched` and `cpsched --help` stay quick.
_HOMES = {
    "base.errors": ["CpschedError", "InputError"],
    "base.instance": ["Instance"],
    "base.result": ["Progress", "Result", "Verdict"],
    "formats.reading": ["read", "read_result"],
    "formats.writing": ["write"],
    "problems.capacity.export": ["CapacityVariables"],
    "problems.capacity.instance": ["Airport", "CapacityInstance", "Diversion"],
    "problems.departure.export": ["DepartureVariables"],
    "problems.departure.instance": ["DepartureFlight", "DepartureInstance"],
    "problems.network.export.program": ["NetworkVariables"],
    "problems.network.instance": ["Alternative", "NetworkFlight", "NetworkInstance", "Restriction"],
    "problems.rows": ["CapacityRow", "DepartureRow", "NetworkRow", "RunwayRow", "SlotRow"],
    "problems.runway.export": ["RunwayVariables"],
    "problems.runway.instance": ["RunwayInstance"],
    "problems.runway.parts": ["Closure", "Dependency", "Precedence", "Rate", "RunwayFlight"],
    "problems.slot.export": ["SlotVariables"],
    "problems.slot.instance": ["SlotFlight", "SlotInstance"],
    "problems.sweep": ["Sweep"],
    "rules.curve": ["Weather"],
    "workflows.batch.running": ["Batch", "batch"],
    "workflows.check": ["check"],
    "workflows.compare": ["Comparison", "compare"],
    "workflows.compile": ["compile_kernels"],
    "workflows.export": ["export"],
    "workflows.generate": ["generate"],
    "workflows.mended": ["mended"],
    "workflows.plot": ["plot"],
    "workflows.replay": ["Replay", "replay"],
    "workflows.solve": ["solve"],
    "workflows.sweep": ["sweep"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"cpsched.{home}"), name)
        raise AttributeError(f"module 'cpsched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
