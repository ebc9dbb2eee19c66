"""Linear programs, answered exactly."""

from __future__ import annotations

from collections.abc import Sequence

from toricopt.base.control import Control
from toricopt.polyhedra.rows import Row
from toricopt.polyhedra.simplex import Bounds, LpResult, Simplex

__all__ = ["LpResult", "solve_lp"]


def solve_lp(
    cost: Sequence[int], rows: Sequence[Row], lower: Bounds, upper: Bounds, control: Control
) -> LpResult:
    """Minimise cost . x over the real x that satisfy the rows and lower <= x <= upper."""
    cost = [int(entry) for entry in cost]
    for low, high in (*zip(lower, upper), *(row[2:] for row in rows)):
        if low is not None and high is not None and low > high:
            return LpResult("infeasible")
    return Simplex(cost, rows, lower, upper).solve(control)
