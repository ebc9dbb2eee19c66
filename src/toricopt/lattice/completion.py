"""Term orders on a lattice, and the completion of a generating set to a reduced Gröbner basis."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from toricopt._native import groebner as native
from toricopt.base.arrays import Array, exact_product, magnitude, packed
from toricopt.base.control import Control
from toricopt.lattice.buchberger import complete_plainly
from toricopt.lattice.cone import Cone, UnboundedCost, blend, signed_columns
from toricopt.lattice.kernel import echelon_form, integer_multiple, narrowed, sorted_rows
from toricopt.lattice.truncation import Truncation


class TermOrder(NamedTuple):
    """A well-order on every fibre: the lower costs win, and then the larger variables, in turn."""

    variables: list[int]  # the signed columns; the others are only carried along
    costs: Array
    degrees: list[int]  # for each column; pairs are taken by them, which decides only the speed
    # Where two terms share one of these, their fibre is larger than another that already connects them.
    # That holds for the bounded variables, provided that the generators connect every fibre.
    cancelling: Sequence[int] = ()

    def oriented(self, moves: Array) -> Array:
        """The moves, each turned so that it improves; those that change nothing are left out."""
        deciders = np.hstack(
            [np.sign(exact_product(moves, self.costs.T)), -np.sign(moves[:, self.variables])]
        )
        signs = leading_signs(deciders)
        return (moves * signs[:, None])[signs != 0]


def leading_signs(rows: Array) -> Array:
    """The sign of the first non-zero entry of each row."""
    if not rows.size:
        return np.zeros(len(rows), dtype=np.int64)
    return np.sign(rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)]).astype(np.int64)


def term_order(
    lattice: Array, costs: Array | None, control: Control, *, free: Sequence[int] = ()
) -> TermOrder:
    """4ti2's order: the costs, the sum of the variables that can still grow without end, and then
    reverse lexicographic with the bounded variables first. Raises UnboundedCost if it is no well-order."""
    n = lattice.shape[1]
    costs = np.zeros((0, n), dtype=np.int64) if costs is None else costs
    signed = signed_columns(n, free)
    cone = Cone(np.hstack([lattice, -exact_product(lattice, costs.T)]), signed, control)
    grading = cone.recession(signed).grading[:n]
    bounded = [j for j in signed if grading[j]]
    unbounded = [j for j in signed if not grading[j]]
    gradings = [grading]
    if len(bounded) < n:
        for row in range(len(costs)):
            falls, vector = cone.probe(n + row)
            if falls:
                raise UnboundedCost(integer_multiple(vector[:n], lattice, control), row)
            gradings.append(vector[:n])
            cone.constrain(n + row)
        ray = cone.recession(unbounded).ray
        if any(endless := [int(j in unbounded and ray[j] > 0) for j in range(n)]):
            costs = np.vstack([costs, packed([endless], n)])
    return TermOrder(bounded + unbounded, costs, blend(list(filter(any, gradings)), n), bounded)


def complete(
    generators: Array,
    costs: Array | None,
    control: Control,
    *,
    free: Sequence[int] = (),
    truncation: Truncation | None = None,
    lattice: Array | None = None,
) -> Array:
    """The reduced Gröbner basis for `term_order`, sorted, from moves that connect every served fibre.

    `lattice` is a basis of the lattice, if one is at hand.
    """
    if lattice is None:
        lattice = echelon_form(generators, control)
    order = term_order(lattice, costs, control, free=free)
    return sorted_rows(complete_in_order(generators, order, truncation, control))


def complete_in_order(
    generators: Array, order: TermOrder, truncation: Truncation | None, control: Control
) -> Array:
    """Buchberger's completion. The weights of the truncation must be zero outside the order's variables."""
    n, variables, cost_count = generators.shape[1], order.variables, len(order.costs)
    truncation = truncation or Truncation.nothing(n)
    carried = signed_columns(n, variables)
    rows = np.hstack(
        [generators[:, variables], exact_product(generators, order.costs.T), generators[:, carried]]
    )
    weights, limits = truncation.weights[:, variables], truncation.limits
    degrees = [order.degrees[j] for j in variables]
    usual = min(filter(None, degrees), default=1)
    degrees = [degree or usual for degree in degrees]
    try:
        basis = _complete_natively(rows, order, degrees, Truncation(weights, limits), control)
    except OverflowError:
        bounds = list(zip(weights.tolist(), limits))

        def is_served(term: list[int]) -> bool:
            return all(sum(map(mul, row, term)) <= limit for row, limit in bounds)

        basis = packed(
            complete_plainly(rows.tolist(), cost_count, degrees, is_served, control), rows.shape[1]
        )
    places = np.empty(n, dtype=np.intp)
    places[variables + carried] = [
        *range(len(variables)),
        *range(len(variables) + cost_count, n + cost_count),
    ]
    return narrowed(basis[:, places])


def _complete_natively(
    rows: Array, order: TermOrder, degrees: list[int], truncation: Truncation, control: Control
) -> Array:
    largest, cancelling = max(degrees, default=1), set(order.cancelling)
    # A limit that does not fit a machine word is applied afterwards.
    weights, limits, _ = truncation
    fitting = [k for k, limit in enumerate(limits) if max(abs(limit), magnitude(weights[k])) < 2**63]
    basis = native.complete(
        np.asarray(rows, dtype=np.int64),
        len(order.costs),
        [max(degree / largest, 1e-30) for degree in degrees],
        [int(j in cancelling) for j in order.variables],
        np.asarray(weights[fitting], dtype=np.int64),
        [limits[k] for k in fitting],
        control,
    )
    if len(fitting) == len(limits):
        return basis
    padding = np.zeros((len(limits), rows.shape[1] - len(degrees)), dtype=np.int64)
    return Truncation(np.hstack([weights, padding]), limits).served(basis)
