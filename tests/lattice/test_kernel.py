import random

import flint
import numpy as np
import pytest

from toricopt.base.arrays import exact_product, packed
from toricopt.base.control import new_control
from toricopt.lattice.kernel import (
    echelon_form,
    hermite_form,
    integer_solution,
    kernel_basis,
    lattice_basis,
)

CONTROL = new_control(threads=1)


def random_matrices(size):
    generator = random.Random(size)
    for _ in range(40):
        m, n = generator.randint(1, 4), generator.randint(1, 8)
        rows = [[generator.randint(-size, size) for _ in range(n)] for _ in range(m)]
        yield packed(rows + rows[: generator.randint(0, 1)], n)


@pytest.mark.parametrize("size", [1, 9, 10**4, 10**9, 2**62, 10**30])
def test_kernels_hermite_forms_and_solutions_agree_with_flint(size):
    for A in random_matrices(size):
        form, transform = hermite_form(A.T, CONTROL)
        assert form.tolist() == flint.fmpz_mat(A.T.tolist()).hnf().tolist()
        assert exact_product(transform, A.T).tolist() == form.tolist()
        assert abs(flint.fmpz_mat(transform.tolist()).det()) == 1
        kernel = kernel_basis(A, CONTROL)
        expected = echelon_form(transform[~(form != 0).any(axis=1)], CONTROL).tolist()
        assert len(kernel) == len(expected)
        assert echelon_form(kernel, CONTROL).tolist() == expected
        again = lattice_basis(np.vstack([kernel, kernel]), CONTROL)
        assert echelon_form(again, CONTROL).tolist() == expected
        b = exact_product(A, np.arange(A.shape[1]) - 2).tolist()
        assert exact_product(A, integer_solution(A, b, CONTROL)).tolist() == b


def test_systems_without_an_integer_solution():
    assert integer_solution(np.array([[2, 4]]), [3], CONTROL) is None
    assert integer_solution(np.array([[1, 1], [1, 1]]), [1, 2], CONTROL) is None
    assert integer_solution(np.zeros((1, 0), dtype=np.int64), [1], CONTROL) is None


def test_extreme_right_sides_and_empty_matrices():
    assert integer_solution(np.array([[-1]]), [-(2**63)], CONTROL).tolist() == [2**63]
    assert kernel_basis(np.zeros((0, 2), dtype=np.int64), CONTROL).tolist() == [[1, 0], [0, 1]]
