"""Truncation: serving only the small fibres, for which far fewer moves are enough."""

from __future__ import annotations

from collections.abc import Sequence
from operator import le
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, exact_product, packed
from toricopt.base.control import Control
from toricopt.base.errors import InputError
from toricopt.lattice.cone import Cone, signed_columns


class Truncation(NamedTuple):
    """Serves the fibres with weights @ x <= limits. Each row of weights is a grading.

    With a `point`, only its fibre must be served, and those of the vectors below a member of it.
    """

    weights: Array
    limits: list[int]
    point: list[int] | None = None

    @classmethod
    def nothing(cls, columns: int) -> Truncation:
        return cls(np.zeros((0, columns), dtype=np.int64), [])

    def joined(self, other: Truncation) -> Truncation:
        weights = np.vstack([self.weights, other.weights])
        return Truncation(weights, [*self.limits, *other.limits], self.point or other.point)

    def is_one_fibre(self) -> bool:
        """Whether there is a point, and no limit cuts its fibre off."""
        if not self.point:
            return False
        degrees = exact_product(self.weights, packed([self.point], len(self.point))[0])
        return all(map(le, degrees.tolist(), self.limits))

    def within(self, columns: Sequence[int]) -> Truncation:
        """The part whose weights are zero outside these columns."""
        inside = np.flatnonzero(~np.delete(self.weights != 0, columns, axis=1).any(axis=1))
        return Truncation(self.weights[inside], [self.limits[row] for row in inside], self.point)

    def served(self, moves: Array) -> Array:
        """The moves that fit into a fibre that is served."""
        if not self.limits:
            return moves
        degrees = exact_product(np.maximum(moves, 0), self.weights.T)
        return moves[(degrees <= packed([self.limits], len(self.limits))).all(axis=1)]

    def implied(self, grading: list[int]) -> Truncation:
        """The limit on another grading that follows from the weights, if there is one."""
        limits = [
            max((limit * own // weight for own, weight in zip(grading, row) if own), default=0)
            for row, limit in zip(self.weights.tolist(), self.limits)
            if all(weight or not own for own, weight in zip(grading, row))
        ]
        if not limits:
            return Truncation.nothing(len(grading))
        return Truncation(packed([grading], len(grading)), [min(limits)])


def weight_truncation(
    lattice: Array, weights: Array, limits: Sequence[int], control: Control, *, free: Sequence[int] = ()
) -> Truncation:
    """A user's weights and limits, checked."""
    if len(limits) != len(weights):
        raise InputError(f"there are {len(weights)} rows of weights, but {len(limits)} limits")
    for number, row in enumerate(weights, 1):
        control.check()
        if (row < 0).any():
            raise InputError(f"row {number} of the weights has a negative entry")
        if row[list(free)].any():
            raise InputError(f"row {number} of the weights is not zero on a free variable")
        if exact_product(lattice, row).any():
            raise InputError(
                f"row {number} of the weights is not constant on the fibres:"
                " it must be a combination of the rows of the matrix"
            )
    return Truncation(weights, [int(limit) for limit in limits])


def fibre_truncation(
    lattice: Array, point: Array | Sequence[int], control: Control, *, free: Sequence[int] = ()
) -> Truncation:
    """The truncation for the fibre of an integer point, whose entries may be negative."""
    signed = signed_columns(lattice.shape[1], free)
    cone = Cone(lattice, signed, control)
    grading = cone.recession(signed).grading
    return tight_truncation(cone, [j for j in signed if grading[j]], [int(entry) for entry in point])


def tight_truncation(cone: Cone, columns: Sequence[int], point: list[int]) -> Truncation:
    """For each of these bounded columns, the grading that gives its real maximum on the point's fibre."""
    gradings = list(dict.fromkeys(tuple(cone.tighten(column, point)) for column in columns))
    limits = [sum(weight * entry for weight, entry in zip(grading, point)) for grading in gradings]
    return Truncation(packed(gradings, len(point)), limits, point)
