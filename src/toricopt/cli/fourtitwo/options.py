"""The flags and the help of the 4ti2 commands."""

from __future__ import annotations

import getopt
import re
from collections.abc import Sequence
from typing import NamedTuple

from toricopt.base.errors import InputError


class Options(NamedTuple):
    command: str
    project: str
    quiet: bool
    threads: int | None
    time_limit: float | None
    flags: dict[str, str]  # by long name


class _Flag(NamedTuple):
    letter: str
    name: str
    values: tuple[str, ...] | None = None  # None for a switch, and empty for a number
    help: str | None = None  # None if it cannot change the result


class _Command(NamedTuple):
    purpose: str
    reads: str
    writes: str
    flags: tuple[_Flag, ...] = ()


_COMMON = (
    _Flag("q", "quiet", None, "print nothing but errors"),
    _Flag("", "threads", (), "use N threads; the default is every usable core"),
    _Flag("", "time-limit", (), "stop after N seconds, and write nothing"),
    _Flag("p", "precision", ("32", "64", "arbitrary", "gmp")),
)
_COMPLETION = (
    _Flag("t", "truncation", ("weight", "lp", "ip", "none"), "with 'none', PROJECT.zsol does not truncate"),
    _Flag("m", "minimal", ("yes", "no"), "with 'no', a Markov basis need not be minimal"),
    _Flag("a", "algorithm", ("fifo", "weighted", "unbounded")),
    _Flag("g", "generation", ("hybrid", "project-and-lift", "max-min", "saturation")),
    _Flag("r", "auto-reduce-freq", ()),
    _Flag("f", "output-freq", ()),
)
_UNUSED_COMPLETION = tuple(flag._replace(help=None) for flag in _COMPLETION)
_LIFTING = (
    _Flag("m", "maxnorm", None, "also write the rows of largest 1-norm to PROJECT.maxnorm"),
    _Flag("r", "resume"),
    _Flag("b", "backup"),
    _Flag("n", "log"),
    _Flag("l", "log"),
    _Flag("u", "update"),
    _Flag("v", "verbose"),
)
_AS_OTHER = (
    _Flag("G", "graver", None, "do as graver does"),
    _Flag("H", "hilbert", None, "do as hilbert does"),
)
_CONES = (
    _Flag("m", "matrix"),
    _Flag("s", "support"),
    _Flag("o", "order", ("maxinter", "minindex", "maxcutoff", "mincutoff")),
    _Flag("f", "output-freq", ()),
)

_COMMANDS = {
    "groebner": _Command(
        "the reduced Groebner basis", "mat or lat, sign, cost, zsol, weights, weights.max", "gro", _COMPLETION
    ),
    "markov": _Command(
        "a minimal Markov basis", "mat or lat, sign, zsol, weights, weights.max", "mar", _COMPLETION
    ),
    "normalform": _Command("the normal forms of points", "mat or lat, gro, feas, sign, cost", "nf"),
    "minimize": _Command("an optimal solution", "mat or lat, cost, zsol, sign", "min", _UNUSED_COMPLETION),
    "walk": _Command(
        "the Groebner basis for another cost", "mat or lat, gro.start, cost, sign, zsol", "gro", _COMPLETION
    ),
    "zbasis": _Command("a short basis of the integer kernel", "mat", "lat"),
    "graver": _Command("the Graver basis", "mat or lat, sign, lb, ub", "gra", _LIFTING),
    "hilbert": _Command("the Hilbert basis", "mat or lat, sign, rel, ub", "hil, zfree", _LIFTING),
    "zsolve": _Command(
        "all integer solutions",
        "mat or lat, sign, rel, rhs, lb, ub",
        "zinhom, zhom, zfree",
        _LIFTING + _AS_OTHER,
    ),
    "circuits": _Command("the circuits", "mat, sign, rel", "cir, qfree", _CONES),
    "rays": _Command("the extreme rays", "mat, sign, rel", "ray, qfree", _CONES),
    "qsolve": _Command("generators of a cone", "mat, sign, rel", "qhom, qfree", _CONES),
    "genmodel": _Command("the matrix that gives the margins of a table", "mod", "mat"),
    "ppi": _Command("the primitive partition identities: the Graver basis of (1 2 ... N)", "", "gra, mat"),
}

