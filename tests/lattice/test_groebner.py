import itertools
import shutil
import subprocess

import numpy as np
import pytest
from support.corpus import EXAMPLES
from support.fibres import (
    as_rows,
    fibres,
    is_connected,
    minimal_test_set,
    random_matrix,
    read_matrix,
    write_matrix,
)

from toricopt._native import groebner as native
from toricopt.base.control import new_control
from toricopt.base.errors import InputError, Refused, Stopped
from toricopt.lattice import groebner as engine
from toricopt.lattice.bases import groebner_basis, markov_basis
from toricopt.lattice.cone import UnboundedCost
from toricopt.lattice.kernel import kernel_basis
from toricopt.lattice.routes import ROUTES

CONTROL = new_control(threads=1)
HEIGHT = 11
needs_4ti2 = pytest.mark.skipif(not shutil.which("4ti2-groebner"), reason="4ti2 is not installed")


def random_costs(rng, columns, low=-3):
    return np.array([[rng.randint(low, 5) for _ in range(columns)] for _ in range(rng.randint(1, 2))])


def order_key(costs):
    return lambda point: (*(costs @ point), *(-entry for entry in point))


def table_matrix(*shape):
    cells = list(itertools.product(*map(range, shape)))
    lines = sorted({(k, cell[:k] + cell[k + 1 :]) for cell in cells for k in range(len(shape))})
    return np.array([[int(cell[:k] + cell[k + 1 :] == rest) for cell in cells] for k, rest in lines])


def overflow(*arguments):
    raise OverflowError


def test_known_bases():
    assert groebner_basis([[1, 2, 3]]).tolist() == [[-3, 0, 1], [-2, 1, 0]]
    assert groebner_basis([[1, 2, 3]], cost=[1, 1, 1]).tolist() == [[-1, 2, -1], [1, 1, -1], [2, -1, 0]]
    assert groebner_basis([[1, 1, -1]]).tolist() == [[-1, 1, 0], [1, 0, 1]]
    assert groebner_basis([[1, -1, 2, 0], [0, 0, 1, 1]]).tolist() == [
        [0, 2, 1, -1],
        [1, -1, -1, 1],
        [1, 1, 0, 0],
    ]
    assert groebner_basis([[1, -1]], cost=[1, -1]).tolist() == markov_basis([[1, -1]]).tolist() == [[1, 1]]
    assert groebner_basis(np.eye(2, dtype=int)).shape == markov_basis(np.eye(2, dtype=int)).shape == (0, 2)
    assert groebner_basis(lattice=[[2, -2], [4, -4]], cost=[0.5, 0.25]).tolist() == [[2, -2]]
    assert groebner_basis([[1, 1]], signs=[1, -1], cost=[1, 0]).tolist() == [[1, -1]]
    assert len(markov_basis(table_matrix(3, 3, 3))) == 81
    assert len(markov_basis(table_matrix(3, 3, 4))) == 450


@pytest.mark.parametrize("seed", range(40))
def test_bases_meet_their_definitions(seed):
    A, rng = random_matrix(seed, pointed=True, most=3)
    costs = random_costs(rng, A.shape[1])
    small = fibres(A, HEIGHT)
    expected = minimal_test_set(small.values(), order_key(costs))
    basis = groebner_basis(A, costs)
    assert as_rows(basis[np.maximum(basis, 0) @ A[0] <= HEIGHT]) == expected
    assert as_rows(groebner_basis(A, costs, weights=A[0], max_weights=HEIGHT)) == expected

    moves = markov_basis(A, weights=A[0], max_weights=HEIGHT)
    assert all(is_connected(points, moves) for points in small.values())
    for row, move in enumerate(moves):
        assert not is_connected(small[tuple(A @ np.maximum(move, 0))], np.delete(moves, row, axis=0))
    assert len(moves) == (np.maximum(markov_basis(A), 0) @ A[0] <= HEIGHT).sum()

    b, points = max(small.items(), key=lambda item: len(item[1]))
    fitting = [move for move in expected if (np.array(points) >= move).all(axis=1).any()]
    assert as_rows(groebner_basis(A, costs, rhs=b)) == fitting
    assert is_connected(points, markov_basis(A, rhs=b))


@pytest.mark.parametrize("seed", range(20))
def test_upper_bounds(seed):
    A, rng = random_matrix(seed, pointed=False, most=2)
    costs = random_costs(rng, A.shape[1])
    upper = [rng.randint(1, 2) for _ in A.T]
    boxed = {}
    for point in itertools.product(*(range(bound + 1) for bound in upper)):
        boxed.setdefault(tuple(A @ point), []).append(point)
    basis, moves = groebner_basis(A, costs, upper=upper), markov_basis(A, upper=upper)
    for points in boxed.values():
        assert is_connected(points, moves)
        stuck = [x for x in points if not ((x - basis >= 0) & (x - basis <= upper)).all(axis=1).any()]
        assert stuck == [min(points, key=order_key(costs))]


@pytest.mark.parametrize("seed", range(40))
def test_plain_python_agrees_with_the_kernels(seed, monkeypatch):
    A, rng = random_matrix(seed, pointed=seed % 2, most=3)
    costs = random_costs(rng, A.shape[1], low=0)
    expected, count = groebner_basis(A, costs).tolist(), len(markov_basis(A))
    for name in ("complete", "Cone", "Reducer", "sift_generators"):
        monkeypatch.setattr(native, name, type(name, (), {"__init__": overflow}))
    assert groebner_basis(A, costs).tolist() == expected
    assert len(markov_basis(A)) == count


