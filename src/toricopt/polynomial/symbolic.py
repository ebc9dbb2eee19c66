"""Conversion to and from SymPy, which is imported only here and only on use."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from toricopt.base.errors import InputError
from toricopt.base.extras import require
from toricopt.base.numbers import parse_number
from toricopt.polynomial.parser import Arithmetic
from toricopt.polynomial.ring import Poly, Ring, terms_of


def is_sympy(value: object) -> bool:
    return any(kind.__module__.startswith("sympy.") for kind in type(value).__mro__) and hasattr(
        value, "args"
    )


def from_sympy(expr: Any, ring: Ring) -> Poly:
    arithmetic = Arithmetic(ring)

    def visit(node: Any) -> Poly:
        if node.is_Symbol or getattr(node, "is_Indexed", False):
            return ring.context.gen(ring.position(_name(node)))
        if node.is_Rational:
            return ring.constant(Fraction(int(node.p), int(node.q)))
        if node.is_Float:
            return ring.constant(parse_number(str(node)))
        if node.is_Add:
            return sum(map(visit, node.args), ring.constant(0))
        if node.is_Mul:
            product = ring.constant(1)
            for factor in node.args:
                product = arithmetic.multiply(product, visit(factor))
            return product
        if node.is_Pow and node.exp.is_Integer and node.exp >= 0:
            return arithmetic.power(visit(node.base), int(node.exp))
        raise InputError(f"'{str(node)[:60]}' is not a polynomial with rational coefficients")

    if getattr(expr, "is_Equality", False):
        return visit(expr.lhs) - visit(expr.rhs)
    return visit(expr.as_expr() if getattr(expr, "is_Poly", False) else expr)


def names_of(expr: Any) -> set[str]:
    if expr.is_Symbol or getattr(expr, "is_Indexed", False):
        return {_name(expr)}
    return {name for part in expr.args for name in names_of(part)}


def to_sympy(poly: Poly, ring: Ring) -> Any:
    sympy = require("sympy")
    symbols = [sympy.Symbol(name) for name in ring.names]
    return sympy.Add(
        *(
            sympy.Mul(sympy.sympify(ring.number(value)), *map(sympy.Pow, symbols, monomial))
            for monomial, value in terms_of(poly).items()
        )
    )


def _name(symbol: Any) -> str:
    return "".join(str(symbol).split())
