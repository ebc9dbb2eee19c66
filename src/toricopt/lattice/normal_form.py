"""Normal forms: walking points along moves until none fits."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from toricopt._native import groebner as native
from toricopt.base.arrays import Array, exact_product, magnitude, packed
from toricopt.base.control import Control
from toricopt.lattice.buchberger import times_fitting
from toricopt.lattice.cone import signed_columns
from toricopt.lattice.kernel import narrowed

# Large points are seen through a window of this many bits, which slides down by half its width.
_WINDOW = 44
# What a unit of one cost counts beside a unit of the cost before it, when moves are compared.
_DISCOUNT = 1e-3


class Reducer:
    """A move v takes x to x - v, and fits if v+ <= x in the columns that are not free.

    The moves must improve some well-order. Each is applied as often as it fits, and `costs` guide
    which comes first.
    """

    def __init__(self, moves: Array, costs: Array | None = None, *, free: Sequence[int] = ()) -> None:
        self._moves = moves
        self._free = list(free)
        self._gains = move_gains(moves, costs)
        self._native: native.Reducer | None = None
        is_free = np.zeros(moves.shape[1], dtype=np.int64)
        is_free[self._free] = 1
        with contextlib.suppress(OverflowError):
            self._native = native.Reducer(np.asarray(moves, dtype=np.int64), is_free.tolist(), self._gains)

    def normal_forms(self, points: Array, control: Control) -> Array:
        """The normal form of each row."""
        if self._native:
            with contextlib.suppress(OverflowError):
                return self._native.normal_forms(np.asarray(points, dtype=np.int64), control)
            if magnitude(self._moves).bit_length() < _WINDOW:
                with contextlib.suppress(OverflowError):
                    return self._by_scaling(self._native, points.astype(object), control)
        return packed([self._plainly(point, control) for point in points.tolist()], points.shape[1])

    def _by_scaling(self, reducer: native.Reducer, points: Array, control: Control) -> Array:
        """A walk that is open to x / 2^k is open to x with each step taken 2^k times."""
        while True:
            top = max(magnitude(points).bit_length() - _WINDOW, 0)
            for shift in [*range(top, 0, -_WINDOW // 2), 0]:
                window = np.clip(points >> shift, 0, 2**_WINDOW).astype(np.int64)
                after = reducer.normal_forms(window, control)
                points = points + ((after.astype(object) - window) << shift)
            # Unless a clipped entry ran low, the last window hid no move that fits.
            window = np.clip(points, 0, 2**_WINDOW).astype(np.int64)
            if (reducer.normal_forms(window, control) == window).all():
                return narrowed(points)

    def _plainly(self, point: list[int], control: Control) -> list[int]:
        signed = signed_columns(len(point), self._free)
        leads = self._moves[:, signed].tolist()
        while True:
            control.check()
            term = [point[j] for j in signed]
            counts = [times_fitting(lead, term) for lead in leads]
            fitting = [i for i, count in enumerate(counts) if count > 0]
            if not fitting:
                return point
            most = max(counts)
            best = max(fitting, key=lambda i: counts[i] / most * self._gains[i])
            point = [a - counts[best] * b for a, b in zip(point, self._moves[best].tolist())]


def move_gains(moves: Array, costs: Array | None) -> list[float]:
    """A positive guide to the worth of each move: the first cost that it changes, discounted."""
    if costs is None:
        return [1.0] * len(moves)
    values = exact_product(moves, costs.T)
    values = np.abs(
        (np.clip(values, -(10**100), 10**100) if values.dtype == object else values).astype(float)
    )
    gains = np.full(len(moves), _DISCOUNT ** min(len(costs), 20))
    for row in reversed(range(len(costs))):
        gains = np.where(values[:, row] > 0, values[:, row] * _DISCOUNT ** min(row, 20), gains)
    return list(gains.tolist())
