"""The native sweep against its plain description."""

import numpy as np
import pytest
from support.programs import transportation

from toricopt.base.control import new_control
from toricopt.lattice.chain import front, samples
from toricopt.lattice.family import Family
from toricopt.lattice.sweep import plain_sweep, plain_ties, sweep, ties


def chain(objectives, seed):
    """Small costs, so that many points share a coordinate."""
    A, costs = transportation(3, 3, seed, objectives)
    control = new_control()
    family = Family.build(A, costs % 6, control)
    start, _ = family.fibres.solve(np.array([[5, 4, 3, 3, 4, 5]]), control)
    return family.levels, start, control


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_both_sweeps_give_the_same_points_in_the_same_order(objectives):
    for seed in range(4):
        levels, start, control = chain(objectives, seed)
        for level in levels:
            expected = list(plain_sweep(level, start, control))
            start = np.vstack(list(sweep(level, start, control)))
            assert start.tolist() == expected
        moves = level.moves[:, :9]
        level_moves = moves[~level.values(moves).any(axis=1)].tolist()
        expected = list(plain_ties(level_moves, [0] * 9, start.tolist(), control))
        assert np.vstack(list(ties(level, start, control))).tolist() == expected
        assert len(set(map(tuple, expected))) == len(expected)


@pytest.mark.parametrize("search", [sweep, plain_sweep])
def test_a_slab_holds_its_share_of_the_front_and_nothing_off_it(search):
    levels, start, control = chain(3, 0)
    whole = front(levels, start, control)
    starts, last = front(levels[:-1], start, control), levels[-1].values(whole)[:, -1]
    assert len(whole) > 8
    for floor in np.unique(last).tolist():
        found = np.vstack(list(search(levels[-1], starts, control, floor, floor + 1))).tolist()
        assert all(point in found for point in whole[(last == floor) | (last == floor + 1)].tolist())
        assert all(point in whole.tolist() for point in found)


def test_samples_lie_on_the_front():
    levels, start, control = chain(3, 0)
    sample = {*map(tuple, next(samples(levels, start, control)).tolist())}
    assert len(sample) > 2 and sample <= {*map(tuple, front(levels, start, control).tolist())}
