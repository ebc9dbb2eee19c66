"""The solutions found so far, shared between threads."""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, nondominated, order_keys, packed
from toricopt.model.problem import Problem

_FEWEST_TO_MERGE = 10_000


class Found(NamedTuple):
    """Solutions as rows, with the objective values of each and whether it is proved efficient."""

    points: Array
    values: Array
    proved: Array


class Archive:
    def __init__(self, problem: Problem, keeps_ties: bool) -> None:
        self.problem, self.keeps_ties = problem, keeps_ties
        self.reports = 0  # how many points have come in: a cheap sign that `found` has changed
        self._lock = threading.Lock()
        self._merged = Found(
            packed([], problem.width), packed([], len(problem.costs)), np.zeros(0, dtype=bool)
        )
        self._waiting: list[Found] = []
        self._reports_merged = 0

    def add(self, points: Array, proved: bool) -> None:
        batch = Found(points.copy(), self.problem.values(points), np.full(len(points), proved))
        with self._lock:
            self._waiting.append(batch)
            self.reports += len(points)
            if self.reports - self._reports_merged > max(_FEWEST_TO_MERGE, len(self._merged.points)):
                self._merge()

    @property
    def size(self) -> int:
        """How many solutions it holds, at most."""
        return len(self._merged.points) + self.reports - self._reports_merged

    def found(self) -> Found:
        """The mutually nondominated solutions, sorted by their values. Do not change the arrays."""
        with self._lock:
            if self._waiting:
                self._merge()
            return self._merged

    def _merge(self) -> None:
        together = Found(*(np.concatenate(parts) for parts in zip(self._merged, *self._waiting)))
        self._merged = efficient(together, self.keeps_ties)
        self._waiting, self._reports_merged = [], self.reports


def efficient(found: Found, keeps_ties: bool) -> Found:
    """The nondominated solutions, sorted: the first for each point, or all distinct ones."""
    rows, proved = efficient_rows(found, keeps_ties)
    return Found(found.points[rows], found.values[rows], proved)


def efficient_rows(found: Found, keeps_ties: bool) -> tuple[Array, Array]:
    """The indices of those solutions, and for each whether any solution of its point is proved."""
    if not len(found.points):
        return np.zeros(0, dtype=np.int64), found.proved
    keys = order_keys(found.values)
    order = np.array(nondominated(keys))
    opens_point = _opens_run(keys[order])
    starts = np.flatnonzero(opens_point)
    proved = np.logical_or.reduceat(found.proved[order], starts)
    if not keeps_ties:
        return order[starts], proved
    point_numbers = np.cumsum(opens_point) - 1
    keyed = np.column_stack([point_numbers, order_keys(found.points[order])])
    by_solution = np.lexsort(keyed.T[::-1])
    kept = by_solution[_opens_run(keyed[by_solution])]
    return order[kept], proved[point_numbers[kept]]


def _opens_run(rows: Array) -> Array:
    return np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)])
