import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from support.enumeration import random_linear_model

import toricopt


def choosing_among(*points):
    model = toricopt.Model()
    pick = model.boolean("pick", shape=len(points))
    model.add(pick.sum() == 1)
    model.minimize(pick @ np.array(points), "goal")
    return model.solve()


def test_supported_points_include_those_on_a_face():
    assert choosing_among((0, 6), (1, 4), (2, 2), (4, 1), (5, 0)).supported == [
        (0, 6),
        (1, 4),
        (2, 2),
        (5, 0),
    ]


def test_supported_points_agree_with_one_whole_linear_program():
    for seed, count in itertools.product(range(12), (2, 3, 4)):
        result = random_linear_model(seed, variables=(3, 3), objectives=(count, count), span=3).solve()
        points = np.array(result.front, dtype=float).reshape(-1, count)
        points *= [1 if sense == "min" else -1 for sense in result.senses]
        has_weights = [
            linprog(np.ones(count), A_ub=point - points, b_ub=np.zeros(len(points)), bounds=(1, None)).success
            for point in points
        ]
        assert result.supported == list(itertools.compress(result.front, has_weights))


def test_ideal_nadir_and_compromise():
    result = choosing_among((0, 100), (4, 45), (10, 0))
    assert (result.ideal, result.nadir) == ((0, 0), (10, 100))
    assert result.compromise().objective == (4, 45)
    assert result.compromise([9, 1]).objective == (0, 100)
    assert result.compromise({"goal[1]": 9}).objective == (10, 0)
    with pytest.raises(toricopt.InputError, match="2 weights"):
        result.compromise([1])


def test_to_pandas_keeps_fractions():
    frame = toricopt.parse("int x in 0..1\nminimize a: x/3\nmaximize b: x").solve().to_pandas()
    assert frame.to_dict("list") == {"a": [0, Fraction(1, 3)], "b": [0, 1], "x": [0, 1], "proved": [True] * 2}
