"""`write`: an instance, graph or result to a file."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpsched.core.instance import Instance
from cpsched.core.result import Result


def write(item: Instance | Result, path: str | os.PathLike[str]) -> None:
    Path(path).write_text(to_json(item.dump()), encoding="utf-8")


def to_json(data: Mapping[str, Any], indent: str = "") -> str:
    """JSON with one flight, node or row to a line."""

    def layout(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            rows = ",\n".join(f"{indent}    {json.dumps(row)}" for row in value)
            return f"[\n{rows}\n{indent}  ]"
        if isinstance(value, dict) and any(isinstance(each, list) for each in value.values()):
            return to_json(value, indent + "  ").rstrip()
        return json.dumps(value)

    fields = (f"{indent}  {json.dumps(name)}: {layout(value)}" for name, value in data.items())
    return "{\n" + ",\n".join(fields) + f"\n{indent}}}\n"
