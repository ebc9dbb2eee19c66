"""Numbers as spreadsheets show them: decimal commas, grouped thousands, percentages and currencies."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TypeAlias

from toricopt.base.errors import InputError
from toricopt.base.numbers import Number, parse_number, quotient

Cell: TypeAlias = str | Number  # text without blanks around it, or a spreadsheet's own number

_CURRENCY = "[$€£¥₹]?"
_SHOWN = re.compile(
    rf"(?P<sign>[-+–]?){_CURRENCY} ?(?P<inner>-?)(?P<digits>[0-9.,][0-9.,'’ ]*)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?P<after>-?) ?(?P<percent>%?){_CURRENCY}"
)
# Decimals that cannot be grouped thousands. Nearly all are such, and they are read directly.
_PLAIN = re.compile("-?(?:(?:0|[0-9]{4,40})[.,][0-9]{1,40}|[0-9]{1,3}[.,](?:[0-9]{1,2}|[0-9]{4,40}))")
_FRACTION = re.compile("[-+]?[0-9]+/[0-9]+")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}'’ ][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_TRUTH = {"true": 1, "false": 0}
_MISSING = re.compile(r"n/?a|nan|null|none|[-+]?inf|[-–—?]+|#[A-Z/0-9]+[!?]?", re.I)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or (cell.isascii() and cell.isdigit()):
        return True
    if cell.lower() in _TRUTH or _FRACTION.fullmatch(cell):
        return True
    return bool(_marks(cell))


def is_data(cell: Cell) -> bool:
    """Whether the cell is a number, or a sign that one is missing."""
    return is_number(cell) or bool(_MISSING.fullmatch(str(cell)))


class Notation:
    """How one table writes numbers. 1,234 and 1.234 have two readings; the other cells tell which holds."""

    def __init__(self, delimiter: str | None) -> None:
        self._seen: set[str] = set()
        # With semicolons between the cells, a comma is decimal; otherwise a point is.
        self._usual = "," if delimiter == ";" else "."

    def learn(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell) and len(marks := _marks(cell)) == 1:
                self._seen.add(marks)

    def number(self, cell: Cell) -> Number:
        if not isinstance(cell, str):
            return cell
        if cell.isascii() and cell.removeprefix("-").isdigit():
            return int(cell) if len(cell) < 100 else parse_number(cell)
        if _PLAIN.fullmatch(cell):
            whole, _, decimals = cell.replace(",", ".").partition(".")
            return quotient(int(whole + decimals), 10 ** len(decimals))
        if not cell:
            raise InputError("the cell is empty")
        if cell.lower() in _TRUTH:
            return _TRUTH[cell.lower()]
        if _FRACTION.fullmatch(cell):
            return parse_number(cell)
        match, marks = _match(cell), _marks(cell)
        if not match or not marks:
            raise InputError(f"'{cell[:40]}' is not a number")
        digits = match["digits"].rstrip()
        mark = marks if len(marks) == 1 else self._decided(cell, digits)
        plain = re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + (match["exponent"] or "")
        value = quotient(parse_number(plain), 100) if match["percent"] else parse_number(plain)
        is_negative = cell[0] == "(" or match["sign"] in ("-", "–") or match["inner"] or match["after"]
        return -value if is_negative else value

    def _decided(self, cell: str, digits: str) -> str:
        written = "," if "," in digits else "." if "." in digits else None
        if written is None:
            return "."
        if len(self._seen) == 1:
            return next(iter(self._seen))
        if written == self._usual:
            return written
        decimal, thousands = digits.replace(",", "."), digits.replace(written, "")
        raise InputError(
            f"'{cell}' is ambiguous: it may be the decimal {decimal} or the number {thousands}, and the "
            f"other cells do not tell. Write {digits}0 or {thousands}"
        )


def _match(cell: str) -> re.Match[str] | None:
    is_bracketed = cell[:1] == "(" and cell[-1:] == ")"  # an accountant's minus
    match = _SHOWN.fullmatch(cell[1:-1] if is_bracketed else cell) if len(cell) < 10_000 else None
    if match and is_bracketed + sum(bool(match[sign]) for sign in ("sign", "inner", "after")) > 1:
        return None
    return match


def _marks(cell: str) -> str:
    """The decimal marks with which the cell is a number."""
    if _PLAIN.fullmatch(cell):
        return "," if "," in cell else "."
    match = _match(cell)
    if not match or not (digits := match["digits"].rstrip()).strip(".,"):
        return ""
    marks = "".join(mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits))
    if len(marks) == 2 and match["exponent"]:
        return "," if "," in digits else "." if "." in digits else marks
    return marks
