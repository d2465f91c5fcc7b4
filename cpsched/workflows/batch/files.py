"""Files, folders and patterns, as one list of files."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

ENDINGS = (".json", ".yaml", ".yml", ".txt", ".csv", ".tsv", ".xlsx")


def find_files(arguments: Iterable[str], ignored: Callable[[Path], bool]) -> list[Path]:
    """Each file once. An argument that leads to no file stays as it is, to get its own row."""
    found: dict[Path, Path] = {}
    for argument in arguments:
        files = [file for match in _matches(argument) for file in _files_in(match)]
        for file in sorted(files or [Path(argument)], key=_natural_order):
            if not ignored(file):
                found.setdefault(real(file), file)
    return list(found.values())


def real(path: Path) -> Path:
    """The one name of a file. Unlike `resolve`, this bears a link that loops."""
    return Path(os.path.realpath(path))


def _matches(argument: str) -> list[Path]:
    argument = os.path.expanduser(argument)  # noqa: PTH111, as Path's raises for an unknown user
    if os.path.lexists(argument):  # a name may hold brackets
        return [Path(argument)]
    return [Path(match) for match in glob.glob(argument, recursive=True)]  # noqa: PTH207


def _files_in(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):  # noqa: PTH112, as Path's raises for a folder that is locked
        yield path
        return
    locked: list[OSError] = []
    for folder, folders, names in os.walk(path, onerror=locked.append):
        folders[:] = filter(_visible, folders)
        files = (Path(folder, name) for name in names if _visible(name))
        yield from (file for file in files if file.suffix.lower() in ENDINGS)
    yield from (Path(error.filename) for error in locked)


def _visible(name: str) -> bool:
    return not name.startswith((".", "~$"))  # Excel keeps a ~$ file beside an open workbook


def _natural_order(path: Path) -> list[str]:
    """Puts case2 before case10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parts]
