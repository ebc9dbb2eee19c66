"""Cutting an LP file into sections, and those into tokens."""

from __future__ import annotations

import bisect
import itertools
import re
from typing import NamedTuple

from toricopt.base.errors import InputError, Place, suggestion

END = ""  # the token after a section's last
LISTS = ("general", "integer", "binary")

_SPELLINGS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s*to|such\s*that|s\.t\.?|st\.?|lazy\s+constraints|user\s+cuts",
    "unsupported": r"general\s+constraints?|gencons|semi-continuous|semis?|sos|pwl(?:obj)?|scenario",
    "bounds": r"bounds?",
    "general": r"generals?|gen",
    "integer": r"integers?|int",
    "binary": r"binary|binaries|bin",
    "end": r"end",
}
_HEADING = re.compile(
    r"\s*+(?=[a-z])(?:"
    + "|".join(f"(?P<{kind}>{words})" for kind, words in _SPELLINGS.items())
    + r")(?![^\s:])",
    re.I,
)
_USUAL_HEADINGS = ("Minimize", "Maximize", "Subject To", "Bounds", "Generals", "Binaries", "End")
_IN_NAME = r"[^\s+\-*^<>=:\[\]≤≥]"
_TOKEN = re.compile(
    rf"""(?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:[eE][+-]?[0-9]+)?
    | (?!/){_IN_NAME}+ (?:\[[^\s\[\]]*\]{_IN_NAME}*)*
    | <-> | -> | [<>=]= | =[<>] | \S""",
    re.VERBOSE,
)
# Words that are one token each. Splitting such a line is several times quicker than finding its tokens.
_WORD = r"[-+:]|[0-9]++(?:\.[0-9]*+)?+|[A-Za-z_][\w.,()#@]*+(?:\[[\w,]*+\])?+|[<>]?="
_SPACED = re.compile(rf"(?: *+(?:{_WORD})(?![^ ]))*+ *+", re.ASCII)


class Section(NamedTuple):
    kind: str
    heading: str
    line: int
    lines: list[str]  # without comments, and with the heading blanked out


def sections(text: str, name: str | None) -> list[Section]:
    """The sections before End."""
    lines = text.split("\n")
    if "\\" in text:
        _blank_comments(lines)
    starts: list[tuple[int, re.Match[str]]] = []
    previous = ""
    for index, line in enumerate(lines):
        heading = _HEADING.match(line)
        if heading and _is_heading(heading, previous, starts[-1][1] if starts else None):
            starts.append((index, heading))
            line = lines[index] = " " * (end := _heading_end(heading)) + line[end:]
            previous = ""
        elif line and not line.isspace() and (not starts or starts[-1][1].lastgroup == "end"):
            raise _stray(line, starts, Place(name, index + 1, None, line))
        previous = line if line and not line.isspace() else previous
    if not starts:
        raise InputError("the file is empty but for comments", Place(name))
    if starts[-1][1].lastgroup != "end":
        cause = "the file is cut off: it does not finish with End"
        if previous.rstrip().endswith(";"):
            cause = "this is the LP format of lp_solve; toricopt reads that of CPLEX, which finishes with End"
        raise InputError(cause, Place(name, text.rstrip().count("\n") + 1))
    return [
        Section(str(heading.lastgroup), heading[0].strip(), start + 1, lines[start:end])
        for (start, heading), (end, _) in itertools.pairwise(starts)
    ]


class Tokens:
    """The tokens of a section, ending in END. `odd_names` are names that start like a number."""

    def __init__(self, section: Section, file: str | None, odd_names: set[str]) -> None:
        self._section, self._file = section, file
        self.items: list[str] = []
        self._starts: list[int] = []
        items, starts = self.items, self._starts
        for line in section.lines:
            starts.append(len(items))
            items += (
                line.split() if not odd_names and _SPACED.fullmatch(line) else _tokens_of(line, odd_names)
            )
        self._count = len(self.items)
        self.items += [END] * 4  # room to look ahead

    def line_of(self, position: int) -> int:
        lines = bisect.bisect_right(self._starts, position if position < self._count else self._count - 1)
        return self._section.line + (lines and lines - 1)

    def starts_line(self, position: int) -> bool:
        return position >= self._count or self.line_of(position) != self.line_of(position - 1)

    def place_of(self, position: int) -> Place:
        number = self.line_of(position)
        line = self._section.lines[number - self._section.line]
        start = end = 0
        for token in self.items[self._starts[number - self._section.line] : min(position + 1, self._count)]:
            start = line.find(token, end)
            end = start + len(token)
        return Place(self._file, number, (start if position < self._count else end) + 1, line)


def is_keyword(word: str) -> bool:
    return bool(_HEADING.fullmatch(word))


def heading_hint(line: str) -> str:
    return suggestion(line.strip()[:40], _USUAL_HEADINGS) if len(line.split()) <= 2 else ""


def _tokens_of(line: str, odd_names: set[str]) -> list[str]:
    if odd_names:
        return [
            token
            for word in line.split()
            for token in ([word] if word in odd_names else _TOKEN.findall(word))
        ]
    spaced = line.replace(":", " : ").replace(" +", " + ").replace(" -", " - ")
    return spaced.split() if _SPACED.fullmatch(spaced) else _TOKEN.findall(line)


def _blank_comments(lines: list[str]) -> None:
    for index, line in enumerate(lines):
        if "\\" in line:
            lines[index] = line.partition("\\")[0]


def _is_heading(heading: re.Match[str], previous: str, current: re.Match[str] | None) -> bool:
    """Whether a keyword at the start of a line opens a section. It may also name a variable or a row."""
    if current is None or current.lastgroup == "end":
        return current is None
    word, rest = heading[0].strip(), heading.string[heading.end() :].strip()
    if len(word.split()) > 1:
        return True
    if rest[:1] == ":":
        return rest == ":" and len(word) > 3 and heading.lastgroup != "unsupported"
    if heading.lastgroup == "end":
        return not rest
    # Writers indent their terms and their lists of variables, and not their headings.
    is_indented = _indent(heading) > _indent(current)
    if previous.rstrip()[-1:] in ("+", "-", "*") and (rest or is_indented):
        return False
    if rest[:1] in ("<", ">", "=") or rest.lower() == "free":
        return False
    if heading.lastgroup in ("min", "max"):
        return len(word) > 3 and not word.lower().endswith("mum")
    if rest[:1] in ("+", "-"):
        return heading.lastgroup in ("rows", "bounds") and not is_indented
    return not (is_indented and len(word) <= 4 and current.lastgroup in LISTS)


def _indent(heading: re.Match[str]) -> int:
    return len(heading[0]) - len(heading[0].lstrip())


def _heading_end(heading: re.Match[str]) -> int:
    extra = re.match(r"\s*(:|multi-objectives?\b)", heading.string[heading.end() :], re.I)
    return heading.end() + (extra.end() if extra else 0)


def _stray(line: str, starts: list[tuple[int, re.Match[str]]], place: Place) -> InputError:
    if starts:
        return InputError("this stands after End", place)
    if line.lstrip().startswith(("/*", "//")):
        return InputError("this is the LP format of lp_solve; toricopt reads that of CPLEX", place)
    return InputError(f"an LP file starts with Minimize or Maximize{heading_hint(line)}", place)
