"""Air traffic schedules that are checked, and proven optimal or bounded.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpsched.capacity.instance import CapacityInstance
    from cpsched.checking import check
    from cpsched.core.errors import CpschedError, InputError
    from cpsched.core.instance import Instance
    from cpsched.core.result import Result, Verdict
    from cpsched.departure.instance import DepartureInstance
    from cpsched.formats.reading import read, read_result
    from cpsched.formats.writing import write
    from cpsched.network.instance import NetworkInstance
    from cpsched.runway.instance import RunwayInstance
    from cpsched.slot.instance import SlotInstance
    from cpsched.solving import solve

__version__ = "0.1.0"

__all__ = [
    "CapacityInstance",
    "CpschedError",
    "DepartureInstance",
    "InputError",
    "Instance",
    "NetworkInstance",
    "Result",
    "RunwayInstance",
    "SlotInstance",
    "Verdict",
    "check",
    "read",
    "read_result",
    "solve",
    "write",
]

# Loaded on first use, so that `import cpsched` and `cpsched --help` stay quick.
_HOMES = {
    "CapacityInstance": "capacity.instance",
    "CpschedError": "core.errors",
    "DepartureInstance": "departure.instance",
    "InputError": "core.errors",
    "Instance": "core.instance",
    "NetworkInstance": "network.instance",
    "Result": "core.result",
    "RunwayInstance": "runway.instance",
    "SlotInstance": "slot.instance",
    "Verdict": "core.result",
    "check": "checking",
    "read": "formats.reading",
    "read_result": "formats.reading",
    "solve": "solving",
    "write": "formats.writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cpsched' has no attribute {name!r}")
        return getattr(import_module(f"cpsched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
