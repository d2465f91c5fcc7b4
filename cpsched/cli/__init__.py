"""The command line. Commands import the library only when they run, to keep `--help` quick."""

import gc
import logging
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

import cpsched
from cpsched.base.errors import CpschedError, InputError
from cpsched.cli import (
    batch,
    check,
    compare,
    compile,
    convert,
    export,
    generate,
    plot,
    replay,
    schema,
    solve,
    sweep,
)
from cpsched.cli.console import BAD_INPUT, INTERRUPTED, NO_SCHEDULE, WarningsToStderr, complain
from cpsched.cli.flags import with_flag_groups
from cpsched.search.memory import dedicate_process

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Imports make many objects, and hardly any garbage.

app = typer.Typer(
    help="Air traffic schedules that are checked, and proven optimal or bounded.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    solve.solve,
    check.check,
    batch.batch,
    compare.compare,
    sweep.sweep,
    plot.plot,
    convert.convert,
    export.export,
    replay.replay,
    generate.generate,
    schema.schema,
    compile.compile,
):
    app.command(command.__name__)(with_flag_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cpsched {cpsched.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Air traffic schedules that are checked, and proven optimal or bounded."""


def main() -> NoReturn:
    dedicate_process()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # typer builds every command's options on each run, though only one can be called.
    named = [each for each in app.registered_commands if [each.name] == sys.argv[1:2]]
    app.registered_commands = named or app.registered_commands
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("cpsched").addHandler(WarningsToStderr())
    logging.getLogger("cpsched").setLevel(logging.INFO)
    code = _exit_code()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # A normal exit would wait for, or crash under, a solver thread that is still winding down.
    os._exit(code)


def _exit_code() -> int:
    try:
        app(prog_name="cpsched")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except OSError as error:
        complain(f"error: {error.filename or 'output'}: {error.strerror or error}")
        return BAD_INPUT
    except (CpschedError, MemoryError) as error:
        complain(f"error: {str(error) or 'out of memory'}")
        return NO_SCHEDULE
    return 0
