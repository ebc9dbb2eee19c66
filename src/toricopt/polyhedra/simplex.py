"""The bounded primal simplex method in integers of any size; cpp/lp is the same in machine words.

Variables 0..n-1 are the columns and n..n+m-1 the values of the rows, each between its bounds. The
tableau gives the m basic variables as linear forms in the n others, over one common denominator.
Its entries are minors of the matrix (Edmonds 1967), so every division in a pivot is exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul
from typing import Literal

from toricopt.base.control import Control
from toricopt.base.numbers import Number, quotient
from toricopt.polyhedra.rows import Row

Bounds = Sequence[int | None]

# Bland's rule cannot cycle but is slow, so it takes over only after this many steps of length zero.
_PATIENCE = 30


@dataclass(frozen=True, slots=True)
class LpResult:
    """`value` is the minimum, and `point` attains it. If there is no minimum because the cost is
    unbounded, `point` is feasible and `ray` is a primitive integer direction that lowers the cost.
    An infeasible program has value 0 and neither.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    value: Number = 0
    point: tuple[Number, ...] = ()
    ray: tuple[int, ...] = ()


def primitive(vector: Sequence[int]) -> tuple[int, ...]:
    """The shortest integer vector in the same direction."""
    divisor = math.gcd(*vector)
    return tuple(entry // divisor for entry in vector) if divisor > 1 else tuple(vector)


def scaled_result(
    cost: Sequence[int], numerators: Sequence[int], denominator: int, ray: Sequence[int] = ()
) -> LpResult:
    """The result for the point numerators / denominator: optimal, or unbounded along the ray."""
    point = tuple(
        quotient(entry, denominator) if entry % denominator else entry // denominator for entry in numerators
    )
    value = quotient(sum(map(mul, cost, numerators)), denominator)
    return LpResult("unbounded" if ray else "optimal", value, point, primitive(ray))


class Simplex:
    """Needs lower <= upper throughout."""

    def __init__(self, cost: Sequence[int], rows: Sequence[Row], lower: Bounds, upper: Bounds) -> None:
        width = len(cost)
        self.cost = cost
        self.lower = [*lower, *(row.lower for row in rows)]
        self.upper = [*upper, *(row.upper for row in rows)]
        self.tableau = [*(row.dense(width) for row in rows), list(cost)]
        self.denominator = 1
        self.basic = list(range(width, width + len(rows)))
        self.nonbasic = list(range(width))
        self.resting = [(high or 0) if low is None else low for low, high in zip(lower, upper)]

    def solve(self, control: Control) -> LpResult:
        stalled = 0
        while True:
            control.check()
            values = [sum(map(mul, row, self.resting)) for row in self.tableau[:-1]]
            sides = [self._side(variable, value) for variable, value in zip(self.basic, values)]
            slopes = self._violation_slopes(sides) if any(sides) else self.tableau[-1]
            column = self._entering(slopes, stalled > _PATIENCE)
            if column is None:
                if any(sides):
                    return LpResult("infeasible")
                return scaled_result(self.cost, self._point(values), self.denominator)
            sign = -1 if slopes[column] > 0 else 1
            step = self._leaving(column, sign, values, sides)
            if step is None:
                return scaled_result(
                    self.cost, self._point(values), self.denominator, self._ray(column, sign)
                )
            distance, row, self.resting[column] = step
            stalled = 0 if distance else stalled + 1
            if row is not None:
                self._pivot(row, column, control)

    def _side(self, variable: int, value: int) -> int:
        """-1 below the lower bound, 1 above the upper, else 0."""
        low, high = self.lower[variable], self.upper[variable]
        if low is not None and value < low * self.denominator:
            return -1
        return int(high is not None and value > high * self.denominator)

    def _violation_slopes(self, sides: list[int]) -> list[int]:
        """The gradient of the summed violations, which is the cost until the point is feasible."""
        violated = [row if side > 0 else [-a for a in row] for row, side in zip(self.tableau, sides) if side]
        return [sum(column) for column in zip(*violated)]

    def _entering(self, slopes: list[int], bland: bool) -> int | None:
        movable = [
            column
            for column, (slope, variable) in enumerate(zip(slopes, self.nonbasic))
            if slope and self.resting[column] != (self.lower if slope > 0 else self.upper)[variable]
        ]
        if bland:
            return min(movable, key=self.nonbasic.__getitem__, default=None)
        return max(movable, key=lambda column: abs(slopes[column]), default=None)

    def _leaving(
        self, column: int, sign: int, values: list[int], sides: list[int]
    ) -> tuple[int, int | None, int] | None:
        """The first bound in the way: the scaled distance, its row (None for the column's own), the bound."""
        best: tuple[int, int | None, int] | None = None
        best_rate, best_variable = 1, -1
        if (own := (self.upper if sign > 0 else self.lower)[self.nonbasic[column]]) is not None:
            best = abs(own - self.resting[column]), None, own
        for row, variable in enumerate(self.basic):
            rate = sign * self.tableau[row][column]
            if not rate or rate * sides[row] > 0:
                continue
            bound = (self.upper if (sides[row] or rate) > 0 else self.lower)[variable]
            if bound is None:
                continue
            distance, rate = abs(bound * self.denominator - values[row]), abs(rate)
            if best is None or (distance * best_rate, variable) < (best[0] * rate, best_variable):
                best, best_rate, best_variable = (distance, row, bound), rate, variable
        return best

    def _pivot(self, row: int, column: int, control: Control) -> None:
        old = self.denominator
        sign = 1 if self.tableau[row][column] > 0 else -1
        solved = [-sign * entry for entry in self.tableau[row]]
        new = -solved[column]
        solved[column] = sign * old
        for index, entries in enumerate(self.tableau):
            if index != row and (entries[column] or new != old):
                control.check()
                factor, entries[column] = entries[column], 0
                self.tableau[index] = [(a * new + factor * b) // old for a, b in zip(entries, solved)]
        self.tableau[row], self.denominator = solved, new
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    def _point(self, values: list[int]) -> list[int]:
        return self._columns(values, [value * self.denominator for value in self.resting])

    def _ray(self, column: int, sign: int) -> list[int]:
        moved = [sign * self.denominator * (index == column) for index in range(len(self.nonbasic))]
        return self._columns([sign * row[column] for row in self.tableau[:-1]], moved)

    def _columns(self, basic: list[int], nonbasic: list[int]) -> list[int]:
        by_variable = dict(zip(self.basic + self.nonbasic, basic + nonbasic))
        return [by_variable[variable] for variable in range(len(nonbasic))]
