"""Partial Gröbner bases (Blanco and Puerto): moves that lead from any solution to all efficient ones.

The order is partial: x is below y if C x <= C y. A move whose ends are incomparable may be needed in either
direction, and a critical pair may be dropped only if its ends are joined without passing the worse of them in
any objective. The partial Buchberger algorithm here enforces that by a slack for each objective. It takes the
objectives in turn: family j is the Gröbner basis that lowers objective j while the others keep within bounds.

Why reduction finds every nondominated value: let y be efficient and known, and x efficient with another
value, say lower in objective j. Both lie in the box below max(C x, C y), so a move of family j takes y to a
z in that box that comes earlier in the family's order. Any efficient solution below z is in the box too, and
earlier than y. So the box never grows, and shrinks after finitely many steps, until it holds x alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, exact_product, nondominated, packed
from toricopt.base.control import Control
from toricopt.base.errors import Refused
from toricopt.lattice.chain import build_levels
from toricopt.lattice.cone import signed_columns
from toricopt.lattice.kernel import exact_difference, narrowed
from toricopt.lattice.normal_form import Reducer
from toricopt.lattice.routes import conti_traverso
from toricopt.lattice.truncation import Truncation

ROUTES = ("lattice", "conti-traverso")

# How many pairs of a point and a move are compared at once.
_PAIRS_AT_ONCE = 200_000


class Start(NamedTuple):
    """Moves that connect the fibres, and a way to a solution (as one row) for a right side."""

    generators: Array
    solution: Callable[[Sequence[int], Control], Array | None]


def start_by_extension(A: Array, costs: Array, control: Control, free: Sequence[int] = ()) -> Start:
    """Conti and Traverso's route. A free variable is the difference of two."""
    n, free = A.shape[1], list(free)

    def split(rows: Array) -> Array:
        return np.hstack([rows, exact_difference(0 * rows[:, free], rows[:, free])])

    def merged(rows: Array) -> Array:
        subtracted = np.zeros_like(rows[:, :n])
        subtracted[:, free] = rows[:, n:]
        return exact_difference(rows[:, :n], subtracted)

    def solution(b: Sequence[int], control: Control) -> Array | None:
        points, feasible = route.solve(packed([b], len(b)), control)
        return merged(points) if feasible[0] else None

    route = conti_traverso(split(A), split(costs), control)
    moves = merged(route.test_set)
    return Start(moves[(moves != 0).any(axis=1)], solution)


def partial_buchberger(
    lattice: Array,
    generators: Array,
    costs: Array,
    control: Control,
    *,
    free: Sequence[int] = (),
    truncation: Truncation | None = None,
) -> list[Array]:
    """The family of each objective, from moves that connect the fibres. No ray may lower an objective."""
    families = []
    for first in range(len(costs)):
        # The bounds are imposed one at a time, since each basis on the way connects the fibres of the next.
        turned = np.roll(costs, -first, axis=0)
        levels = build_levels(lattice, generators, turned, control, free=free, truncation=truncation)
        families.append(narrowed(levels[-1].moves[:, : costs.shape[1]]))
    return families


class PartialReduction:
    """Reduction by the families of a partial Gröbner basis. A move g takes x to x - g."""

    def __init__(self, families: Sequence[Array], costs: Array, free: Sequence[int] = ()) -> None:
        self._costs, self._signed = costs, signed_columns(costs.shape[1], free)
        self._reducers, self._trades = [], []
        for index, family in enumerate(families):
            gains = exact_product(family, costs.T)
            is_safe = (gains >= 0).all(axis=1)
            self._reducers.append(Reducer(family[is_safe], np.roll(costs, -index, axis=0), free=free))
            self._trades.append(family[~is_safe])
            if index == 0:
                is_tie = (gains == 0).all(axis=1)
                self.improving = family[is_safe & ~is_tie]
                self.ties = np.vstack([family[is_tie], -family[is_tie]])

    def improved(self, points: Array, control: Control) -> Array:
        """For each solution an efficient one that is nowhere worse. Equal values give the same one."""
        return self._reducers[0].normal_forms(points, control)

    def front(self, start: Array, control: Control) -> Iterator[Array]:
        """One solution for each nondominated value in the fibre of `start`, a few at a time."""
        seen: set[tuple[int, ...]] = set()
        fresh = self._unseen(self.improved(start, control), seen, by_value=True)
        while len(fresh):
            yield fresh
            reached = [fresh[:0]]
            for reducer, trades in zip(self._reducers, self._trades):
                for ends in self.neighbours(reducer.normal_forms(fresh, control), trades, control):
                    best = ends[nondominated(exact_product(ends, self._costs.T))]
                    reached.append(self._unseen(self.improved(best, control), seen, by_value=True))
            fresh = np.vstack(reached)

    def equals(self, solutions: Array, control: Control) -> Iterator[Array]:
        """The other solutions that have the values of these efficient ones, a few at a time."""
        endless = (self.ties[:, self._signed] <= 0).all(axis=1)
        if endless.any():
            direction = (-self.ties[endless][0]).tolist()
            raise Refused(
                f"the efficient solutions are infinitely many: adding {direction} changes no objective"
            )
        seen: set[tuple[int, ...]] = set()
        fresh = self._unseen(solutions, seen)
        while len(fresh):
            reached = [self._unseen(ends, seen) for ends in self.neighbours(fresh, self.ties, control)]
            fresh = np.vstack([fresh[:0], *reached])
            yield fresh

    def neighbours(self, points: Array, moves: Array, control: Control) -> Iterator[Array]:
        """Where each move that fits takes each point."""
        leads = np.ascontiguousarray(moves[:, self._signed].T)
        step = max(_PAIRS_AT_ONCE // max(len(moves), 1), 1)
        for first in range(0, len(points) if len(moves) else 0, step):
            control.check()
            block = points[first : first + step]
            fits = np.ones((len(block), len(moves)), dtype=bool)
            for column, needed in zip(self._signed, leads):
                fits &= block[:, column, None] >= needed
            rows, chosen = np.nonzero(fits)
            if len(rows):
                yield exact_difference(block[rows], moves[chosen])

    def _unseen(self, points: Array, seen: set[tuple[int, ...]], by_value: bool = False) -> Array:
        kept = []
        for row, key in enumerate(
            map(tuple, (exact_product(points, self._costs.T) if by_value else points).tolist())
        ):
            if key not in seen:
                seen.add(key)
                kept.append(row)
        return points[kept]
