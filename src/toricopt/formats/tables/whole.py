"""The tables that a model names, which are read whole."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from toricopt.base import limits
from toricopt.base.errors import InputError, Place, suggestion
from toricopt.base.numbers import Number
from toricopt.formats import text as decoding
from toricopt.formats.tables.delimited import Line, find_delimiter, lines_of
from toricopt.formats.tables.layout import Body, Names, counts_up, data_start, filled, width_of
from toricopt.formats.tables.notation import Cell, is_data
from toricopt.formats.tables.spreadsheet import is_spreadsheet, sheet_lines


class TableFile(NamedTuple):
    name: str
    contents: str | bytes
    sheet: str | None = None

    def numbers(self) -> list[list[Number]]:
        """The block of numbers, without any title, header or row labels."""
        lines, delimiter = self._lines(has_header=False)
        start = data_start(lines)
        is_headed = (
            start
            and start < len(lines)
            and len(filled(lines[start - 1])) >= max(len(filled(lines[start])) - 1, 2)
        )
        if (
            not is_headed
            and start < len(lines) - 1
            and self._is_numbered_header(lines[start], lines[start + 1])
        ):
            start += 1
        rows = self._rows(lines, start)
        header = (
            lines[start - 1] if start and len(filled(lines[start - 1])) >= len(filled(rows[0])) - 1 else None
        )
        width = width_of([rows[0], header] if header else rows)
        columns = _number_columns(rows, header, width)
        return Body(self.name, delimiter, columns, width, header).numbers(rows)

    def columns(self, names: Sequence[str]) -> list[list[Number]]:
        """The rows under the header: the columns with these names if all are there, and else in order."""
        lines, delimiter = self._lines(has_header=True)
        matcher = Names(names)
        at = matcher.header_among(lines)
        if at is None or not set(names) <= {matcher.meant_by(cell) for cell in lines[at].cells}:
            at = self._header_by_layout(lines, names)
        header, rows = lines[at], self._rows(lines, at + 1)
        meant = [matcher.meant_by(cell) for cell in header.cells]
        width = width_of([header])
        if set(names) <= set(meant):
            columns = self._by_name(names, header, meant)
        else:
            columns = self._by_position(names, header, meant, _number_columns(rows, header, width))
        body = Body(self.name, delimiter, columns, width, header)
        body.refuse_summary(rows[-1])
        return body.numbers(rows)

    def _lines(self, has_header: bool) -> tuple[list[Line], str | None]:
        contents, delimiter = self.contents, None
        if isinstance(contents, bytes) and is_spreadsheet(contents):
            source = sheet_lines(contents, self.name, self.sheet)
        elif self.sheet is not None:
            raise InputError("this file is no spreadsheet, so it has no sheets", Place(self.name))
        else:
            text = (
                decoding.normalised(contents, self.name)
                if isinstance(contents, str)
                else decoding.decode(contents, self.name)
            )
            delimiter, text = find_delimiter(text, self.name, has_header)
            limits.TABLE_CELLS.check(text.count(delimiter) + text.count("\n"), Place(self.name))
            source = lines_of(text, delimiter, self.name)
        lines = list(source)
        if not lines:
            raise InputError("the table is empty", Place(self.name))
        return lines, delimiter

    def _rows(self, lines: list[Line], start: int) -> list[Line]:
        if start >= len(lines):
            raise InputError(
                "the table is empty: it has no row of numbers", Place(self.name, lines[-1].number)
            )
        return lines[start:]

    def _is_numbered_header(self, line: Line, below: Line) -> bool:
        """Whether a first row of numbers only numbers the columns, or gives their years."""
        columns = filled(line)
        numbers = [line.cells[column] for column in columns if is_data(line.cells[column])]
        if not counts_up(numbers) or not re.fullmatch("[01]|(19|20)[0-9]{2}", str(numbers[0])):
            return False
        if filled(below)[0] < columns[0]:
            return True
        if len(numbers) > 2 and not is_data(line.cells[columns[0]]):
            cause = (
                "this row is ambiguous: it may be data, or number the columns. "
                "For a header leave its first cell empty; for data put a header above it"
            )
            raise InputError(cause, Place(self.name, line.number))
        return False

    def _header_by_layout(self, lines: list[Line], names: Sequence[str]) -> int:
        start = data_start(lines)
        if start < len(lines):
            first = lines[start]
            has_header = start and len(filled(lines[start - 1])) >= min(len(filled(first)) - 1, 2)
            if has_header and (len(filled(lines[start - 1])) > 1 or len(names) == 1):
                return start - 1
            if counts_up([first.cells[column] for column in filled(first)]):
                return start
        if start:
            return start - 1
        shown = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "")
        cause = f"this row of numbers may be a sample or a header: put a header above it, such as {shown}"
        raise InputError(cause, Place(self.name, lines[0].number))

    def _by_name(self, names: Sequence[str], header: Line, meant: list[str | None]) -> list[int]:
        found: dict[str | None, list[int]] = {}
        for column, name in enumerate(meant):
            found.setdefault(name, []).append(column)
        columns = []
        for name in names:
            chosen = [column for column in found[name] if header.cells[column] == name] or found[name]
            if len(chosen) > 1:
                raise InputError(f"two columns are named '{name}'", Place(self.name, header.number))
            columns.append(chosen[0])
        return columns

    def _by_position(
        self, names: Sequence[str], header: Line, meant: list[str | None], columns: list[int]
    ) -> list[int]:
        misplaced = any(meant[column] not in (None, name) for column, name in zip(columns, names))
        if len(columns) == len(names) and not misplaced:
            return columns
        missing = next(name for name in names if name not in meant)
        unused = [str(cell) for cell, name in zip(header.cells, meant) if name is None]
        why = (
            "the other names stand elsewhere"
            if len(columns) == len(names)
            else f"the table has {len(columns)}, not {len(names)}"
        )
        cause = f"the column '{missing}' is missing, and columns cannot go by position, since {why}"
        raise InputError(cause + suggestion(missing, unused), Place(self.name, header.number))


def _number_columns(rows: list[Line], header: Line | None, width: int) -> list[int]:
    """All columns but those that are empty, labels on the left and remarks on the right."""

    def cells(column: int) -> list[Cell]:
        return [line.cells[column] if column < len(line.cells) else "" for line in rows]

    def is_headed(column: int) -> bool:
        return header is not None and column < len(header.cells) and header.cells[column] != ""

    def is_used(column: int) -> bool:
        return any(column < len(line.cells) and line.cells[column] != "" for line in rows)

    columns = [column for column in range(width) if is_headed(column) or is_used(column)]
    while len(columns) > 1:
        first = cells(columns[0])
        is_text = is_used(columns[0]) and not any(map(is_data, first))
        is_index = header is not None and not is_headed(columns[0]) and all(map(is_headed, columns[1:]))
        if not is_text and not (is_index and (len(columns) > 2 or counts_up(first))):
            break
        del columns[0]
    while len(columns) > 1 and len(rows) > 1 and is_headed(columns[-1]):
        if not is_used(columns[-1]) or any(map(is_data, cells(columns[-1]))):
            break
        del columns[-1]
    return columns
