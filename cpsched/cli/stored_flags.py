"""Reading an instance again as it was read for a result, which `check` and `plot` both do."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

import cpsched
from cpsched.base.errors import InputError, located
from cpsched.base.text import listed
from cpsched.cli.table_flags import TableFlags

if TYPE_CHECKING:
    from cpsched.base.instance import Instance
    from cpsched.base.result import Result

StoredFlags = Annotated[
    bool, Option(help="Apply the flags that the result was solved with, unless given here.")
]


class Solved(NamedTuple):
    """`flags` are the stored ones that were applied."""

    instance: "Instance"
    result: "Result"
    flags: list[str]
    warnings: list[str]


def read_solved(
    file: Path, result_file: Path, table: TableFlags, runways: object, stored_flags: bool
) -> Solved:
    from cpsched.base.notes import gathering_warnings, note, warn
    from cpsched.base.result import flags_of
    from cpsched.formats.stored_options import usable

    result, given = cpsched.read_result(result_file), table.given()
    if not stored_flags:
        # Without its `now` and its mends too, the schedule is held to the file alone.
        unstated = {"objective": None} if result.changes else {}
        plain: dict[str, Any] = {
            "overrides": {},
            "read_options": {},
            "read_flags": [],
            "mended": [],
        }
        result = result.model_copy(update=plain | {"changes": None} | unstated)
    with located(result_file):
        stored = _not_given(usable(result.read_options, cpsched.read), given)
    options = stored | given
    options |= {name: stored[name] | given[name] for name in stored.keys() & given.keys()}
    overrides = {str(name): value for name, value in result.overrides.items()}
    flags = [*_spelt_out(stored | _not_given(overrides, {} if runways is None else {"runways": 0}))]
    if flags:
        note(f"with the flags that {result_file} stores: {' '.join(flags)}")
    try:
        instance = cpsched.read(file, **options)
    except InputError as error:
        if not flags:
            raise
        raise InputError(f"{error} (read with {listed(flags)}, from {result_file})") from None
    with gathering_warnings() as warnings:
        if replaced := _replaced(file, stored):
            warn(
                f"the result's stored flags replace the {listed(replaced)} that {file} states; "
                "--no-stored-flags holds the schedule to the file alone"
            )
        known = [*flags_of(options), *flags_of(instance.read_options)]
        if missing := [flag for flag in result.read_flags if flag not in known]:
            warn(
                f"the schedule was solved with {listed(missing)}; "
                "give the same here, or it is held against other rules"
            )
    from_a_sheet = result.warnings if result.method is None else []
    return Solved(instance, result, flags, [*from_a_sheet, *instance.warnings, *warnings])


def _not_given(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A flag that is given wins. Those that can be repeated win one by one."""
    kept = {name: value for name, value in stored.items() if name not in given}
    for name in {"columns", "settings"} & stored.keys() & given.keys():
        kept[name] = {key: value for key, value in stored[name].items() if key not in given[name]}
    return kept


def _spelt_out(options: Mapping[str, Any]) -> Iterator[str]:
    from cpsched.base.result import flags_of

    for flag, (name, value) in zip(flags_of(options), options.items(), strict=True):
        if name in ("columns", "settings"):
            yield from (f"{flag} {key}={_shown(each)}" for key, each in value.items())
        else:
            yield f"{flag} {_shown(value)}"


def _shown(value: object) -> str:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = ",".join(value)
    text = value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= 80 else f"{text[:60]}..."


def _replaced(file: Path, stored: Mapping[str, Any]) -> list[str]:
    """The fields that the file itself states, and that the stored flags set otherwise."""
    from cpsched.base.documents import STDIN
    from cpsched.formats.sources import open_source
    from cpsched.formats.stored_options import MAY_NAME_FILES

    fields = {name: stored[name] for name in MAY_NAME_FILES if name in stored}
    fields |= stored.get("settings", {})
    if not fields or file == STDIN or not file.is_file():  # A pipe cannot be read a second time.
        return list(fields)
    if not isinstance(stated := open_source(file, stored.get("encoding")), dict):
        return []
    # A capacity instance states its curves airport by airport.
    return [
        name
        for name, value in fields.items()
        if (name in stated or name == "curve") and value != stated.get(name)
    ]
