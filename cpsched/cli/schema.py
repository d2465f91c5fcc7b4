"""`cpsched schema`."""

import json
from typing import Annotated, Any

from typer import Argument

from cpsched.base.text import listed
from cpsched.cli.console import show
from cpsched.problems.kinds import KINDS, kind_named


def schema(
    name: Annotated[
        str | None,
        Argument(help=f"{listed([*KINDS, 'graph', 'result'], 'or')}. [default: any instance]"),
    ] = None,
) -> None:
    """Print the JSON Schema of an instance, a graph or a result."""
    from functools import reduce
    from operator import or_

    from pydantic import TypeAdapter

    from cpsched.base.result import Result
    from cpsched.rules.graph import Graph

    others = {"graph": Graph, "result": Result}
    shape: Any
    if name is None:
        shape = reduce(or_, (kind_named(kind).instance for kind in KINDS))
    else:
        shape = others.get(name) or kind_named(name).instance
    show([json.dumps(TypeAdapter(shape).json_schema(), indent=2)])
