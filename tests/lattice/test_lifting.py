import itertools

import numpy as np
import pytest
from support.fibres import fibres, random_matrix

from toricopt.base.arrays import exact_product, packed
from toricopt.base.control import new_control
from toricopt.lattice.completion import complete
from toricopt.lattice.cone import UnboundedCost
from toricopt.lattice.feasibility import FibreSolver
from toricopt.lattice.kernel import integer_solution, kernel_basis
from toricopt.lattice.lifting import minimize
from toricopt.lattice.normal_form import Reducer
from toricopt.lattice.routes import conti_traverso

CONTROL = new_control(threads=1)
KNAPSACK = np.array([[12223, 12224, 36674, 61119, 85569]])


def optimum(A, costs, b, free=()):
    start = integer_solution(A, b, CONTROL)
    return None if start is None else minimize(kernel_basis(A, CONTROL), costs, start, CONTROL, free=free)


@pytest.mark.parametrize("seed", range(40))
def test_feasibility_and_optima_agree_with_enumeration(seed):
    A, rng = random_matrix(seed, pointed=True, most=3)
    A = abs(A) if seed % 2 else A
    costs = np.array([[rng.randint(-3, 3) for _ in A.T] for _ in range(2)])
    small = fibres(A, 9)
    sides = np.array(list(itertools.product(range(-1, 10), *[range(-3, 8)] * (len(A) - 1))))
    best = [min(map(tuple, small[b] @ costs.T)) if b in small else None for b in map(tuple, sides.tolist())]

    solver = FibreSolver.from_arrays(FibreSolver.build(A, CONTROL).to_arrays())
    points, feasible = solver.solve(sides, CONTROL)
    optima = Reducer(complete(solver.generators, costs, CONTROL), costs).normal_forms(points, CONTROL)
    for found, solved in ((optima, feasible), conti_traverso(A, costs, CONTROL).solve(sides, CONTROL)):
        assert [tuple(costs @ x) if ok else None for x, ok in zip(found, solved)] == best
        assert (found >= 0).all() and (found[solved] @ A.T == sides[solved]).all()
    for row in [*rng.sample(range(len(sides)), 3), *np.flatnonzero(feasible)[-3:]]:
        x = optimum(A, costs, sides[row])
        assert (x if x is None else tuple(costs @ x)) == best[row]


@pytest.mark.parametrize("seed", range(60))
def test_free_variables_act_as_differences(seed):
    A, rng = random_matrix(seed, pointed=False, most=3)
    n = A.shape[1]
    free = rng.sample(range(n), rng.randint(0, 2))
    costs = np.array([[rng.randint(-1, 4) for _ in range(n)] for _ in range(rng.randint(1, 2))])
    split, split_costs = np.hstack([A, -A[:, free]]), np.hstack([costs, -costs[:, free]])
    sides = np.array([[rng.randint(-9, 9) for _ in A] for _ in range(6)])
    solver = FibreSolver.build(A, CONTROL, free=free)
    points, feasible = solver.solve(sides, CONTROL)
    assert (np.delete(points, free, axis=1) >= 0).all() and (points @ A.T == sides)[feasible].all()
    assert (conti_traverso(split, None, CONTROL).solve(sides, CONTROL)[1] == feasible).all()
    try:
        basis = complete(solver.generators, costs, CONTROL, free=free)
    except UnboundedCost as error:
        assert not (A @ error.ray).any() and (np.delete(error.ray, free) >= 0).all()
        assert tuple(costs @ error.ray) < (0,) * len(costs)
        for b in sides[feasible]:
            with pytest.raises(UnboundedCost):
                optimum(A, costs, b, free)
    else:
        values = conti_traverso(split, split_costs, CONTROL).solve(sides, CONTROL)[0] @ split_costs.T
        optima = Reducer(basis, costs, free=free).normal_forms(points, CONTROL)
        assert (optima @ costs.T == values)[feasible].all()
        for b, value in zip(sides[feasible], values[feasible]):
            assert (costs @ optimum(A, costs, b, free) == value).all()
    assert all(optimum(A, costs, b, free) is None for b in sides[~feasible])


def test_the_frobenius_number_of_a_knapsack():
    sides = np.arange(89643481, 89643481 + 12224)[:, None]
    points, feasible = FibreSolver.build(KNAPSACK, CONTROL).solve(sides, CONTROL)
    assert not feasible[0] and feasible[1:].all()
    assert (points >= 0).all() and (points @ KNAPSACK.T == sides)[1:].all()
    assert optimum(KNAPSACK, np.ones((1, 5), dtype=int), [89643481]) is None


@pytest.mark.parametrize("side", [2**62, 2**63 - 1, 2**63, 10**30, 10**300])
def test_huge_right_sides(side):
    costs = np.array([[213, -1928, -11111, -2345, 9123]])
    solver = FibreSolver.build(KNAPSACK, CONTROL)
    points, feasible = solver.solve(packed([[side], [-side]], 1), CONTROL)
    assert feasible.tolist() == [True, False]
    basis = complete(solver.generators, costs, CONTROL)
    best = Reducer(basis, costs).normal_forms(points[:1], CONTROL)[0]
    assert min(best) >= 0 and exact_product(KNAPSACK, best)[0] == side
    assert (best.astype(object) - basis < 0).any(axis=1).all()
    assert exact_product(costs, optimum(KNAPSACK, costs, [side])) == exact_product(costs, best)


def test_moves_past_64_bits():
    big = 10**25
    A = packed([[big, big + 1, 1]], 3)
    assert optimum(A, np.array([[0, 0, 1]]), [7 * big + 9]).tolist() == [0, 7, 2]
    assert optimum(A[:, :2], np.array([[1, 1]]), [7 * big + 9]) is None
