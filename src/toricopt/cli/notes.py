"""Notes for the user on stderr, and text that is safe to show on a terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterable


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that a name cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"toricopt: note: {printable(note)}", file=sys.stderr)
