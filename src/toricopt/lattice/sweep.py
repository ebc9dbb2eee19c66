"""The front of one level of a chain of test sets, and all solutions of its points.

cpp/chain does both in checked 64 bits. The plain versions here take over past that, and yield the same
points in the same order.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from toricopt._native import chain as native
from toricopt.base.arrays import Array, exact_product, packed
from toricopt.base.control import Control
from toricopt.lattice.kernel import exact_difference
from toricopt.lattice.normal_form import Reducer, move_gains

Box = tuple[int | None, ...]  # an upper bound, or none, for each objective but the first

_SECONDS_BETWEEN_REPORTS = 0.02


class Level:
    """A test set that minimises the rows of `costs` lexicographically in every box.

    A move holds the variables, then a slack for each row of `costs` but the first.
    """

    def __init__(self, moves: Array, costs: Array, free: Sequence[int]) -> None:
        self.moves, self.costs, self.free = moves, costs, free
        self.variables, self.sides = costs.shape[1], len(costs) - 1
        self._reducers: dict[tuple[int, ...], Reducer] = {}

    def __reduce__(self) -> tuple[type[Level], tuple[Array, Array, Sequence[int]]]:
        return Level, (self.moves, self.costs, self.free)

    @cached_property
    def compiled(self) -> native.Level:
        """Raises OverflowError past 64 bits."""
        is_free = [int(column in self.free) for column in range(self.moves.shape[1])]
        gains = move_gains(self.moves, padded(self.costs, self.sides))
        return native.Level(words(self.moves), is_free, gains, words(self.costs))

    def values(self, points: Array) -> Array:
        return exact_product(points, self.costs.T)

    def optima(self, starts: Array, boxes: Sequence[Box], control: Control) -> Array:
        """The optimum of each box, from a point in it. The boxes must be open on the same sides."""
        open_sides = tuple(self.variables + side for side, bound in enumerate(boxes[0]) if bound is None)
        if open_sides not in self._reducers:
            costs = padded(self.costs, self.sides)
            self._reducers[open_sides] = Reducer(self.moves, costs, free=(*self.free, *open_sides))
        bounds = packed([[bound or 0 for bound in box] for box in boxes], self.sides)
        slacks = exact_difference(bounds, self.values(starts)[:, 1:])
        points = self._reducers[open_sides].normal_forms(np.hstack([starts, slacks]), control)
        return packed(points[:, : self.variables], self.variables)


def padded(matrix: Array, columns: int) -> Array:
    """The matrix with that many more columns of zeros."""
    return np.hstack([matrix, np.zeros((len(matrix), columns), dtype=np.int64)])


def sweep(
    level: Level, starts: Array, control: Control, floor: int | None = None, ceiling: int | None = None
) -> Iterator[Array]:
    """One solution for each point of the level's front, in lexicographic order, a few at a time.

    `starts` is the front of the level below or, for the last level, any feasible point. With `floor`
    and `ceiling`, points whose last objective lies outside them may be left out.
    """

    def start() -> native.Sweep:
        low, high = -native.OPEN if floor is None else floor, native.OPEN if ceiling is None else ceiling
        if max(abs(low), abs(high)) > native.OPEN:
            raise OverflowError
        return native.Sweep(level.compiled, words(starts), low, high, control)

    return _natively(start, partial(plain_sweep, level, starts, control, floor, ceiling), control)


def ties(level: Level, points: Array, control: Control) -> Iterator[Array]:
    """Every solution with the same objective values as one of `points`, which the sweep gave.

    Reducing a solution in the box of its own values ends at the sweep's, by moves that change no
    objective. With the first move that fits as the way to its parent, the solutions form a tree.
    """
    moves = level.moves[:, : level.variables]
    moves = moves[~(level.values(moves) != 0).any(axis=1)]
    is_free = [int(column in level.free) for column in range(level.variables)]
    return _natively(
        lambda: native.TieWalk(words(moves), is_free, words(points)),
        partial(plain_ties, moves.tolist(), is_free, points.tolist(), control),
        control,
    )


def plain_sweep(
    level: Level, starts: Array, control: Control, floor: int | None = None, ceiling: int | None = None
) -> Iterator[list[int]]:
    """Takes boxes by increasing optimum, and splits those that hold the least one.

    Each bounded side of a box remembers the point that set it. A part of a box lies in no other box
    just if the points on its other sides still touch it (Klamroth, Lacour and Vanderpooten 2015). Ties
    count as if later points were a little larger, which may keep a needless box but loses none.
    """
    start_values = level.values(starts)[:, 1:].tolist()
    queue: list[tuple[list[int], int, list[int], Box, dict[int, list[int]]]] = []
    serial = itertools.count()

    def solve(box: Box, definers: dict[int, list[int]]) -> None:
        control.check()
        if box and floor is not None and box[-1] is not None and box[-1] < floor:
            return
        for row, values in enumerate(start_values):
            if all(bound is None or value <= bound for value, bound in zip(values, box)):
                optimum = level.optima(starts[row : row + 1], [box], control)
                key = level.values(optimum)[0].tolist()
                heapq.heappush(queue, (key, next(serial), optimum[0].tolist(), box, definers))
                return

    solve((*[None] * (level.sides - 1), ceiling)[: level.sides], {})
    while queue:
        least, _, point, _, _ = queue[0]
        yield point
        newest = least[1:]
        while queue and queue[0][0] == least:
            _, _, _, box, definers = heapq.heappop(queue)
            for side, value in enumerate(newest):
                if all(definer[side] <= value for other, definer in definers.items() if other != side):
                    solve((*box[:side], value - 1, *box[side + 1 :]), definers | {side: newest})


def plain_ties(
    moves: list[list[int]], is_free: list[int], waiting: list[list[int]], control: Control
) -> Iterator[list[int]]:
    def step(point: list[int], move: list[int], direction: int) -> list[int] | None:
        reached = [entry + direction * change for entry, change in zip(point, move)]
        return reached if all(free or entry >= 0 for entry, free in zip(reached, is_free)) else None

    while waiting:
        point = waiting.pop()
        yield point
        for index, move in enumerate(moves):
            control.check()
            child = step(point, move, 1)
            if child and not any(step(child, earlier, -1) for earlier in moves[:index]):
                waiting.append(child)


def _natively(
    start: Callable[[], native.Sweep | native.TieWalk],
    plain: Callable[[], Iterator[list[int]]],
    control: Control,
) -> Iterator[Array]:
    """The points of the native search, and from where that overflows, those of the plain one."""
    given = 0
    try:
        search = start()
        while len(points := search.advance(_SECONDS_BETWEEN_REPORTS, control)):
            given += len(points)
            yield points
    except OverflowError:
        rest = itertools.islice(plain(), given, None)
        for size in itertools.count(1):
            if not (rows := list(itertools.islice(rest, min(size, 64)))):
                return
            yield packed(rows, len(rows[0]))


def words(matrix: Array) -> Array:
    """The matrix as int64, or an OverflowError."""
    return np.asarray(matrix, dtype=np.int64)
