"""Linear programs and their answers, and the dense exact simplex method of cpp/lp."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul
from typing import Literal, NamedTuple, TypeAlias

from toricopt._native import lp as native
from toricopt.base.control import Control
from toricopt.base.errors import Stopped
from toricopt.base.numbers import Number, quotient
from toricopt.polyhedra.rows import Row

Ends: TypeAlias = Sequence[int | None]
Form: TypeAlias = list[int]  # an affine function: its coefficients, then its constant

_BYTES_PER_ENTRY = 32  # a list's pointer and three native copies


class Program(NamedTuple):
    """Minimise cost . x within the rows and lower <= x <= upper."""

    cost: Sequence[int]
    rows: Sequence[Row]
    lower: Ends
    upper: Ends

    @property
    def tableau_entries(self) -> int:
        return (2 * len(self.rows) + 3 * len(self.cost)) * len(self.cost)


class LpResult(NamedTuple):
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


def dense_forms(
    rows: Sequence[Row], lower: Ends, upper: Ends, control: Control
) -> tuple[list[Form], list[Form]]:
    """The forms that the bounds and rows keep at zero, and those that they keep at zero or above."""
    equations: list[Form] = []
    inequalities: list[Form] = []
    units = [Row((column,), (1,), *ends) for column, ends in enumerate(zip(lower, upper))]
    for row in (*units, *rows):
        control.check()
        entries = row.dense(len(lower))
        if row.lower is not None:
            (equations if row.is_equation else inequalities).append([*entries, -row.lower])
        if row.upper is not None and not row.is_equation:
            inequalities.append([*(-entry for entry in entries), row.upper])
    return equations, inequalities


def simplex(program: Program, budget: int | None, control: Control) -> LpResult:
    """Raises native.OverBudget once it has spent `budget` word operations."""
    if program.tableau_entries * _BYTES_PER_ENTRY > control.memory:
        raise Stopped("memory limit")
    equations, inequalities = dense_forms(program.rows, program.lower, program.upper, control)
    optimum = native.minimize([*program.cost, 0], equations, inequalities, budget, control)
    if optimum is None:
        return LpResult("infeasible")
    return scaled_result(program.cost, optimum.numerators, optimum.denominator, optimum.ray)
