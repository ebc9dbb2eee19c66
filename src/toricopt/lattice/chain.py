"""Pareto fronts of min (c1 ... ck) x, A x = b, x >= 0 by a chain of test sets.

Level j minimises (cj ... ck) lexicographically under upper bounds on the objectives after cj: it is the
Gröbner basis of [[A, 0], [C(j+1..k), I]]. The moves of level j + 1 never raise c(j+1), so they connect
every fibre of level j, and only the last level needs a generating set. A box of bounds is not empty just
if a point of level j + 1's front lies in it; from there one normal form gives the box's optimum.

Ties are broken by c1 ... c(j-1), so the points of every level are efficient for all k objectives.
No level depends on b.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from toricopt.base.arrays import Array, exact_product
from toricopt.base.control import Control, check_room_for_result
from toricopt.lattice.completion import complete
from toricopt.lattice.kernel import exact_difference, narrowed
from toricopt.lattice.sweep import Level, padded, sweep
from toricopt.lattice.truncation import Truncation

if TYPE_CHECKING:
    from toricopt.base.workers import Workers

Report = Callable[[Array], None]

_FIRST_SAMPLE = 32
_SLABS_PER_WORKER = 4

_EARLY_POINTS = 15_000
_EARLY_ENTRIES = 2**19


def build_levels(
    lattice: Array,
    generators: Array,
    costs: Array,
    control: Control,
    *,
    free: Sequence[int] = (),
    truncation: Truncation | None = None,
    finished: MutableMapping[str, Array] | None = None,
) -> list[Level]:
    """The levels in the order of their use, last objective first.

    `lattice` is a basis of ker A, and `generators` connect its fibres. Each basis is entered in
    `finished`, and one that is there already is not computed again.
    """
    finished = {} if finished is None else finished
    levels: list[Level] = []
    for sides in range(len(costs)):
        first = len(costs) - 1 - sides
        if level_name(sides) not in finished:
            bounded = costs[first + 1 :]
            finished[level_name(sides)] = complete(
                with_slacks(generators, bounded),
                padded(np.roll(costs, -first, axis=0), sides),
                control,
                free=free,
                truncation=truncation and Truncation(padded(truncation.weights, sides), truncation.limits),
                lattice=with_slacks(lattice, bounded),
            )
        levels.append(Level(finished[level_name(sides)], costs[first:], free))
        generators = levels[-1].moves[:, : costs.shape[1]]
    return levels


def level_name(sides: int) -> str:
    return f"level {sides}"


def with_slacks(moves: Array, bounded: Array) -> Array:
    """The moves, with what each does to the slack of a bound on each row of `bounded`."""
    changes = exact_product(moves, bounded.T)
    return narrowed(np.hstack([moves, exact_difference(np.zeros_like(changes), changes)]))


def front(levels: Sequence[Level], start: Array, control: Control) -> Array:
    """One solution for each point of the last level's front, in lexicographic order.

    `start` is a feasible point, as one row.
    """
    for level in levels:
        start = np.vstack(list(sweep(level, start, control)))
    return start


def reported_front(
    levels: Sequence[Level], start: Array, control: Control, report: Report, workers: Workers | None = None
) -> Array:
    """Like `front`, with efficient solutions reported as they are found, and in the end all of these."""
    if workers and len(levels) > 1:
        return _front_by_slabs(levels, start, workers, control, report)
    return _swept(levels, start, control, report, len(levels))


def _swept(levels: Sequence[Level], start: Array, control: Control, report: Report, depth: int) -> Array:
    """The front of the first `depth` levels.

    A sweep begins at one end, so a long one pauses for samples from all over the front of all levels.
    It finds points far faster than a result can be made of them, so past a quota they wait for its end,
    and it stops once they are too many to deliver within the limits.
    """
    spread, chunks = samples(levels, start, control), 0
    quota = min(_EARLY_POINTS, _EARLY_ENTRIES // start.shape[1])
    for level in levels[:depth]:
        found, count, reported = [], 0, 0
        for points in sweep(level, start, control):
            found.append(points)
            count += len(points)
            report(early := points[:quota])
            quota, reported = quota - len(early), reported + len(early)
            chunks += (is_long := len(found) > 1 or count > reported)
            if is_long and chunks.bit_count() == 1:
                report(next(spread))
            check_room_for_result(control, count, start.shape[1])
        start = np.vstack(found)
        if level is levels[-1]:
            report(start[reported:])
    return start


def _front_by_slabs(
    levels: Sequence[Level], start: Array, workers: Workers, control: Control, report: Report
) -> Array:
    """The front, with each worker sweeping the boxes of one range of the last objective at a time."""
    from toricopt.base.workers import Job

    top = levels[-1]
    starts = _swept(levels, start, control, report, len(levels) - 1)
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


def samples(levels: Sequence[Level], start: Array, control: Control) -> Iterator[Array]:
    """Ever more efficient solutions from all over the front: the optima of random boxes."""
    chance, count = random.Random(0), _FIRST_SAMPLE
    while True:
        pool = start
        for level in levels:
            corner = level.optima(pool[:1], [(None,) * level.sides], control)
            if level.sides:
                values = level.values(np.vstack([pool, corner]))[:, 1:]
                highs = values.max(axis=0).tolist()
                rows = chance.choices(range(len(pool)), k=count)
                boxes = [tuple(map(chance.randint, lows, highs)) for lows in values[rows].tolist()]
                pool = np.vstack([corner, level.optima(pool[rows], boxes, control)])
            else:
                pool = corner
        yield pool
        count *= 2
