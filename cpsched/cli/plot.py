"""`cpsched plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import cpsched
from cpsched.base.errors import located
from cpsched.base.text import counted
from cpsched.cli.console import NO_SCHEDULE, complain
from cpsched.cli.flags import InstanceFile, Runways, comma_separated
from cpsched.cli.stored_flags import StoredFlags, read_solved
from cpsched.cli.table_flags import TableFlags
from cpsched.report import PAGE_ENDINGS, PICTURE_ENDINGS


def plot(
    file: InstanceFile,
    result: Annotated[
        Path, Argument(metavar="RESULT", help="Its result, as `solve --output` wrote it.")
    ],
    other: Annotated[
        Path | None, Argument(metavar="[OTHER]", help="A second result, to show beside the first.")
    ] = None,
    *,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .png, .svg, .pdf or .html file. [default: RESULT.png]"),
    ] = None,
    charts: Annotated[
        list[str] | None,
        Option("--chart", help="Only these charts, such as timeline,delay. [default: all]"),
    ] = None,
    runways: Runways = None,
    stored_flags: StoredFlags = True,
    table: TableFlags,
) -> None:
    """Draw a result, or two side by side, with any broken rules marked."""
    from cpsched.base.documents import files_read
    from cpsched.formats.writing import require_writable
    from cpsched.report.writing import write_report
    from cpsched.workflows.plot import OTHER_RULES, plan_of, without_claims

    paths, plans = [result] if other is None else [result, other], []
    with files_read() as inputs:
        for path in paths:  # Each is held to the instance as it was read for that result.
            instance, schedule, _, warnings = read_solved(file, path, table, runways, stored_flags)
            if not stored_flags and schedule.method and schedule != cpsched.read_result(path):
                schedule, warnings = without_claims(schedule), [*warnings, OTHER_RULES]
            schedule = schedule.model_copy(update={"warnings": [*schedule.warnings, *warnings]})
            label = path.name if len({each.name for each in paths}) > 1 else str(path)
            with located(path):
                plans.append(plan_of(instance, schedule, runways, label if other else ""))
    output = output or result.with_suffix(".png")
    require_writable(output, inputs, PICTURE_ENDINGS + PAGE_ENDINGS)
    write_report(plans, output, comma_separated(charts))
    for path, plan in zip(paths, plans, strict=True):
        if plan.violations:
            complain(f"{path} breaks {counted(len(plan.violations), 'rule')}")
    complain(f"wrote {output}")
    is_sound = all(plan.result.has_schedule and not plan.violations for plan in plans)
    raise Exit(0 if is_sound else NO_SCHEDULE)
