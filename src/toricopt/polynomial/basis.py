"""The Gröbner bases that users hold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, overload

from toricopt.base.control import Control, new_control, supervise
from toricopt.polynomial import completion
from toricopt.polynomial.orders import Order, TermOrder
from toricopt.polynomial.polynomial import Polynomial, element, wrapped
from toricopt.polynomial.remainders import NormalForms
from toricopt.polynomial.ring import Monomial, Poly, Ring


class GroebnerBasis(Sequence[Polynomial]):
    """A reduced Gröbner basis: monic polynomials, the greatest lead first. `Ideal.groebner_basis` makes it.

    `certified` is true if the basis is proved right, and false if it is only very probably so.
    """

    def __init__(self, polys: Sequence[Poly], ring: Ring, order: Order, certified: bool) -> None:
        self._polys, self._ring, self._terms = polys, ring, TermOrder.of(order, ring)
        self._members = tuple(wrapped(poly, ring, self._terms) for poly in polys)
        self.order = order
        self.certified = certified

    @property
    def variables(self) -> tuple[str, ...]:
        return self._ring.names

    @cached_property
    def leading_monomials(self) -> list[Monomial]:
        """The exponents of each member's leading term."""
        return [self._terms.lead(poly)[: self._ring.width] for poly in self._polys]

    def normal_form(self, polynomial: Any, *, time_limit: float | None = None) -> Polynomial:
        """The remainder on division by the basis. It is zero just for the members of the ideal."""
        poly, control = element(polynomial, self._ring), new_control(time_limit)
        return wrapped(supervise(lambda: self._forms.of(poly, control), control), self._ring, self._terms)

    def change_order(
        self, order: Order, *, time_limit: float | None = None, threads: int | None = None
    ) -> GroebnerBasis:
        """The basis of the same ideal for another order. It is certified if this one is."""
        control = new_control(time_limit, threads)
        return supervise(lambda: self._converted(order, self.certified, control), control)

    def to_sympy(self) -> list[Any]:
        return [member.to_sympy() for member in self]

    @cached_property
    def _forms(self) -> NormalForms:
        return NormalForms(self._polys, self._ring, self._terms)

    def _converted(self, order: Order, certify: bool, control: Control) -> GroebnerBasis:
        ring = self._ring
        polys = completion.converted(
            self._polys, ring, self._terms, TermOrder.of(order, ring), certify, control
        )
        return GroebnerBasis(polys, ring, order, self.certified and (certify or ring.modulus > 0))

    @overload
    def __getitem__(self, index: int) -> Polynomial: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Polynomial]: ...
    def __getitem__(self, index: int | slice) -> Polynomial | Sequence[Polynomial]:
        return self._members[index]

    def __len__(self) -> int:
        return len(self._members)

    def __eq__(self, other: object) -> bool:
        return (
            self._members == tuple(other)
            if isinstance(other, GroebnerBasis | list | tuple)
            else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self._members)

    def __repr__(self) -> str:
        return repr(list(self)) + ("" if self.certified else " (probable)")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._members, self._ring, self.order, self.certified)


def _unpickled(members: Sequence[Polynomial], ring: Ring, order: Order, certified: bool) -> GroebnerBasis:
    return GroebnerBasis([element(member, ring) for member in members], ring, order, certified)
