"""Air traffic schedules that are checked, and proven optimal or bounded.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cpsched.base.version import __version__ as __version__

if TYPE_CHECKING:
    from cpsched.base.errors import CpschedError, InputError
    from cpsched.base.instance import Instance
    from cpsched.base.result import Result, Verdict
    from cpsched.formats.reading import read, read_result
    from cpsched.formats.writing import write
    from cpsched.problems.capacity.instance import CapacityInstance
    from cpsched.problems.departure.instance import DepartureInstance
    from cpsched.problems.network.instance import NetworkInstance
    from cpsched.problems.runway.instance import RunwayInstance
    from cpsched.problems.slot.instance import SlotInstance
    from cpsched.problems.sweep import Sweep
    from cpsched.workflows.batch.running import Batch, batch
    from cpsched.workflows.check import check
    from cpsched.workflows.compare import Comparison, compare
    from cpsched.workflows.compile import compile_kernels
    from cpsched.workflows.generate import generate
    from cpsched.workflows.plot import plot
    from cpsched.workflows.replay import Replay, replay
    from cpsched.workflows.solve import solve
    from cpsched.workflows.sweep import sweep

__all__ = [
    "Batch",
    "CapacityInstance",
    "Comparison",
    "CpschedError",
    "DepartureInstance",
    "InputError",
    "Instance",
    "NetworkInstance",
    "Replay",
    "Result",
    "RunwayInstance",
    "SlotInstance",
    "Sweep",
    "Verdict",
    "batch",
    "check",
    "compare",
    "compile_kernels",
    "generate",
    "plot",
    "read",
    "read_result",
    "replay",
    "solve",
    "sweep",
    "write",
]

# Loaded on first use, so that `import cpsched` and `cpsched --help` stay quick.
_HOMES = {
    "Batch": "workflows.batch.running",
    "batch": "workflows.batch.running",
    "compile_kernels": "workflows.compile",
    "generate": "workflows.generate",
    "Replay": "workflows.replay",
    "replay": "workflows.replay",
    "Sweep": "problems.sweep",
    "sweep": "workflows.sweep",
    "Comparison": "workflows.compare",
    "compare": "workflows.compare",
    "CapacityInstance": "problems.capacity.instance",
    "CpschedError": "base.errors",
    "DepartureInstance": "problems.departure.instance",
    "InputError": "base.errors",
    "Instance": "base.instance",
    "NetworkInstance": "problems.network.instance",
    "Result": "base.result",
    "RunwayInstance": "problems.runway.instance",
    "SlotInstance": "problems.slot.instance",
    "Verdict": "base.result",
    "check": "workflows.check",
    "plot": "workflows.plot",
    "read": "formats.reading",
    "read_result": "formats.reading",
    "solve": "workflows.solve",
    "write": "formats.writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cpsched' has no attribute {name!r}")
        return getattr(import_module(f"cpsched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
