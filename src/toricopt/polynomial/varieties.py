"""The solutions of a system with finitely many, and the monomials that count them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import flint

from toricopt.base.control import Control
from toricopt.polynomial.ring import Monomial, Poly, Ring, Scalar


def unbounded_variable(leads: Sequence[Monomial], width: int) -> int | None:
    """A variable no power of which is a lead. There is one just if the solutions are infinitely many."""
    return next((i for i in range(width) if not any(lead[i] == sum(lead) for lead in leads)), None)


def standard_boxes(leads: Sequence[Monomial], width: int, control: Control) -> Iterator[tuple[range, ...]]:
    """Disjoint boxes of exponents that make up the finitely many monomials that no lead divides."""
    pending: list[tuple[tuple[range, ...], Sequence[Monomial]]] = [((), leads)]
    while pending:
        control.check()
        box, active = pending.pop()
        position = len(box)
        if position == width:
            if not active:
                yield box
            continue
        end = min(lead[position] for lead in active if not any(lead[position + 1 :]))
        steps = sorted({0, end, *(lead[position] for lead in active if lead[position] < end)})
        for low, high in itertools.pairwise(steps):
            pending.append(((*box, range(low, high)), [lead for lead in active if lead[position] <= low]))


class Triangle:
    """A lex basis of a zero-dimensional ideal, with its last variables replaced by values that extend."""

    def __init__(self, basis: Sequence[Poly], ring: Ring, values: tuple[Scalar, ...] = ()) -> None:
        self._basis, self._ring = basis, ring
        self.values = values  # in the order of the variables

    def extensions(self, control: Control) -> Iterator[Triangle]:
        """One for each value in the field that the last open variable can take."""
        for root in self.roots():
            yield self.extended(root, control)

    def roots(self) -> list[Scalar]:
        position = self._ring.width - 1 - len(self.values)
        equations = [
            univariate(poly, position, self._ring)
            for poly in self._basis
            if not any(poly.degrees()[:position])
        ]
        roots = [root for root, _ in reduce(lambda a, b: a.gcd(b), equations).roots()]
        return sorted(map(int, roots) if self._ring.modulus else roots)

    def extended(self, root: Scalar, control: Control) -> Triangle:
        position, rest = self._ring.width - 1 - len(self.values), []
        for poly in self._basis:
            control.check()
            if value := poly.subs({position: root}):
                rest.append(value)
        return Triangle(rest, self._ring, (root, *self.values))

    def solutions(self, control: Control) -> Iterator[tuple[Scalar, ...]]:
        """Every solution in the field that ends with these values."""
        pending: list[Iterator[Triangle]] = [iter([self])]
        while pending:
            triangle = next(pending[-1], None)
            if triangle is None:
                pending.pop()
            elif len(triangle.values) == self._ring.width:
                yield triangle.values
            else:
                pending.append(triangle.extensions(control))


def univariate(poly: Poly, position: int, ring: Ring) -> Any:
    """A polynomial in one variable alone, in FLINT's dense type."""
    dense = [0] * (poly.degrees()[position] + 1)
    for monomial, value in poly.terms():
        dense[monomial[position]] = value
    if not ring.modulus:
        return flint.fmpq_poly(dense)
    if ring.modulus >> 63:
        return flint.fmpz_mod_poly_ctx(ring.modulus)(dense)
    return flint.nmod_poly(dense, ring.modulus)
