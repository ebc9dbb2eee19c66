import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from toricopt.base.control import new_control
from toricopt.polyhedra.guided import solve_guided
from toricopt.polyhedra.lp import solve_lp
from toricopt.polyhedra.rows import Row
from toricopt.polyhedra.simplex import Program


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


def test_the_guided_method_agrees_with_the_dense_one():
    rng, control = random.Random(2), new_control()
    for _ in range(150):
        program = random_program(rng, 8, 8)
        expected, result = solve_lp(*program, control), solve_guided(Program(*program), control)
        check_certificates(result, *program)
        assert result.status == expected.status
        assert result.status != "optimal" or result.value == expected.value


@pytest.mark.parametrize("bits", [30, 61, 62, 63, 64, 65, 127, 128, 500])
def test_numbers_of_any_size_give_cramers_solution(bits):
    rng, control = random.Random(bits), new_control()

    def number():
        return rng.choice([-1, 1]) * (rng.choice([2**bits, rng.getrandbits(bits), 3]) + rng.randint(-1, 1))

    for _ in range(40):
        matrix, sides = [[number() for _ in range(3)] for _ in range(3)], [number() for _ in range(3)]
        program = [1, 1, 1], list(map(Row.from_dense, matrix, sides, sides)), [None] * 3, [None] * 3
        result = solve_lp(*program, control)
        assert result.status == "optimal"
        check_certificates(result, *program)


def test_a_gap_that_floats_cannot_see_is_not_taken_on_trust():
    big = 10**14
    rows = [Row((0, 1), (big, big + 1), None, big), Row((0, 1), (1, 1), 1, None)]
    program = Program([0, -1], rows, [0, 0], [None, None])
    assert solve_lp(*program, new_control()).point == (1, 0)
    guided = solve_guided(program, new_control())
    assert guided is None or guided.point == (1, 0)


def test_a_thousand_rows():
    rng, width = random.Random(3), 1000
    rows = [
        Row(tuple(rng.sample(range(width), 4)), tuple(rng.randint(1, 9) for _ in range(4)), 20, None)
        for _ in range(1000)
    ]
    program = [rng.randint(1, 50) for _ in range(width)], rows, [0] * width, [None] * width
    result = solve_lp(*program, new_control())
    check_certificates(result, *program)
    assert float(result.value) == pytest.approx(float_answer(*program).fun)
