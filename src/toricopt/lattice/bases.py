"""`groebner_basis` and `markov_basis`: a user's arguments, checked and handed to the engine."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from toricopt.base.arrays import Array, exact_rows, integer_matrix, packed
from toricopt.base.control import Control, new_control, supervise
from toricopt.base.errors import InputError, Refused, suggestion
from toricopt.lattice.arguments import bound_vector, given_weights, integer_vector, matrix_or_lattice
from toricopt.lattice.completion import sorted_up_to_sign, term_order
from toricopt.lattice.cone import UnboundedCost
from toricopt.lattice.groebner import groebner, markov
from toricopt.lattice.kernel import (
    integer_solution,
    kernel_basis,
    lattice_basis,
    sorted_rows,
    with_signs,
)
from toricopt.lattice.routes import ROUTES, Task
from toricopt.lattice.truncation import Truncation, fibre_truncation, weight_truncation

DEFAULT_ROUTE = "project-and-lift"


def groebner_basis(
    A: Any = None,
    cost: Any = None,
    *,
    lattice: Any = None,
    signs: Any = None,
    upper: Any = None,
    weights: Any = None,
    max_weights: Any = None,
    rhs: Any = None,
    route: str = DEFAULT_ROUTE,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Array:
    """The reduced Gröbner basis of ker A, or of the lattice that the rows of `lattice` generate.

    It is the least test set of min cost @ x, A x = b, x >= 0: a solution x is optimal just when x - v is
    a solution for no row v. Several rows of `cost` count in turn, and ties are broken as 4ti2 does.

    signs: for each variable 1 (x >= 0, the default), -1 (x <= 0) or 0 (free).
    upper: for each variable an upper bound or None.
    weights, max_weights: serve only the solutions with weights @ x <= max_weights.
    rhs: serve only A x = rhs.
    route: "project-and-lift", "conti-traverso", "geometric-buchberger", "truncated-buchberger",
        "saturation" or "mgba". All give the same basis.

    Raises InputError if the cost is unbounded, and Stopped at the time limit.
    """
    control = new_control(time_limit, threads)
    routes = [DEFAULT_ROUTE, *ROUTES]
    if route not in routes:
        hint = suggestion(str(route), routes) or f"; the routes are {', '.join(routes)}"
        raise InputError(f"there is no route {route!r}{hint}")

    def work() -> Array:
        form = _standard_form(A, lattice, signs, upper, weights, max_weights, rhs, control)
        costs = None if cost is None else form.widened(_whole_costs(cost, len(form.flips)))
        try:
            generators = (
                _generators(route, form, costs, control) if route in ROUTES and len(form.lattice) else None
            )
            basis = groebner(
                form.lattice,
                costs,
                control,
                free=form.free,
                truncation=form.truncation,
                generators=generators,
            )
        except UnboundedCost as error:
            ray = form.restored(packed([error.ray], len(error.ray)))
            raise UnboundedCost(ray[0].tolist(), error.row) from None
        return form.restored(basis) if form.is_plain() else sorted_rows(form.restored(basis))

    return supervise(work, control)


def markov_basis(
    A: Any = None,
    *,
    lattice: Any = None,
    signs: Any = None,
    upper: Any = None,
    weights: Any = None,
    max_weights: Any = None,
    rhs: Any = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Array:
    """A minimal Markov basis: the fewest moves that, with their negatives, connect the solutions of
    A x = b, x >= 0 for every b. The arguments are those of `groebner_basis`."""
    control = new_control(time_limit, threads)

    def work() -> Array:
        form = _standard_form(A, lattice, signs, upper, weights, max_weights, rhs, control)
        moves = form.restored(markov(form.lattice, control, free=form.free, truncation=form.truncation))
        return moves if form.is_plain() else sorted_up_to_sign(moves)

    return supervise(work, control)


class _Form(NamedTuple):
    """The problem with non-positive variables negated, and a slack column for each upper bound."""

    A: Array | None
    lattice: Array
    flips: Array  # 1 or -1 for each of the user's variables
    free: list[int]
    truncation: Truncation | None

    def is_plain(self) -> bool:
        return self.lattice.shape[1] == len(self.flips) and bool((self.flips == 1).all())

    def widened(self, rows: Array) -> Array:
        return _padded(with_signs(rows, self.flips), self.lattice.shape[1])

    def restored(self, moves: Array) -> Array:
        return moves if self.is_plain() else with_signs(moves[:, : len(self.flips)], self.flips)


def _standard_form(
    A: Any, lattice: Any, signs: Any, upper: Any, weights: Any, max_weights: Any, rhs: Any, control: Control
) -> _Form:
    given = matrix_or_lattice(A, lattice)
    n = given.shape[1]
    codes = [1] * n if signs is None else integer_vector(signs, "signs", n)
    if not set(codes) <= {-1, 0, 1}:
        raise InputError("signs may hold only 1 (not negative), -1 (not positive) and 0 (free)")
    flips = np.array([code or 1 for code in codes], dtype=np.int64)
    free = [j for j in range(n) if not codes[j]]
    bounds = _upper_bounds(upper, codes)
    given = with_signs(given, flips)
    basis = lattice_basis(given, control) if A is None else kernel_basis(given, control)
    basis = np.hstack([basis, with_signs(basis[:, list(bounds)], -1)])
    width = basis.shape[1]
    units = np.eye(width, dtype=np.int64)
    bound_rows = units[list(bounds)] + units[n:]
    matrix = None if A is None else np.vstack([_padded(given, width), bound_rows])
    capped = [k for k, j in enumerate(bounds) if codes[j]]
    truncation = Truncation(bound_rows[capped], [bound for j, bound in bounds.items() if codes[j]])
    rows, limits = given_weights(weights, max_weights, n)
    rows = _padded(with_signs(rows, flips), width)
    truncation = truncation.joined(weight_truncation(basis, rows, limits, control, free=free))
    if rhs is not None:
        if matrix is None:
            raise InputError("rhs needs the matrix A")
        point = integer_solution(matrix, [*integer_vector(rhs, "rhs", len(given)), *bounds.values()], control)
        if point is None:
            return _Form(matrix, basis[:0], flips, free, None)  # an empty fibre needs no moves
        truncation = truncation.joined(fibre_truncation(basis, point, control, free=free))
    return _Form(matrix, basis, flips, free, truncation)


def _generators(name: str, form: _Form, costs: Array | None, control: Control) -> Array:
    route = ROUTES[name]
    if route.needs_matrix and (form.A is None or form.free):
        raise Refused(f"the route {name} needs the matrix A, and no free variables")
    if route.needs_right_side and not (form.truncation and form.truncation.point):
        raise Refused(f"the route {name} truncates by a right side: give rhs")
    order = term_order(form.lattice, costs, control, free=form.free)
    return route.generators(Task(form.A, form.lattice, form.free, order, form.truncation), control)


def _upper_bounds(upper: Any, signs: list[int]) -> dict[int, int]:
    if upper is None:
        return {}
    given = bound_vector(upper, "upper", len(signs), math.inf)
    bounds = {j: bound for j, bound in enumerate(given) if bound is not None}
    for j, bound in bounds.items():
        if signs[j] < 0:
            raise InputError(f"upper: variable {j + 1} has sign -1, which is its upper bound")
        if signs[j] > 0 > bound:
            raise InputError(f"upper: variable {j + 1} is not negative, but its bound is {bound}")
    return bounds


def _whole_costs(cost: Any, columns: int) -> Array:
    rows = exact_rows(cost, "cost")
    scales = [math.lcm(*(entry.denominator for entry in row)) for row in rows]
    return integer_matrix(
        [[entry * scale for entry in row] for row, scale in zip(rows, scales)], "cost", columns
    )


def _padded(rows: Array, width: int) -> Array:
    return np.hstack([rows, np.zeros((len(rows), width - rows.shape[1]), dtype=np.int64)])
