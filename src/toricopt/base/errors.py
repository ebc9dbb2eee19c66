"""The exceptions that toricopt raises."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

_SIGNS_OF_NO_MEMORY = (
    "failed to map segment",
    "Cannot allocate memory",
    "can't start new thread",
    "Resource temporarily unavailable",
)


class Place(NamedTuple):
    """Where something stands in the user's input. Lines and columns count from 1."""

    file: str | None = None
    line: int | None = None
    column: int | None = None
    text: str | None = None  # the line itself, shown above a caret

    def __str__(self) -> str:
        if self.file is None:
            return f"line {self.line}" if self.line else ""
        return f"{self.file}:{self.line}" if self.line else self.file


class Error(Exception):
    """The base of every error that toricopt raises for something the caller can mend."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place or Place()

    @property
    def file(self) -> str | None:
        return self.place.file

    @property
    def line(self) -> int | None:
        return self.place.line

    def __str__(self) -> str:
        where = str(self.place)
        return (f"{where}: {self.cause}" if where else self.cause) + _excerpt(self.place)


class InputError(Error, ValueError):
    """A file, model or argument is wrong."""


class LimitError(InputError):
    """The input is larger than a stated limit."""


class Refused(Error):
    """The input is valid, but this method or format cannot take it."""


class Stopped(Error):
    """Work ended early. The cause is "time limit", "memory limit" or "interrupt"."""


class InternalError(RuntimeError):
    """A check of our own work failed: a fault in toricopt, not in the input."""


def is_out_of_memory(failure: BaseException) -> bool:
    """A full address space can also show as a library that will not load, or a thread that will not start."""
    return isinstance(failure, MemoryError) or (
        isinstance(failure, ImportError | RuntimeError | OSError)
        and any(sign in str(failure) for sign in _SIGNS_OF_NO_MEMORY)
    )


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause that proposes the known name nearest to a wrong one, or nothing."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def _excerpt(place: Place) -> str:
    if not place.text:
        return ""
    offset = (place.column or 1) - 1
    start = max(0, offset - 60)
    shown = "".join(c if c.isprintable() else " " for c in place.text[start : start + 100]).rstrip()
    caret = f"\n  {' ' * (offset - start)}^" if place.column else ""
    return f"\n  {shown}{caret}"
