"""The chain of test sets (lattice/chain.py), truncated to the problem's own right side.

Its cost depends on the matrix, and hardly on the size of the right side. It suits few rows and general
integers, and is hopeless on many 0/1 variables.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from toricopt.base.arrays import Array, exact_product, packed
from toricopt.base.control import WORKER_NAME, Control, child_control
from toricopt.base.errors import Stopped
from toricopt.lattice.chain import build_levels, reported_front, samples
from toricopt.lattice.kernel import IntegerSystem
from toricopt.lattice.lifting import lift, minimize
from toricopt.lattice.sweep import Level, sweep, ties
from toricopt.lattice.truncation import fibre_truncation
from toricopt.methods._standard_form import StandardForm, size_refusal, standard_form
from toricopt.methods.interface import Method, Option, Search
from toricopt.model.problem import Problem

if TYPE_CHECKING:
    from toricopt.base.workers import Workers

Report = Callable[[Array], None]

_SECONDS_BEFORE_SCOUTING = 0.3
_MOST_SCOUTS = 40
_SLABS_PER_WORKER = 4


def solve(problem: Problem, search: Search) -> None:
    form, control = standard_form(problem), search.control

    def report(points: Array) -> None:
        search.report(form.original(points), proved=True)

    system = IntegerSystem.build(form.A, control)
    point, solvable = system.solve(packed([form.b], len(form.b)), control)
    lattice, free = system.kernel, form.free
    if not solvable[0]:
        return
    if not len(lattice):
        report(point[(np.delete(point, free, axis=1) >= 0).all(axis=1)])
        return
    truncates = search.options["truncate"]
    if len(form.costs) == 1 and truncates and not search.all_solutions:
        if (optimum := minimize(lattice, form.costs, point[0], control, free=free)) is not None:
            report(optimum[None, :])
        return

    with _scouting(form, lattice, point, control, report):
        truncation = fibre_truncation(lattice, point[0], control, free=free) if truncates else None
        generators, start, feasible = lift(lattice, control, free=free, truncation=truncation, points=point)
        if not feasible[0]:
            return
        search.report(form.original(start), proved=False)
        finished = search.kept if truncates else None
        levels = build_levels(
            lattice, generators, form.costs, control, free=free, truncation=truncation, finished=finished
        )
    search.statistics["moves"] = [len(level.moves) for level in reversed(levels)]
    if search.workers and len(levels) > 1:
        front = _front_by_slabs(levels, start, search.workers, control, report)
    else:
        front = reported_front(levels, start, control, report, len(levels))
    if search.all_solutions:
        for solutions in ties(levels[-1], front, control):
            report(solutions)


@contextlib.contextmanager
def _scouting(
    form: StandardForm, lattice: Array, point: Array, parent: Control, report: Report
) -> Iterator[None]:
    """While a long completion runs, finds the optima of weighted sums, whose test sets are far smaller."""
    control = child_control(parent, threads=1)

    def scout() -> None:
        sizes = [max(1, sum(map(abs, row))) for row in form.costs.tolist()]
        with contextlib.suppress(Stopped, MemoryError):
            for shares in itertools.islice(_weightings(len(sizes)), _MOST_SCOUTS):
                weights = [share * (2 * max(sizes) // size) for share, size in zip(shares, sizes)]
                costs = np.vstack([exact_product(packed([weights], len(sizes)), form.costs), form.costs])
                if (optimum := minimize(lattice, costs, point[0], control, free=form.free)) is None:
                    return
                report(optimum[None, :])

    timer = threading.Timer(_SECONDS_BEFORE_SCOUTING, scout)
    timer.name, timer.daemon = WORKER_NAME, True
    if len(form.costs) > 1:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
        control.cancel()


def _weightings(objectives: int) -> Iterator[list[int]]:
    """Each objective alone, and then ever finer mixtures."""
    for total in itertools.count(1):
        for picks in itertools.combinations_with_replacement(range(objectives), total):
            if math.gcd(*(shares := [picks.count(objective) for objective in range(objectives)])) == 1:
                yield shares


def _front_by_slabs(
    levels: Sequence[Level], start: Array, workers: Workers, control: Control, report: Report
) -> Array:
    """The front, with each worker sweeping the boxes of one range of the last objective at a time."""
    from toricopt.base.workers import Job

    top = levels[-1]
    starts = reported_front(levels, start, control, report, len(levels) - 1)
    sample = next(itertools.islice(samples(levels, start, control), 2, None))
    report(sample)
    values = sorted(set(top.values(sample)[:, -1].tolist()))
    borders = values[:: max(1, len(values) // (_SLABS_PER_WORKER * workers.width))][1:]
    found = []
    with Job(workers, _slab, (top, starts), control) as job:
        for slab in zip([None, *borders], [*(border - 1 for border in borders), None]):
            job.submit(slab)
        while len(job):
            found.append(job.next_answer()[2])
            report(found[-1])
    return np.vstack(found)


def _slab(shared: tuple[Level, Array], slab: tuple[int | None, int | None], control: Control) -> Array:
    level, starts = shared
    points = np.vstack([starts[:0], *sweep(level, starts, control, *slab)])
    return points if slab[0] is None else points[level.values(points)[:, -1] >= slab[0]]


def refusal(problem: Problem) -> str | None:
    if not problem.is_linear:
        return "it takes only linear objectives and constraints"
    return size_refusal(problem)


def promise(problem: Problem) -> float:
    """Test sets grow with the rows that have large entries, with bounds, and with objectives. The searches
    of other methods grow with the variables' ranges.
    """
    lower, upper = problem.derived_bounds
    spans = sorted(math.inf if low is None or high is None else high - low for low, high in zip(lower, upper))
    if problem.width + len(problem.rows) > 400:
        return 0.1 if spans[-1] > 1 else 0.0
    if spans[len(spans) * 3 // 4] <= 2:
        return 0.15
    heavy = sum(max(map(abs, row.coefficients), default=0) > 1 for row in problem.rows)
    if heavy + len(problem.costs) > 6 or problem.width > 100:
        return 0.4
    return 1.0 if spans[len(spans) // 2] > 8 else 0.6


METHOD = Method(
    "test-set",
    solve,
    refusal,
    promise,
    {"truncate": Option(True, "compute only the moves that this right side needs")},
)
