"""The cells of a spreadsheet, by python-calamine."""

from __future__ import annotations

import contextlib
import io
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from toricopt.base import limits
from toricopt.base.errors import Error, InputError, Place, suggestion
from toricopt.base.numbers import exact
from toricopt.formats.tables.delimited import Line
from toricopt.formats.tables.notation import Cell, is_number
from toricopt.formats.text import plain

_ZIP_MAGIC = b"PK\x03\x04"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br\s*=\s*["']([A-Za-z]{1,9})([0-9]{1,18})[^<>]*(?<!/)>""")
_SCANNED_BYTES = 2**22


def is_spreadsheet(start: bytes) -> bool:
    return start.startswith(_ZIP_MAGIC)


def sheet_lines(data: bytes, name: str, sheet: str | None = None) -> Iterator[Line]:
    """The rows of the sheet of this name, or else of the only visible sheet that holds numbers."""
    import python_calamine

    with _damage_reported(name):
        _check_size(data, name)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            shown = python_calamine.SheetVisibleEnum.Visible
            sheets = [
                book.get_sheet_by_name(meta.name) for meta in book.sheets_metadata if meta.visible == shown
            ]
            chosen = _only_table(sheets, name)
        else:
            titles = {title.casefold(): title for title in book.sheet_names}
            if sheet.casefold() not in titles:
                raise InputError(
                    f"there is no sheet '{sheet}'{suggestion(sheet, book.sheet_names)}", Place(name)
                )
            chosen = book.get_sheet_by_name(titles[sheet.casefold()])
        yield from _lines(chosen, name)


def _only_table(sheets: list[Any], name: str) -> Any:
    filled = [sheet for sheet in sheets if sheet.height]
    if not filled:
        raise InputError("the file is empty", Place(name))
    if len(filled) == 1:
        return filled[0]
    tables = [s for s in filled if any(any(map(is_number, line.cells)) for line in _lines(s, name))]
    if len(tables) > 1:
        titles = ", ".join(f"'{sheet.name}'" for sheet in tables)
        cause = f'the sheets {titles} all hold numbers: keep one, or in a model add sheet "{tables[0].name}"'
        raise InputError(cause, Place(name))
    return (tables or filled)[0]


def _lines(sheet: Any, name: str) -> Iterator[Line]:
    for number, row in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        cells = [_cell(value, name) for value in row]
        if any(cell != "" for cell in cells):
            yield Line(number, cells)


def _cell(value: Any, name: str) -> Cell:
    if type(value) is float and math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) <= 2**53 else exact(value)
    return int(value) if isinstance(value, int) else plain(str(value), name).strip()


def _check_size(data: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could use up all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.FILE_BYTES.check(sum(part.file_size for part in archive.infolist()), Place(name))
        for part in archive.namelist():
            if part.endswith(".xml") and "sheet" in part:
                limits.TABLE_CELLS.check(_rectangle_size(archive.read(part)), Place(name))


def _rectangle_size(xml: bytes) -> int:
    width = height = 0
    for start in range(0, len(xml), _SCANNED_BYTES):  # the pieces overlap, so that no cell is cut in two
        if cells := _FILLED_CELL.findall(xml, start, start + _SCANNED_BYTES + 1000):
            columns, rows = zip(*cells)
            width, height = max(width, *map(_column_number, set(columns))), max(height, *map(int, set(rows)))
    return width * height


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


@contextlib.contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (Error, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        raise InputError(
            f"this is no spreadsheet, or it is cut off or damaged: {error}", Place(name)
        ) from None
