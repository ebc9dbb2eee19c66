"""Checking points against the model as its user wrote it, apart from how they were found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from toricopt.base.arrays import Array, nondominated, order_keys
from toricopt.base.numbers import Number, number_text, simplified
from toricopt.model.evaluation import evaluate_all, first_failure
from toricopt.model.expressions import brief
from toricopt.model.formulation import Constraint, Formulation, Objective, declaration
from toricopt.model.result import Result


def violation(model: Formulation, points: Array) -> tuple[int, str] | None:
    """A row of `points` that is not feasible, and what it breaks."""
    if not len(points):
        return None
    for variable, least, most in zip(model.variables, points.min(0).tolist(), points.max(0).tolist()):
        for value in (least, most):
            too_low = variable.lower is not None and value < variable.lower
            if too_low or (variable.upper is not None and value > variable.upper):
                row = points[:, variable.index].tolist().index(value)
                return row, f"{variable.name} = {number_text(value)} breaks '{declaration(variable)}'"
    if failure := first_failure([constraint.formula for constraint in model.constraints], points):
        return failure[1], f"it breaks the constraint '{constraint_label(model.constraints[failure[0]])}'"
    return None


def constraint_label(constraint: Constraint) -> str:
    """The constraint's name, or else its place and text."""
    line = f"line {constraint.place.line}: " if constraint.place and constraint.place.line else ""
    return constraint.name or line + brief(constraint.formula)


def objective_values(objectives: Sequence[Objective], points: Array) -> list[tuple[Number, ...]]:
    """Each point's objective values, in the user's own sense."""
    columns = [evaluate_all(objective.expr, points) for objective in objectives]
    columns = [c if set(map(type, c)) == {int} else [*map(simplified, c)] for c in columns]
    return list(zip(*columns)) if columns else [()] * len(points)


def minimised(objectives: Sequence[Objective], values: Sequence[Sequence[Number]]) -> Array:
    """A matrix of at least one column that ranks the values of each objective, the best least."""
    if not objectives or not values:
        return np.zeros((len(values), len(objectives) or 1), dtype=np.int64)
    matrix = np.array(values)
    keys = matrix if matrix.dtype == np.int64 else order_keys(np.array(values, dtype=object))
    return np.where([objective.sense == "min" for objective in objectives], keys, ~keys)


def result_fault(model: Formulation, result: Result) -> str | None:
    """What is wrong with a result's solutions. Whether its front is complete only a solve can tell."""
    if len(result.x) and result.status in ("infeasible", "unbounded"):
        return f"its status is {result.status}, yet it holds solutions"
    if not len(result.x):
        return "its status is optimal, yet it holds no solution" if result.status == "optimal" else None
    if broken := violation(model, result.x):
        return f"solution {broken[0] + 1} is not feasible: {broken[1]}"
    values = objective_values(model.objectives, result.x)
    for number, (stated, actual) in enumerate(zip(result.objective_values, values), 1):
        for objective, claim, value in zip(model.objectives, stated, actual):
            if claim != value:
                return (
                    f"solution {number} has {objective.name} = {number_text(value)}, not {number_text(claim)}"
                )
    matrix = minimised(model.objectives, values)
    for loser in sorted(set(range(len(values))) - set(nondominated(matrix))):
        beats = (matrix <= matrix[loser]).all(axis=1) & (matrix < matrix[loser]).any(axis=1)
        return f"solution {loser + 1} is dominated by solution {int(beats.argmax()) + 1}"
    return None
