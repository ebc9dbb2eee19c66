"""Expressions as text in the .ip language."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import IntEnum

from toricopt.base.numbers import Number, number_text
from toricopt.model.chance import Mean, Random
from toricopt.model.expressions import (
    Comparison,
    Count,
    Exponential,
    Expr,
    Extremum,
    Power,
    Predicate,
    Product,
    Sum,
    Variable,
    as_sum,
)

Namer = Callable[[Variable | Random], str]


class _Binding(IntEnum):
    OR = 1
    AND = 2
    NOT = 3
    COMPARISON = 4
    SUM = 5
    PRODUCT = 6
    POWER = 7
    ATOM = 8


def expression_text(expr: Expr, name_of: Namer = lambda leaf: leaf.name, most_nodes: float = math.inf) -> str:
    """A shared node is printed wherever it is used, so only `most_nodes` bounds the length."""
    return _Printer(name_of, most_nodes).text(expr, _Binding.OR)


class _Printer:
    def __init__(self, name_of: Namer, most_nodes: float) -> None:
        self.name_of, self.nodes_left = name_of, most_nodes

    def text(self, expr: Expr, needed: int) -> str:
        self.nodes_left -= 1
        if self.nodes_left < 0:
            return "..."
        text, binding = self._bare(expr)
        return text if binding >= needed else f"({text})"

    def _call(self, function: str, *arguments: Expr, first: int | None = None) -> tuple[str, int]:
        texts = [self.text(argument, _Binding.OR) for argument in arguments]
        return f"{function}({', '.join(texts if first is None else [str(first), *texts])})", _Binding.ATOM

    def _bare(self, expr: Expr) -> tuple[str, int]:
        match expr:
            case Variable() | Random():
                return self.name_of(expr), _Binding.ATOM
            case Sum():
                return self._sum(expr)
            case Product():
                return "*".join(
                    self.text(factor, _Binding.POWER) for factor in expr.factors
                ), _Binding.PRODUCT
            case Power():
                return f"{self.text(expr.base, _Binding.ATOM)}^{expr.exponent}", _Binding.POWER
            case Exponential():
                base = self.text(Sum({}, expr.base), _Binding.ATOM)
                return f"{base}^{self.text(expr.exponent, _Binding.ATOM)}", _Binding.POWER
            case Extremum():
                both = as_sum(expr.arguments[0] + expr.arguments[1])
                if expr.kind == "max" and len(expr.arguments) == 2 and not both.terms and not both.constant:
                    return self._call("abs", expr.arguments[0])
                return self._call(expr.kind, *expr.arguments)
            case Comparison():
                left, right = self.text(expr.left, _Binding.SUM), self.text(expr.right, _Binding.SUM)
                return f"{left} {expr.relation} {right}", _Binding.COMPARISON
            case Count():
                return self._count(expr)
            case Mean():
                return self._call("prob" if expr.body.is_formula else "mean", expr.body)
            case Predicate():
                return f"<function {expr.name}>", _Binding.ATOM
        raise TypeError(type(expr))

    def _sum(self, total: Sum) -> tuple[str, int]:
        pieces: list[tuple[Number, str]] = []
        for term, coefficient in total.terms.items():
            factor = "" if abs(coefficient) == 1 else f"{number_text(max(coefficient, -coefficient))}*"
            pieces.append((coefficient, factor + self.text(term, _Binding.PRODUCT)))
        if total.constant or not pieces:
            pieces.append((total.constant, number_text(total.constant).removeprefix("-")))
        (first_value, first), rest = pieces[0], pieces[1:]
        text = ("-" if first_value < 0 else "") + first
        text += "".join(f" {'-' if value < 0 else '+'} {piece}" for value, piece in rest)
        return text, _Binding.ATOM if text.isdigit() else _Binding.SUM

    def _count(self, count: Count) -> tuple[str, int]:
        parts = count.formulas
        if not parts:
            return "0 = 0" if count.least <= 0 <= count.most else "0 = 1", _Binding.COMPARISON
        if count.is_conjunction:
            return " and ".join(self.text(part, _Binding.NOT) for part in parts), _Binding.AND
        if count.is_disjunction:
            return " or ".join(self.text(part, _Binding.AND) for part in parts), _Binding.OR
        if count.is_denial and len(parts) == 1:
            return f"not {self.text(parts[0], _Binding.SUM)}", _Binding.NOT
        if count.is_denial:
            return self._call("none", *parts)
        if count.least == count.most:
            return self._call("exactly", *parts, first=count.least)
        if count.most >= len(parts):
            return self._call("at_least", *parts, first=count.least)
        return self._call("at_most", *parts, first=count.most)
