"""A table of any length under a header of known names, read block by block in bounded memory."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array
from toricopt.base.errors import InputError, Place, suggestion
from toricopt.base.files import PathLike
from toricopt.formats import text as decoding
from toricopt.formats.tables.delimited import SAMPLE_CHARACTERS, Line, find_delimiter, lines_of
from toricopt.formats.tables.layout import HEAD_LINES, Body, Names, data_start, filled, width_of
from toricopt.formats.tables.spreadsheet import is_spreadsheet, sheet_lines

_SHEET_BLOCK_ROWS = 20_000
_LISTED_LABELS = 30
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_TOO_LONG_FOR_64_BITS = b"0" * 19


class Block(NamedTuple):
    values: Array  # int64, or exact numbers as objects
    lines: Sequence[int]  # where each row stands in the file


class TableStream(NamedTuple):
    columns: list[str]
    blocks: Iterator[Block]


def stream_table(path: PathLike, known: Collection[str]) -> TableStream:
    """The table in a file, each of whose headings must mean one of the `known` names."""
    name = os.fspath(path)
    chunks = decoding.stream_bytes(path)
    first = next(chunks, b"")
    chunks = itertools.chain([first], chunks)
    if is_spreadsheet(first):
        lines = sheet_lines(decoding.joined(chunks, name), name)
        head = list(itertools.islice(lines, HEAD_LINES))
        at, columns, body = _header(head, known, name, None)
        rows = itertools.chain(head[at + 1 :], lines)
        batches = iter(lambda: list(itertools.islice(rows, _SHEET_BLOCK_ROWS)), [])
        blocks: Iterator[Block] = (block for batch in batches for block in _blocks(body, batch))
    else:
        pieces = decoding.stream_text(chunks, name)
        text = ""
        while len(text) < SAMPLE_CHARACTERS and (piece := next(pieces, None)) is not None:
            text += piece
        delimiter, text = find_delimiter(text, name, has_header=True)
        head = list(itertools.islice(lines_of(text, delimiter, name), HEAD_LINES))
        at, columns, body = _header(head, known, name, delimiter)
        below = "".join(text.split("\n", head[at].number)[head[at].number :])
        blocks = _text_blocks(itertools.chain([below], pieces), head[at], delimiter, body, name)
    return TableStream(columns, _at_least_one(blocks, Place(name, head[at].number)))


def _header(
    head: list[Line], known: Collection[str], name: str, delimiter: str | None
) -> tuple[int, list[str], Body]:
    if not head:
        raise InputError("the file is empty", Place(name))
    names = Names(known)
    at = names.header_among(head)
    if at is None:
        at = data_start(head) - 1
    if at < 0:
        cause = f"the table needs a header of labels ({_listed(known)})"
        raise InputError(cause, Place(name, head[0].number))
    header, place = head[at], Place(name, head[at].number)
    columns: dict[str, int] = {}
    for column in filled(header):
        heading = str(header.cells[column])
        meant = names.meant_by(heading)
        if meant is None:
            cause = f"the heading '{heading[:60]}' is no constraint's label ({_listed(known)})"
            raise InputError(cause + suggestion(heading, known), place)
        if columns.setdefault(meant, column) != column:
            raise InputError(f"two columns are named '{meant}'", place)
    return at, list(columns), Body(name, delimiter, list(columns.values()), width_of([header]), header)


def _text_blocks(
    pieces: Iterator[str], header: Line, delimiter: str, body: Body, name: str
) -> Iterator[Block]:
    first, width = header.number + 1, len(header.cells)
    for piece in pieces:
        values = _plain_integers(piece, delimiter) if len(filled(header)) == width else None
        if values is not None and values.shape[1] == width:
            yield Block(values, _lines_with_text(piece, first, len(values)))
        elif lines := list(lines_of(piece, delimiter, name, first)):
            yield from _blocks(body, lines)
        first += piece.count("\n")


def _plain_integers(piece: str, delimiter: str) -> Array | None:
    """The rows at NumPy's speed, if they hold nothing but integers that are sure to fit."""
    for end in (delimiter, "\n"):  # pandas writes whole floats so
        piece = piece.replace(".0" + end, end)
    shape = piece.encode(errors="replace").translate(_DIGITS_AS_ZEROS)
    if b"0" in shape and _TOO_LONG_FOR_64_BITS not in shape:
        is_plain = not shape.translate(None, b"0- \n" + delimiter.encode(errors="replace"))
        with contextlib.suppress(ValueError, TypeError):
            if is_plain:
                separator = "," if delimiter == "\0" else delimiter
                return np.loadtxt(io.StringIO(piece), np.int64, None, separator, ndmin=2)
    return None


def _lines_with_text(piece: str, first: int, count: int) -> Sequence[int]:
    if piece.rstrip("\n").count("\n") + 1 == count:
        return range(first, first + count)
    return [number for number, line in enumerate(piece.split("\n"), first) if line.strip()]


def _blocks(body: Body, lines: list[Line]) -> Iterator[Block]:
    """The rows as one block. Those before a bad cell still come, and then its error."""
    try:
        rows = body.numbers(lines)
    except InputError as error:
        good = [line for line in lines if line.number < (error.line or 0)]
        if good:
            yield from _blocks(body, good)
        raise
    fits = all(type(value) is int and abs(value) < 2**63 for value in set(itertools.chain(*rows)))
    yield Block(np.array(rows, dtype=np.int64 if fits else object), [line.number for line in lines])


def _listed(known: Collection[str]) -> str:
    shown = ", ".join(itertools.islice(known, _LISTED_LABELS)) + ", ..." * (len(known) > _LISTED_LABELS)
    return f"the labels are {shown}" if known else "the model has no labels"


def _at_least_one(blocks: Iterator[Block], header: Place) -> Iterator[Block]:
    first = next(blocks, None)
    if first is None:
        raise InputError("the table is empty: it has no row of numbers", header)
    yield first
    yield from blocks
