"""Graver-best steps for a separable convex function over the lattice points of a box."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from toricopt.base.arrays import Array, magnitude, packed
from toricopt.base.control import Control
from toricopt.base.errors import Refused
from toricopt.base.numbers import Number, common_denominator
from toricopt.methods._convexity import Piece, far_slope, polynomial
from toricopt.model.vectorized import Scaled, linear_combination, values_at
from toricopt.polyhedra.bounds import Bounds

_FIRST_HORIZON = 2**20
_LAST_HORIZON_BITS = 1280


class EndlessMove(Exception):
    """From the current point, this move can be made for ever."""

    def __init__(self, move: list[int]) -> None:
        self.move = move


class Descent:
    """`moves` holds each Graver element with both signs, and `pieces` the function of each column that has one."""

    def __init__(self, moves: Array, bounds: Bounds, pieces: dict[int, Piece], control: Control) -> None:
        self._moves, self._bounds, self._pieces, self._control = moves, bounds, pieces, control
        self._longest, self._horizon = magnitude(moves), _FIRST_HORIZON
        # Polynomials are evaluated together by Horner's rule, over one denominator.
        smooth = {
            j: found for j, piece in pieces.items() if (found := polynomial(piece.function)) is not None
        }
        self._smooth_columns, self._other_columns = list(smooth), [j for j in pieces if j not in smooth]
        self._denominator = common_denominator(c for coefficients in smooth.values() for c in coefficients)
        length = max(map(len, smooth.values()), default=1)
        rows = [[int(c * self._denominator) for c in (*p, *[0] * (length - len(p)))] for p in smooth.values()]
        self._coefficients = packed(rows, length).T[::-1]

    def best_step(self, point: list[int]) -> list[int] | None:
        """The best point on any move's line, or None if the point is optimal. May raise EndlessMove."""
        moves, most = self._possible(point)
        improves = self._change(point, moves, 0 * most, 0 * most + 1) < 0
        moves, most = moves[improves], most[improves]
        if not len(moves):
            return None
        # Along a line the function is convex: double, then bisect, to the last step that still gains.
        length = 0 * most + 1
        while len(open_moves := np.flatnonzero(length < most)):
            low, high = length[open_moves], most[open_moves]
            trial = np.minimum(2 * low, (low + high + 1) // 2)
            gains = self._change(point, moves[open_moves], trial - 1, trial) < 0
            length[open_moves], most[open_moves] = (
                np.where(gains, trial, low),
                np.where(gains, high, trial - 1),
            )
        if (far := length == self._horizon).any():
            for move in moves[far].tolist():
                if (slope := self._far_slope(move)) is not None and slope < 0:
                    raise EndlessMove(move)
            if self._horizon.bit_length() > _LAST_HORIZON_BITS:
                raise Refused("the objective keeps falling as far out as it can be followed")
            self._horizon **= 2
            return self.best_step(point)
        best = int(self._change(point, moves, 0 * length, length).argmin())
        return [value + int(length[best]) * entry for value, entry in zip(point, moves[best].tolist())]

    def ties(self, optimum: list[int]) -> list[tuple[int, ...]]:
        """Every optimum. Their differences split conformally into moves that each change nothing."""
        found, seen = [tuple(optimum)], {tuple(optimum)}
        for point in found:
            moves, most = self._possible(point)
            for move in moves[self._change(point, moves, 0 * most, 0 * most + 1) == 0].tolist():
                if self._far_slope(move) == 0:
                    raise EndlessMove(move)
                if (other := tuple(map(sum, zip(point, move)))) not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def _possible(self, point: Sequence[int]) -> tuple[Array, Array]:
        """The moves that stay within the bounds, and how often each does, up to the horizon."""
        reach = self._horizon * self._longest
        dtype = np.int64 if max(map(abs, point)) + reach < 2**61 else object
        down, up = (
            np.array(
                [reach if end is None else min(abs(end - x), reach) for end, x in zip(ends, point)], dtype
            )
            for ends in self._bounds
        )
        moves = self._moves[((-down <= self._moves) & (self._moves <= up)).all(axis=1)].astype(dtype)
        room = np.where(moves > 0, up, np.where(moves < 0, down, reach)) // np.maximum(np.abs(moves), 1)
        return moves, np.minimum(room.min(axis=1), np.array(self._horizon, dtype))

    def _change(self, point: Sequence[int], moves: Array, start: Array, end: Array) -> Array:
        """f(point + end * move) - f(point + start * move) for each move, times one positive number."""
        self._control.check()
        if not len(moves):
            return start
        ends = np.array(point, dtype=moves.dtype) + np.stack([start, end])[:, :, None] * moves
        arguments = ends[:, :, self._smooth_columns]
        size = 2 * self._coefficients.size * magnitude(self._coefficients)
        size *= max(magnitude(arguments), 1) ** (len(self._coefficients) - 1)
        arguments = arguments.astype(np.int64 if size < 2**63 else object)
        values = 0 * arguments
        for coefficients in self._coefficients.astype(arguments.dtype):
            values = values * arguments + coefficients
        parts: list[tuple[Number, Scaled]] = [
            (1, Scaled((values[1] - values[0]).sum(axis=1), self._denominator, size))
        ]
        for column in self._other_columns:
            function, argument = self._pieces[column]
            distinct, places = np.unique(ends[:, :, column], return_inverse=True)
            table = values_at(function, {argument: Scaled.whole(distinct)}, len(distinct))
            before, after = places.reshape(2, -1)
            parts += [(1, table.rearranged(after)), (-1, table.rearranged(before))]
        return np.broadcast_to(linear_combination(parts).numerators, len(moves))

    def _far_slope(self, move: list[int]) -> Number | None:
        """The gain of each step far along a move that no bound stops; None if one does, or it is unknown."""
        total: Number = 0
        for column, entry in enumerate(move):
            if entry and self._bounds[entry > 0][column] is not None:
                return None
            if entry and column in self._pieces:
                slope = far_slope(self._pieces[column].function, 1 if entry > 0 else -1)
                if slope is None:
                    return None
                total += abs(entry) * slope
        return total
