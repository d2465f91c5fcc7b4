"""The one place that runs CP-SAT. It is slow to import, so import it late."""

import sys
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from cpsched.search.memory import is_dedicated


class _PandasOnDemand:
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pandas"), name)


def _import_without_pandas() -> None:
    """CP-SAT's module imports pandas, which takes longer than most small solves.

    While it loads, it names only two classes of pandas, in annotations. So it gets stand-ins for
    those, and the real pandas if one of its methods on series is ever called.
    """
    stand_in: Any = SimpleNamespace(Index=object, Series=object)
    sys.modules["pandas"] = stand_in
    try:
        module: Any = import_module("ortools.sat.python.cp_model")
    finally:
        del sys.modules["pandas"]
    module.pd = _PandasOnDemand()


# In a caller's process, another thread might import pandas just then, and get the stand-ins.
if is_dedicated() and "pandas" not in sys.modules:
    _import_without_pandas()
