"""The choice of a route to a reduced Gröbner basis. Bases are lists with the greatest lead first."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence

from toricopt.base.control import Control
from toricopt.base.errors import LimitError
from toricopt.polynomial import modular, rational
from toricopt.polynomial.division import buchberger, interreduced, monic
from toricopt.polynomial.modular import PRIME_LIMIT, polys_of, system_of
from toricopt.polynomial.orders import TermOrder
from toricopt.polynomial.ring import Poly, Ring


def evident_basis(
    generators: Sequence[Poly], ring: Ring, order: TermOrder, control: Control
) -> list[Poly] | None:
    """The reduced basis if no completion is needed, because no two leads share a variable."""
    if any(poly.is_constant() for poly in generators):
        return [ring.constant(1)]
    leads = [order.lead(poly) for poly in generators]
    if any(sum(map(bool, powers)) > 1 for powers in zip(*leads)):
        return None
    return interreduced(generators, ring, order, control)


def graded_basis(generators: Sequence[Poly], ring: Ring, certify: bool, control: Control) -> list[Poly]:
    """The reduced basis in graded reverse lex order, which is nearly always the cheapest."""
    order = TermOrder.graded(ring.width)
    with _degrees_within_limit():
        if not ring.modulus:
            return rational.graded_basis(generators, ring, certify, control)
        if ring.modulus >= PRIME_LIMIT:
            return buchberger(generators, ring, order, control)
        basis = modular.completed(system_of(generators, ring.width), order, ring.modulus, control)
        return polys_of(basis, ring, control)


def converted(
    basis: Sequence[Poly], ring: Ring, order: TermOrder, target: TermOrder, certify: bool, control: Control
) -> list[Poly]:
    """The reduced basis for `target`, from that for `order`."""
    leads = [target.lead(poly) for poly in basis]
    if leads == [order.lead(poly) for poly in basis]:
        by_lead = dict(zip(leads, basis))
        return [monic(by_lead[lead], ring, target) for lead in sorted(leads, key=target.key, reverse=True)]
    with _degrees_within_limit():
        if not ring.modulus:
            return rational.converted(basis, ring, order, target, certify, control)
        if ring.modulus >= PRIME_LIMIT:
            return buchberger(basis[::-1], ring, target, control)
        system = modular.converted(system_of(basis, ring.width), order, target, ring.modulus, control)
        return polys_of(system, ring, control)


@contextlib.contextmanager
def _degrees_within_limit() -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise LimitError(
            "the basis exceeds the limit of 2^30 for a degree, or 2^63 for a weighted one"
        ) from None
