import json
import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import toricopt


def test_the_interface_example():
    m = toricopt.Model()
    x, y = m.integer("x", upper=10), m.integer("y")
    m.add(2 * x + 2 * y >= 17, name="demand")
    m.add(2 * y <= 11)
    m.minimize(10 * x + y)
    m.minimize(x + 10 * y)
    result = m.solve(time_limit=60)
    assert (result.status, result.front[0], result.solutions[0][x]) == ("optimal", (45, 54), 4)


def test_arrays_with_matrix_products_and_sums_by_axis():
    m = toricopt.Model()
    t = m.integer("t", shape=(2, 3))
    m.add(t.sum(axis=1) == [5, 4], "supply")
    m.add(np.ones(2, dtype=int) @ t == np.array([2, 3, 4]), "demand")
    m.minimize((np.array([[1, 5, 9], [4, 2, 3]]) * t).sum())
    assert m.solve().solutions[0][t].tolist() == [[2, 3, 0], [0, 0, 4]]


@pytest.mark.parametrize("use", [lambda x: bool(x == 1), lambda x: 0 <= x <= 5, lambda x: max(x, 1)])
def test_an_expression_has_no_truth_value(use):
    with pytest.raises(toricopt.Error, match=r"Write a\.implies"):
        use(toricopt.Model().integer("x"))


def test_a_variable_of_another_model_is_refused():
    with pytest.raises(toricopt.InputError, match="another model"):
        toricopt.Model().minimize(toricopt.Model().integer("x"))


def test_the_json_text_is_that_of_the_dictionary():
    m = toricopt.Model()
    x = m.integer('100% "é" %s', 10**30, 10**30 + 2)
    m.minimize(x / 3)
    m.maximize(x)
    for result in (m.solve(), toricopt.Model().solve(), m.solve(time_limit=0)):
        assert result.to_json() == json.dumps(result.to_dict())


def test_displays_escape_names():
    m = toricopt.Model()
    m.maximize(0.1 * m.integer("<b>", upper=2))
    assert "<b>" not in m._repr_html_() + m.solve()._repr_html_()
    assert repr(m.objectives[0]) == "maximize objective1: 1/10*<b>"


@pytest.mark.parametrize("convert", [list, np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("bounds", [(0, 1), [(0, 1.5)] * 3, scipy.optimize.Bounds(0, 1)])
def test_solve_takes_the_arguments_of_linprog(convert, bounds):
    result = toricopt.solve([[-3, -1, -2], [-1, -4, -2]], convert([[0.1, 0.2, 0.3]]), [0.4], bounds=bounds)
    assert result.front == [(-5, -3), (-4, -5)]


def test_solve_with_equations_free_variables_and_huge_sides():
    result = toricopt.solve([0.5, 0], A_eq=[[1, -1]], b_eq=[10**30 + 1], bounds=[(None, math.inf), (0, None)])
    assert result.front == [(Fraction(10**30 + 1, 2),)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"A_ub": [[1, 2]]}, "together"),
        ({"A_ub": [[1]], "b_ub": [1]}, "1 columns"),
        ({"A_eq": [[1, 2]], "b_eq": [1, 2]}, "2 entries"),
        ({"A_eq": [[1, math.nan]], "b_eq": [1]}, "A_eq"),
        ({"bounds": [0, 1, 2]}, "pair"),
    ],
)
def test_solve_names_the_wrong_argument(arguments, cause):
    with pytest.raises(toricopt.InputError, match=cause):
        toricopt.solve([1, 1], **arguments)
