"""Runs a native search on a problem, and keeps its frontier and the archive in step."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from toricopt._native.fronts import Frontier, Program
from toricopt.base.arrays import Array, magnitude, packed
from toricopt.base.control import Control
from toricopt.base.errors import Refused, Stopped
from toricopt.methods._finite import finite_bounds, finite_problem, linear_values
from toricopt.methods.interface import Search
from toricopt.model.problem import Problem
from toricopt.polyhedra.rows import Row

_MAGNITUDE_BITS = 61
_EXCHANGE_SECONDS = 0.05
_EXCHANGE_SHARE = 0.05  # of the time, at most

Kernel = Callable[[Program, Frontier, Control], int]


def run_kernel(
    problem: Problem, search: Search, kernel: Kernel, refusal: Callable[[Problem], str | None]
) -> int:
    """Complete the archive, and return the kernel's count of its work. `refusal` sees the linear form."""
    finite = finite_problem(problem, search)
    if finite is None:
        return 0
    if reason := refusal(finite):
        raise Refused(reason)
    form = NativeForm(finite, search.control)
    link = _Link(form, search)
    link.exchange()
    finished = threading.Event()

    def relay() -> None:
        pause = _EXCHANGE_SECONDS
        while not finished.wait(pause):
            start = time.thread_time()
            try:
                link.exchange()
            except (Stopped, MemoryError):
                return
            pause = max(_EXCHANGE_SECONDS, (time.thread_time() - start) / _EXCHANGE_SHARE)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        work = kernel(form.program, link.frontier, search.control)
        if search.all_solutions:
            link.frontier.seek_ties()
            work += kernel(form.program, link.frontier, search.control)
        return work
    finally:
        finished.set()
        thread.join()
        link.report()


class NativeForm:
    """A finite problem with each variable counted from its lower bound, and each row divided by its gcd."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem = problem
        self._origin, upper = finite_bounds(problem)
        self._tops = [high - low for low, high in zip(self._origin, upper)]
        self._terms: list[int] = []
        if (widest := max(self._tops)) >> _MAGNITUDE_BITS:
            raise Refused(
                f"{self.problem.names[self._tops.index(widest)]} has more than 2^{_MAGNITUDE_BITS} values"
            )
        lower_sides, upper_sides = [], []
        edge = 2**_MAGNITUDE_BITS
        for index, row in enumerate(problem.rows):
            control.check()
            offset, unit = self._add_terms(index, row)
            low = -edge if row.lower is None else -((offset - row.lower) // unit)
            high = edge if row.upper is None else (row.upper - offset) // unit
            lower_sides.append(min(max(low, -edge), edge))
            upper_sides.append(min(max(high, -edge), edge))
        self._value_scales = [
            self._add_terms(index, Row.from_dense(costs, None, None))
            for index, costs in enumerate(problem.costs, len(problem.rows))
        ]
        terms = np.array(self._terms, dtype=np.int64).reshape(-1, 3)
        self._terms.clear()
        self.program = Program(self._tops, terms, lower_sides, upper_sides, len(problem.costs))

    def _add_terms(self, index: int, row: Row) -> tuple[int, int]:
        """Enter a row, and return (offset, unit): its value is offset + unit * the entered row's."""
        terms = [
            (column, entry) for column, entry in zip(row.columns, row.coefficients) if self._tops[column]
        ]
        unit = math.gcd(*(entry for _, entry in terms)) or 1
        if sum(abs(entry) * self._tops[column] for column, entry in terms) // unit >> _MAGNITUDE_BITS:
            column, _ = max(terms, key=lambda term: abs(term[1]) * self._tops[term[0]])
            raise Refused(
                f"a sum that holds {self.problem.names[column]} can vary by more than 2^{_MAGNITUDE_BITS}"
            )
        for column, entry in terms:
            self._terms += (index, column, entry // unit)
        return row.activity(self._origin), unit

    def values(self, rows: Iterable[Sequence[int]]) -> Array:
        """The problem's objective values as the program's. Those far outside its range are left out."""
        scaled = (
            [-((offset - value) // unit) for value, (offset, unit) in zip(row, self._value_scales)]
            for row in rows
        )
        near = [row for row in scaled if not max(map(abs, row)) >> _MAGNITUDE_BITS]
        return packed(near, len(self._value_scales))

    def solutions(self, rows: Array) -> Array:
        """The program's solutions as the problem's."""
        origin = packed([self._origin], len(self._origin))
        return rows + (origin.astype(object) if magnitude(origin) >> _MAGNITUDE_BITS else origin)


class _Link:
    def __init__(self, form: NativeForm, search: Search) -> None:
        self.frontier = Frontier(form.program)
        self._form, self._search = form, search
        self._reports_seen = 0
        self._values_seen: set[tuple[int, ...]] = set()

    def exchange(self) -> None:
        search = self._search
        if search.archive.reports != self._reports_seen:
            self._reports_seen = search.archive.reports
            known = set(linear_values(self._form.problem, search, search.known().values))
            self.frontier.add_values(self._form.values(known - self._values_seen), search.control)
            self._values_seen = known
        self.report()

    def report(self) -> None:
        for solutions, proved in zip(self.frontier.news(), (False, True)):
            self._search.report(self._form.solutions(solutions), proved=proved)
            self._reports_seen += len(solutions)
