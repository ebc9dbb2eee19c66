"""Brute force on the fibres of small matrices, and 4ti2's files, for the tests of the lattice engine."""

import itertools
import random

import numpy as np

from toricopt.base.arrays import packed


def random_matrix(seed, pointed, most=4):
    rng = random.Random(seed)
    rows = rng.randint(1, 3)
    columns = rows + rng.randint(1, 4)
    A = np.array([[rng.randint(-most, most) for _ in range(columns)] for _ in range(rows)])
    if pointed:
        A[0] = [rng.randint(1, most + 1) for _ in range(columns)]
    return A, rng


def fibres(A, height):
    """For a matrix whose first row is positive: all solutions, by right side, with b[0] <= height."""
    points = [()]
    for weight in A[0].tolist():
        used = [int(A[0, : len(point)] @ np.array(point, dtype=int)) for point in points]
        points = [
            (*point, k) for point, spent in zip(points, used) for k in range((height - spent) // weight + 1)
        ]
    found = {}
    for point, b in zip(points, (np.array(points) @ A.T).tolist()):
        found.setdefault(tuple(b), []).append(point)
    return found


def minimal_test_set(solution_lists, key):
    """By definition: from each minimal point that is not optimal, the step to its fibre's optimum."""
    steps = {}
    for points in solution_lists:
        best = min(points, key=key)
        steps |= {point: tuple(a - b for a, b in zip(point, best)) for point in points if point != best}

    def below(point):
        return (tuple(entry - (j == k) for j, entry in enumerate(point)) for k in range(len(point)))

    return sorted(step for point, step in steps.items() if not any(lower in steps for lower in below(point)))


def is_connected(points, moves):
    steps = [
        tuple(sign * entry for entry in move) for move, sign in itertools.product(moves.tolist(), (1, -1))
    ]
    unseen = set(points[1:])
    stack = list(points[:1])
    while stack and unseen:
        point = stack.pop()
        reached = unseen.intersection(tuple(a + b for a, b in zip(point, step)) for step in steps)
        unseen -= reached
        stack.extend(reached)
    return not unseen


def as_rows(matrix):
    return sorted(map(tuple, matrix.tolist()))


def read_matrix(path):
    """A 4ti2 file, or None if it is absent."""
    if not path.exists():
        return None
    rows, columns, *entries = map(int, path.read_text().split())
    return packed([entries[row * columns : (row + 1) * columns] for row in range(rows)], columns)


def write_matrix(path, matrix):
    path.write_text("".join(" ".join(map(str, row)) + "\n" for row in [matrix.shape, *matrix.tolist()]))
