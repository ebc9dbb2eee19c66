import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from toricopt.base.control import new_control
from toricopt.polyhedra.lp import solve_lp
from toricopt.polyhedra.rows import Row


def random_program(rng, most_columns=5, most_rows=5):
    def interval():
        low = rng.randint(-6, 3)
        return rng.choice(
            [(low, None), (None, low + 4), (low, low + rng.randint(0, 9)), (0, None), (None, None)]
        )

    width = rng.randint(1, most_columns)
    vector = lambda: [rng.choice([0, rng.randint(-5, 5)]) for _ in range(width)]  # noqa: E731
    rows = [Row.from_dense(vector(), *interval()) for _ in range(rng.randint(0, most_rows))]
    lower, upper = zip(*(interval() for _ in range(width)))
    return vector(), rows, lower, upper


def check_certificates(result, cost, rows, lower, upper):
    """The point is feasible with the stated value, and the ray stays feasible and lowers the cost."""
    if result.status == "infeasible":
        return
    units = [Row((j,), (1,), low, high) for j, (low, high) in enumerate(zip(lower, upper))]
    for row in [*rows, *units]:
        value = sum(a * result.point[j] for j, a in zip(row.columns, row.coefficients))
        slope = sum(a * result.ray[j] for j, a in zip(row.columns, row.coefficients)) if result.ray else 0
        assert row.lower is None or (value >= row.lower and slope >= 0)
        assert row.upper is None or (value <= row.upper and slope <= 0)
    assert result.value == sum(c * x for c, x in zip(cost, result.point))
    assert bool(result.ray) == (result.status == "unbounded")
    if result.ray:
        assert math.gcd(*result.ray) == 1
        assert sum(c * x for c, x in zip(cost, result.ray)) < 0


def float_answer(cost, rows, lower, upper):
    width = len(cost)
    sides = [(row.dense(width), row.upper) for row in rows if row.upper is not None]
    sides += [(-np.array(row.dense(width)), -row.lower) for row in rows if row.lower is not None]
    A, b = zip(*sides) if sides else (None, None)
    return linprog(cost, A, b, bounds=list(zip(lower, upper)))


def test_random_programs_agree_with_a_float_solver():
    rng, control, seen = random.Random(1), new_control(), set()
    for _ in range(300):
        program = random_program(rng)
        result = solve_lp(*program, control)
        check_certificates(result, *program)
        seen.add(result.status)
        if result.status != "unbounded":
            expected = float_answer(*program)
            assert expected.status == (0 if result.status == "optimal" else 2)
            assert result.status == "infeasible" or float(result.value) == pytest.approx(expected.fun)
    assert len(seen) == 3