@pytest.mark.parametrize("size", [10**2, 10**4, 10**6, 10**9, 10**12, 10**30])
def test_entries_widen(size):
    A = [[size + 3, -1, 0], [0, size + 19, -1]]
    assert groebner_basis(A).tolist() == [[1, size + 3, (size + 3) * (size + 19)]]
    A = [[1, size, size + 1]]
    assert groebner_basis(A).tolist() == [[-size - 1, 0, 1], [-size, 1, 0]]
    assert len(markov_basis(A)) == 2
    assert groebner_basis([[1, 2, 3]], cost=[size] * 3).tolist() == [[-1, 2, -1], [1, 1, -1], [2, -1, 0]]
    assert len(groebner_basis([[3, 5, 7]], rhs=[size])) == len(groebner_basis([[3, 5, 7]]))


def test_the_least_machine_integer_is_negated_exactly():
    assert markov_basis(lattice=[[-(2**63), 1]]).tolist() == [[2**63, -1]]
    assert groebner_basis([[-(2**63), 1]]).tolist() == [[1, 2**63]]


@pytest.mark.parametrize("seed", range(30))
def test_all_routes_agree(seed):
    A, rng = random_matrix(seed, pointed=seed % 3, most=2)
    A = abs(A) if seed % 3 == 1 else A
    costs = random_costs(rng, A.shape[1], low=0)
    b = A @ [rng.randint(0, 2) for _ in A.T]
    whole, truncated = groebner_basis(A, costs).tolist(), groebner_basis(A, costs, rhs=b).tolist()
    for name, route in ROUTES.items():
        assert groebner_basis(A, costs, rhs=b, route=name).tolist() == truncated
        if not route.needs_right_side:
            assert groebner_basis(A, costs, route=name).tolist() == whole


def test_the_examples_of_li():
    A = [[1, 2, 3, 4, 0, 1, 4, 5], [2, 3, 4, 1, 1, 4, 5, 0], [3, 4, 1, 2, 4, 5, 0, 1]]
    assert len(markov_basis([*A, [4, 1, 2, 3, 5, 0, 1, 4]])) == 8
    A, cost = [*A, [5, 2, 3, 4, 6, 1, 2, 5]], [1, 8, 8, 16, 2, 2, 2, 2]
    assert len(groebner_basis(A, cost, route="saturation")) == 9
    b = (7, 7, 13, 17)
    assert len(groebner_basis(A, cost, weights=A, max_weights=b)) == 3
    first, second = fibres(np.array([np.sum(A, axis=0), *A]), sum(b))[sum(b), *b]
    assert groebner_basis(A, cost, rhs=b, route="mgba").tolist() == [np.subtract(second, first).tolist()]


@needs_4ti2
@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_4ti2(seed, tmp_path):
    A, rng = random_matrix(seed, pointed=seed % 2, most=6)
    costs = random_costs(rng, A.shape[1], low=-3 if seed % 2 else 1) if seed % 5 else None
    write_matrix(tmp_path / "p.mat", A)
    if costs is not None:
        write_matrix(tmp_path / "p.cost", costs)
    for command in ("groebner", "markov"):
        subprocess.run(
            [f"4ti2-{command}", "-q", "p"], cwd=tmp_path, check=True, capture_output=True, timeout=60
        )
    expected = read_matrix(tmp_path / "p.gro")
    assert groebner_basis(A, costs).tolist() == expected.tolist()
    moves = markov_basis(A)
    assert (
        engine.groebner(kernel_basis(A, CONTROL), costs, CONTROL, generators=moves).tolist()
        == expected.tolist()
    )
    theirs = len(read_matrix(tmp_path / "p.mar"))
    assert len(moves) == theirs if seed % 2 else len(moves) <= theirs


def test_output_does_not_depend_on_threads():
    A = read_matrix(EXAMPLES.parent / "benchmarks/inputs/markov/random-5x13.mat")
    moves = markov_basis(A, threads=1)
    assert len(moves) == 5349
    assert (markov_basis(A, threads=3) == moves).all()


def test_large_fibres_are_decided_by_completion(monkeypatch):
    expected = markov_basis(table_matrix(3, 3, 3))
    monkeypatch.setattr(engine, "_MOST_POINTS", 0)
    assert (markov_basis(table_matrix(3, 3, 3)) == expected).all()


def test_an_unbounded_cost_shows_its_direction():
    with pytest.raises(UnboundedCost) as caught:
        groebner_basis(lattice=[[2, 2, 0], [0, 0, 1]], cost=[[0, 0, 1], [1, -2, 0]])
    assert (caught.value.ray, caught.value.row) == ([2, 2, 0], 1)
    with pytest.raises(UnboundedCost):
        groebner_basis([[1, 1, 1]], signs=[1, 0, 0], cost=[0, 1, 0])


def test_the_time_limit_stops_a_completion():
    with pytest.raises(Stopped, match="time limit"):
        markov_basis(table_matrix(5, 5, 5), time_limit=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": None}, "either the matrix"),
        ({"lattice": [[1, 1, -1]]}, "not both"),
        ({"A": [[1, 2], [3]]}, "row 2 has 1 entries"),
        ({"A": [[1, 2.5]]}, "not an integer"),
        ({"cost": [1, 2]}, "cost has 2 entries"),
        ({"signs": [1, 2, 0]}, "signs may hold"),
        ({"upper": [1, -1, None]}, "variable 2"),
        ({"weights": [1, 2, 3]}, "go together"),
        ({"weights": [1, 1, 1], "max_weights": 3}, "not constant on the fibres"),
        ({"rhs": [1, 2]}, "rhs has 2 entries"),
        ({"route": "saturate"}, "did you mean 'saturation'"),
        ({"route": "mgba"}, "give rhs"),
        ({"route": "conti-traverso", "signs": [0, 1, 1]}, "no free variables"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((InputError, Refused), match=message):
        groebner_basis(**{"A": [[1, 2, 3]], **arguments})
