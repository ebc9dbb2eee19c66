import math

import pytest
from support.enumeration import feasible_points, random_linear_model, random_logic_model

import toricopt
from toricopt.model.evaluation import substitute


def with_bounds_as_logic(model):
    """The same solutions, over variables that only the constraints bound."""
    other = toricopt.Model()
    free = {x: x for x in model.variables}
    for x in model.variables:
        free[x] = other.boolean(x.name) if x.is_formula else other.integer(x.name, None)
    for constraint in model.constraints:
        other.add(substitute(constraint.formula, free))
    for x in model.variables:
        other.add(toricopt.any_of(free[x] == value for value in range(x.lower, x.upper + 1)))
    return other


@pytest.mark.parametrize("edge", [0, 2**31, 2**63])
def test_linear_models(edge):
    for seed in range(40):
        model = random_linear_model(seed, edge=edge)
        assert toricopt.count(model) == len(feasible_points(model)), model


@pytest.mark.parametrize("nonlinear", [False, True])
def test_helper_variables_are_not_counted(nonlinear):
    for seed in range(120):
        model = random_logic_model(seed, nonlinear=nonlinear)
        for method in ("auto", "dynamic-programming"):
            assert toricopt.count(model, method=method) == len(feasible_points(model)), (method, str(model))


def test_bounds_may_come_from_logic():
    for seed in range(40):
        model = random_logic_model(seed, depth=2)
        assert toricopt.count(with_bounds_as_logic(model)) == len(feasible_points(model)), str(model)


def test_logic_over_unbounded_variables():
    model = toricopt.Model()
    x, y = model.integer("x"), model.integer("y")
    model.add((x + y <= 3) | (x - y >= 2))
    assert toricopt.count(model) == math.inf
    model.add((x + 2 * y <= 4) | (2 * x == 2 * y + 1))
    assert toricopt.count(model) == 9


def test_queens():
    model = toricopt.Model()
    columns = model.integer("q", 1, 7, shape=7)
    for i in range(7):
        for j in range(i):
            model.add((columns[i] != columns[j]) & (abs(columns[i] - columns[j]) != i - j))
    assert toricopt.count(model) == 40


def test_powers_and_products_bound_their_variables():
    disc = toricopt.Model()
    x, y = disc.integer("x", None), disc.integer("y", None)
    disc.add((x - 3) ** 2 + y * y <= 100**2)
    assert toricopt.count(disc) == 31417
    divisors = toricopt.Model()
    divisors.add(divisors.integer("a", 1) * divisors.integer("b", 1) == 360)
    assert toricopt.count(divisors) == 24
    divisors.integer("elsewhere", 1, 10**30)
    assert toricopt.count(divisors) == 24 * 10**30


def test_products_of_many_binary_variables():
    model = toricopt.Model()
    x = model.boolean("x", shape=50)
    model.add([x[i] * x[i + 1] == 0 for i in range(49)])
    assert toricopt.count(model) == 32951280099  # the 52nd Fibonacci number


def test_a_python_constraint():
    model = toricopt.Model()
    model.integer("a", 1, 30), model.integer("b", 1, 30)
    model.add(lambda s: math.gcd(s["a"], s["b"]) == 1)
    assert toricopt.count(model) == 555


def test_what_cannot_be_counted_says_why():
    model = toricopt.Model()
    x, y = model.integer("x", 0, 5), model.integer("y")
    with pytest.raises(toricopt.InputError, match="did you mean 'barvinok'"):
        toricopt.count(model, method="barvinock")
    with pytest.raises(toricopt.InputError, match="expected a model"):
        toricopt.count([[1, 2]])
    model.add(x * y <= 4)
    with pytest.raises(toricopt.Refused, match="y needs a lower and an upper bound"):
        toricopt.count(model)


def test_a_model_without_variables_has_one_solution():
    assert toricopt.count(toricopt.Model()) == 1