OUTPUT_HELP = """\
Usage: toricopt output OPTION FILE

Describes or converts a matrix file, such as PROJECT.gra.

  --degrees, --support              count the rows by 1-norm, or by size of support
  --degree N [M], --support N [M]   write the rows with that measure to FILE.deg.N[-M] or FILE.supp.N[-M]
  --nonzero-at K                    write the rows that are not zero in column K to FILE.nonzero.K
  --0-1                             write the rows with entries 0, 1 and -1 to FILE.0-1
  --positive, --transpose           write FILE.pos or FILE.tra
  --binomials                       write FILE.bin, with the names in FILE.vars if there is one
  --maple, --cocoa, --macaulay2, --mathematica   write a list for that system to FILE.maple and so on
  --quiet                           print nothing but errors"""


def parse_options(name: str, arguments: Sequence[str]) -> Options:
    known = _COMMON + _COMMANDS[name].flags
    if _LIFTING[0] in known:
        arguments = _without_optional_values(arguments)
    letters = "".join(flag.letter + ":" * (flag.values is not None) for flag in known if flag.letter)
    names = sorted({flag.name + "=" * (flag.values is not None) for flag in known})
    try:
        pairs, rest = getopt.gnu_getopt(list(arguments), letters, names)
    except getopt.GetoptError as error:
        raise InputError(f"{error.msg}; --help lists the options") from None
    flags = {}
    for spelling, value in pairs:
        flag = next(flag for flag in known if spelling in (f"-{flag.letter}", f"--{flag.name}"))
        flags[flag.name] = _checked(flag, value)
    if len(rest) != 1:
        raise InputError(f"give one {_operand(name)}, not {len(rest)}; --help says more")
    return Options(
        "graver" if "graver" in flags else "hilbert" if "hilbert" in flags else name,
        rest[0],
        "quiet" in flags,
        int(flags["threads"]) if "threads" in flags else None,
        float(flags["time-limit"]) if "time-limit" in flags else None,
        flags,
    )


def help_text(name: str) -> str:
    if name == "output":
        return OUTPUT_HELP
    command = _COMMANDS[name]
    flags = _COMMON + command.flags
    stem = "ppiN" if name == "ppi" else "PROJECT"
    lines = [f"Usage: toricopt {name} [OPTIONS] {_operand(name)}", "", f"Computes {command.purpose}.", ""]
    lines += [f"Reads {stem}.*: {command.reads}"] * bool(command.reads)
    lines += [f"Writes {stem}.*: {command.writes}", "", "Options:"]
    lines += [f"  {_spelling(flag):<40}{flag.help}" for flag in flags if flag.help]
    unused = " ".join(f"-{flag.letter}" for flag in flags if not flag.help)
    return "\n".join(
        [*lines, "", f"Accepted as in 4ti2, and without effect: {unused}. Arithmetic is always exact."]
    )


def _operand(name: str) -> str:
    return "N" if name == "ppi" else "PROJECT"


def _spelling(flag: _Flag) -> str:
    value = "" if flag.values is None else f" {'|'.join(flag.values) or 'N'}"
    return f"{f'-{flag.letter}, ' if flag.letter else ''}--{flag.name}{value}"


def _without_optional_values(arguments: Sequence[str]) -> list[str]:
    """getopt knows no optional values, and these are on flags without effect."""
    words = [
        re.sub(r"^(?:(--(?:backup|log|update|verbose))=|(-[bluv]))\d+$", r"\1\2", word) for word in arguments
    ]
    return [
        word
        for before, word, after in zip(["", *words], words, [*words[1:], None])
        if not (before == "-b" and word.isdigit() and after is not None)
    ]


def _checked(flag: _Flag, value: str) -> str:
    """The value, with an abbreviation spelled out."""
    if flag.values:
        matches = [choice for choice in flag.values if value and choice.startswith(value)]
        if len(matches) != 1:
            raise InputError(f"--{flag.name} takes {', '.join(flag.values)}, not '{value}'")
        return matches[0]
    number = r"\d{1,18}(\.\d*)?|\.\d+" if flag.name == "time-limit" else r"\d{1,18}"
    if flag.values is not None and not re.fullmatch(number, value, re.ASCII):
        raise InputError(f"--{flag.name} takes a number, not '{value}'")
    return value
