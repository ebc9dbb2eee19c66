"""The stated limits on input. docs/limits.md lists them for users."""

from __future__ import annotations

from typing import NamedTuple

from toricopt.base.errors import LimitError, Place


class Limit(NamedTuple):
    most: int
    what: str

    def check(self, amount: int, place: Place | None = None) -> None:
        if amount > self.most:
            raise self.error(place)

    def error(self, place: Place | None = None) -> LimitError:
        return LimitError(f"this exceeds the limit of {self.most:,} {self.what}", place)


FILE_BYTES = Limit(256 * 2**20, "bytes in a file, after unzipping")
LINES = Limit(20_000_000, "lines in a file")
NESTING = Limit(100, "levels of nesting")
VARIABLES = Limit(2_000_000, "variables")
TERMS = Limit(20_000_000, "generated terms")
DIGITS = Limit(4000, "digits in a number")
TABLE_LINE = Limit(16 * 2**20, "characters in a line of a table")
TABLE_CELLS = Limit(20_000_000, "cells in a table that is read whole")
CONSTRAINTS = Limit(2_000_000, "constraints")
OBJECTIVES = Limit(1000, "objectives")
