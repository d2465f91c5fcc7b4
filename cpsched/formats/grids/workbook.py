"""xlsx workbooks: bytes to rows of cells, and back."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.parsers import expat

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_CELLS, MAX_FILE_BYTES
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_cell

ZIP_MARK = b"PK\x03\x04"
_MOST_ROWS = 2**20  # of a sheet, by the standard
_LONGEST_CELL = 2**15 - 1
_MOST_PACKING = 100  # real sheets pack about tenfold
_SMALL_BYTES = 2**22
_FORMULA = re.compile(rb"<(\w+:)?f[ />]")


def parse_sheets(content: bytes) -> dict[str, list[list[str]]]:
    """Each visible sheet's rows as text.

    A formula gives the value that was saved with it. One without a value gives "#=" and its
    place, such as "#=D2", which is an error wherever the cell is used.
    """
    with _one_line_errors():
        archive = zipfile.ZipFile(io.BytesIO(content))
        _require_harmless(archive)
        book = _opened(content, data_only=True)
        sheets = _visible_rows(book)
        parts = (name for name in archive.namelist() if "worksheets/" in name)
        if any(_FORMULA.search(archive.read(name)) for name in parts):
            _mark_bare_formulas(sheets, book, _opened(content, data_only=False))
        return sheets


def _opened(content: bytes, *, data_only: bool) -> Any:
    import openpyxl

    file = io.BytesIO(content)
    return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)


def _visible_rows(book: Any) -> dict[str, list[list[str]]]:
    """A few bytes can name a far cell, or one long text many times, so both are counted."""
    sheets: dict[str, list[list[str]]] = {}
    cells = characters = 0
    for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = sheets[sheet.title] = []
        for values in sheet.iter_rows(values_only=True):
            rows.append(["" if value is None else _as_text(value) for value in values])
            cells += len(values) or 1
            characters += sum(map(len, rows[-1]))
            if cells > MAX_CELLS or len(rows) > _MOST_ROWS or characters > MAX_FILE_BYTES:
                raise InputError(
                    f"the workbook is past the limit of {MAX_CELLS:,} cells, "
                    f"{_MOST_ROWS:,} rows a sheet or {MAX_FILE_BYTES >> 20} MiB of text"
                )
    return sheets


@contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, XML or openpyxl
        raise InputError(f"not an xlsx workbook, or a damaged one: {quoted(error)}") from None


def _require_harmless(archive: zipfile.ZipFile) -> None:
    """Refuse zip and XML bombs. zipfile never unpacks more than the size that a part states."""
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    packed = sum(part.compress_size for part in parts)
    if unpacked > min(MAX_FILE_BYTES, _SMALL_BYTES + _MOST_PACKING * packed):
        raise InputError(
            f"the workbook unpacks to {unpacked >> 20:,} MiB, past the limit of "
            f"{MAX_FILE_BYTES >> 20} MiB or {_MOST_PACKING} times its size"
        )
    for part in parts:
        _refuse_doctype(archive, part)


def _refuse_doctype(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """Entities are declared in a document type, which comes before the first element."""

    def refuse(*_: object) -> None:
        raise InputError(f"{quoted(part.filename)} declares XML entities, as no workbook does")

    def stop(*_: object) -> None:
        raise expat.ExpatError

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with archive.open(part) as file, suppress(expat.ExpatError):  # pictures are not XML
        while chunk := file.read(2**20):
            parser.Parse(chunk)


def _mark_bare_formulas(sheets: dict[str, list[list[str]]], values: Any, formulas: Any) -> None:
    """A program that cannot calculate saves no value, or 0 for all and a request to calculate."""
    found = []
    for title, rows in sheets.items():
        formulas[title].reset_dimensions()
        for row, saved, written in zip(rows, values[title], formulas[title], strict=False):
            for index, cell in enumerate(written):
                if cell.data_type == "f":
                    is_bare = saved[index].value is None and saved[index].data_type != "str"
                    found.append((row, index, cell.coordinate, is_bare))
    are_stand_ins = values.calculation and values.calculation.fullCalcOnLoad
    are_stand_ins = are_stand_ins and all(row[index] == "0" for row, index, _, _ in found)
    for row, index, place, is_bare in found:
        if is_bare or are_stand_ins:
            row[index] = f"#={place}"


def _as_text(value: object) -> str:
    """Times are stored as fractions of a day, so they are rounded to the second."""
    if isinstance(value, datetime) and value.year > 1904:
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, datetime):  # a time past 24:00, in a cell formatted as a time of day
        value -= datetime(1899, 12, 31) if value.year < 1904 else datetime(1904, 1, 1)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def to_bytes(sheets: Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]]) -> bytes:
    """A workbook from each sheet's header and rows."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def typed(sheet: Any, value: object, font: Any = None) -> object:
        content = to_cell(value)
        if not isinstance(content, str):
            return content
        if len(content) > _LONGEST_CELL:
            raise InputError(f"{quoted(content)} is too long for a cell: write .json instead")
        cell = WriteOnlyCell(sheet, content)
        cell.data_type, cell.number_format = "s", "@"  # text, also after it is edited
        if font:
            cell.font = font
        return cell

    book = Workbook(write_only=True)
    for title, (header, rows) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *rows[:100], strict=True), 1):
            width = min(60, max(len(str(value)) for value in column) + 2)
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.append([typed(sheet, name, Font(bold=True)) for name in header])
        for row in rows:
            sheet.append([typed(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
