"""The solutions found so far, shared between threads."""

from __future__ import annotations

import threading
import time
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, nondominated, packed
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
        self.last_report = time.perf_counter()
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
            self.last_report = time.perf_counter()
            if self.reports - self._reports_merged > max(_FEWEST_TO_MERGE, len(self._merged.points)):
                self._merge()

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
    if not len(found.points):
        return found
    order = np.array(nondominated(found.values))
    values = found.values[order]
    opens_point = np.concatenate([[True], (values[1:] != values[:-1]).any(axis=1)])
    starts = np.flatnonzero(opens_point)
    proved = np.logical_or.reduceat(found.proved[order], starts)
    if not keeps_ties:
        return Found(found.points[order[starts]], values[starts], proved)
    point_numbers = np.cumsum(opens_point) - 1
    keyed = np.column_stack([point_numbers, found.points[order]])
    if keyed.dtype == object:
        rows = keyed.tolist()
        by_solution = np.array(sorted(range(len(rows)), key=rows.__getitem__))
    else:
        by_solution = np.lexsort(keyed.T[::-1])
    keyed = keyed[by_solution]
    kept = by_solution[np.concatenate([[True], (keyed[1:] != keyed[:-1]).any(axis=1)])]
    return Found(found.points[order[kept]], values[kept], proved[point_numbers[kept]])
