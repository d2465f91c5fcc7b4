"""`cpsched replay`."""

from collections.abc import Iterator
from typing import Annotated

from typer import Exit, Option

import cpsched
from cpsched.base.errors import located
from cpsched.base.text import counted, number, printable
from cpsched.cli.console import INTERRUPTED, NO_SCHEDULE, complain, show
from cpsched.cli.flags import AsJson, InstanceFile, Method, Runways, SearchFlags, StrictFreeze
from cpsched.cli.table_flags import TableFlags


def replay(
    file: InstanceFile,
    *,
    runways: Runways = None,
    method: Method = "auto",
    freeze: Annotated[
        float | None, Option(help="Minutes ahead in which nothing moves. [default: the file's]")
    ] = None,
    change_cost: Annotated[float, Option(help="Cost for each time unit that a flight moves.")] = 0,
    strict_freeze: StrictFreeze = False,
    as_json: AsJson = False,
    search: SearchFlags,
    table: TableFlags,
) -> None:
    """Play a runway instance as its flights appear, and compare with hindsight."""
    from cpsched.formats.writing import to_json

    instance = table.read(file, runways, cpsched.read)
    with located(file):
        played = cpsched.replay(
            instance,
            freeze=freeze,
            change_cost=change_cost,
            strict_freeze=strict_freeze,
            method=method,
            runways=runways,
            **search.given(),
        )
    for warning in played.warnings:
        complain(f"warning: {warning}")
    if as_json:
        show([to_json({"instance": instance.name, **played.dump()}).rstrip()])
    else:
        show(map(printable, _lines(instance, played)))
    raise Exit(
        INTERRUPTED if played.interrupted else NO_SCHEDULE if played.objective is None else 0
    )


def _lines(instance: "cpsched.Instance", played: "cpsched.Replay") -> Iterator[str]:
    summary, show_time = played.dump(), instance.clock.show
    moves = counted(sum(step["moved"] for step in played.steps), "move")
    yield f"{instance.name}: {counted(len(played.steps), 'step')}, with {moves} of planned flights"
    if played.objective is None:
        conflict = summary["conflict"]
        cause = conflict["message"] if conflict else "no schedule was found"
        cause = "interrupted" if played.interrupted else cause
        yield f"Stopped at {show_time(played.steps[-1]['time'])}: {cause}."
    else:
        best, status = summary["hindsight_objective"], summary["hindsight_status"]
        excess = "" if summary["excess"] is None else f"   excess {summary['excess']:.2%}"
        hindsight = status if best is None else f"{number(best)} ({status})"
        yield f"cost {number(played.objective)}   in hindsight {hindsight}{excess}"
    if played.steps:
        slowest = max(played.steps, key=lambda step: step["seconds"])
        yield (
            f"The slowest step took {slowest['seconds']:.2f} s, at {show_time(slowest['time'])} "
            f"with {counted(slowest['flights'], 'flight')}."
        )
