"""Gröbner bases modulo a prime below 2^31, by the native F4 and FGLM."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from toricopt._native import polynomial as native
from toricopt.base.arrays import Array
from toricopt.base.control import Control
from toricopt.polynomial.orders import TermOrder
from toricopt.polynomial.ring import Monomial, Poly, Ring

PRIME_LIMIT = 2**31

# FGLM holds two dense matrices of this order, which is 512 MB.
_MOST_FOR_FGLM = 8192


class System(NamedTuple):
    """Polynomials as arrays. In a basis the greatest lead comes first, and each polynomial starts with it."""

    exponents: Array  # a row for each term
    lengths: list[int]  # how many terms each polynomial has
    coefficients: Array  # one row

    def spans(self) -> Iterator[slice]:
        """Where the terms of each polynomial are."""
        return itertools.starmap(slice, itertools.pairwise(itertools.accumulate(self.lengths, initial=0)))

    def leads(self) -> Array:
        return self.exponents[[span.start for span in self.spans()]]

    def has_terms_of(self, other: System) -> bool:
        return self.lengths == other.lengths and np.array_equal(self.exponents, other.exponents)

    def modulo(self, prime: int) -> System:
        return self._replace(coefficients=(self.coefficients % prime).astype(np.int64))

    def homogenized(self) -> System:
        """Each term filled up to the degree of its polynomial by a further variable, which comes last."""
        degrees = self.exponents.sum(axis=1)
        tops = np.repeat(np.array([degrees[span].max() for span in self.spans()]), self.lengths)
        return self._replace(exponents=np.column_stack([self.exponents, tops - degrees]))

    def dehomogenized(self) -> System:
        return self._replace(exponents=self.exponents[:, :-1])

    def terms(self) -> Iterator[dict[Monomial, Any]]:
        values = self.coefficients[0].tolist()
        for span in self.spans():
            yield dict(zip(map(tuple, self.exponents[span].tolist()), values[span]))


def system_of(polys: Sequence[Poly], width: int) -> System:
    """Polynomials whose coefficients are integers or residues, as Python's integers."""
    entries = itertools.chain.from_iterable(monomial for poly in polys for monomial in poly.monoms())
    exponents = np.fromiter(map(int, entries), dtype=np.int64).reshape(-1, width)
    values = [int(value) for poly in polys for value in poly.coeffs()]
    return System(exponents, [len(poly) for poly in polys], np.array([values], dtype=object))


def polys_of(system: System, ring: Ring, control: Control) -> list[Poly]:
    polys = []
    for terms in system.terms():
        control.check()
        polys.append(ring.from_terms(terms))
    return polys


def completed(generators: System, order: TermOrder, prime: int, control: Control) -> System:
    """The reduced basis, by F4 in the order itself."""
    return System(
        *native.Completion(generators.modulo(prime), order.matrix, prime, False, False, control).basis()
    )


def converted(basis: System, order: TermOrder, target: TermOrder, prime: int, control: Control) -> System:
    """The reduced basis for `target`, from one for `order` whose leads the prime does not cancel."""
    return Conversion(basis, order, target, prime, control, records=False).result


class Conversion:
    """A change of order modulo one prime. With `records` it is soon repeated modulo others."""

    def __init__(
        self,
        basis: System,
        order: TermOrder,
        target: TermOrder,
        prime: int,
        control: Control,
        *,
        records: bool,
    ) -> None:
        self._basis, self._order, self._target, self._control = basis, order, target, control
        self._runs: list[native.Completion] = []
        if _quotient_may_be_small(basis) and (found := self._by_fglm(prime)):
            self.result = found
            return
        # Among forms F4 proceeds degree by degree, which keeps it from the huge detours of a lex completion.
        forms = basis.modulo(prime).homogenized()
        completion = native.Completion(forms, target.homogenized().matrix, prime, records, False, control)
        unreduced = System(*completion.basis()).dehomogenized()
        reduction = native.Completion(unreduced, target.matrix, prime, records, True, control)
        self._runs = [completion, reduction]
        self.result = System(*reduction.basis())

    def again(self, prime: int) -> Array | None:
        """The probable coefficients of the result modulo another prime, or None if its terms differ there."""
        if not self._runs:
            image = self._by_fglm(prime)
            return image.coefficients if image and image.has_terms_of(self.result) else None
        values: Array | None = self._basis.modulo(prime).coefficients
        for run in self._runs:
            values = None if values is None else run.replay(values, prime, self._control)
        return values

    def _by_fglm(self, prime: int) -> System | None:
        matrices = self._order.matrix, self._target.matrix
        found = native.change_order(
            self._basis.modulo(prime), *matrices, prime, _MOST_FOR_FGLM, self._control
        )
        return found and System(*found)


def _quotient_may_be_small(basis: System) -> bool:
    """A finite quotient needs a power of every variable among the terms."""
    is_power = np.count_nonzero(basis.exponents, axis=1) == 1
    return bool(basis.exponents[is_power].any(axis=0).all())
