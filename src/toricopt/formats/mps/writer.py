"""Writing MPS and MOP. The fields keep their fixed columns wherever names and numbers are short enough."""

from __future__ import annotations

import re
from collections.abc import Iterator

from toricopt.base.numbers import number_text
from toricopt.formats.decimal_form import DecimalForm
from toricopt.model.expressions import Expr, Variable
from toricopt.model.formulation import Formulation

_KINDS = {"<=": "L", ">=": "G", "=": "E"}
_KEYWORDS = re.compile(
    "name|objsense|objname|rows|columns|rhs|ranges|bounds|endata|marker"
    "|[qc]section|qc?matrix|quadobj|indicators|sos|sets|gencons|min|max",
    re.I,
)
_SET_NAMES = ("RHS1", "BND1")
_LONGEST_NAME = 240


def mps_lines(model: Formulation, notes: list[str], *, as_mop: bool = False) -> Iterator[str]:
    """The lines for a model of plain linear comparisons."""
    form = DecimalForm(model, _safe_name, _SET_NAMES, notes, one_sense=as_mop)
    yield from (f"* {remark}" for remark in form.remarks)
    yield "NAME          model"
    if form.sense == "max":
        yield "OBJSENSE\n    MAX"
    yield "ROWS"
    count = len(form.objectives)
    for number, objective in enumerate(form.objectives):
        weight = 1 if objective.sense == form.sense else -1
        yield f" N  {objective.name}" + (
            f"  {count - number}  {weight}  0  0" if count > 1 and not as_mop else ""
        )
    yield from (f" {_KINDS[row.relation]}  {row.name}" for row in form.rows)
    yield "COLUMNS"
    yield from _columns(form)
    yield "RHS"
    for name, _, constant, _ in form.objectives:
        if constant != "0":
            yield _fields("", "RHS1", name, constant[1:] if constant[0] == "-" else "-" + constant)
    yield from (_fields("", "RHS1", row.name, row.side) for row in form.rows if row.side != "0")
    yield "BOUNDS"
    for variable in form.variables:
        yield from (_fields(kind, "BND1", form.names[variable], value) for kind, value in _bounds(variable))
    yield "ENDATA"


def _columns(form: DecimalForm) -> Iterator[str]:
    entries: dict[Expr, list[tuple[str, str]]] = {variable: [] for variable in form.variables}
    for name, terms, *_ in (*form.objectives, *form.rows):
        for variable, value in terms.items():
            entries[variable].append((name, value))
    yield "    MARKER    'MARKER'                 'INTORG'"
    for variable, column in entries.items():
        for row, value in column or [(form.objectives[0].name, "0")]:
            yield _fields("", form.names[variable], row, value)
    yield "    MARKER    'MARKER'                 'INTEND'"


def _bounds(variable: Variable) -> list[tuple[str, str]]:
    """Both bounds are always stated, since solvers differ in their defaults."""
    lower, upper = variable.lower, variable.upper
    if (lower, upper) in ((0, 1), (None, None)):
        return [("FR" if lower is None else "BV", "")]
    return [
        ("MI", "") if lower is None else ("LO", number_text(lower)),
        ("PL", "") if upper is None else ("UP", number_text(upper)),
    ]


def _fields(kind: str, first: str, second: str, value: str) -> str:
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _safe_name(name: str) -> str:
    safe = re.sub("[^!#-&(-~]", "_", name[:_LONGEST_NAME])
    return "_" + safe if safe[0] in "$*" or _KEYWORDS.fullmatch(safe) else safe
