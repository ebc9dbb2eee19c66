"""Project-and-lift (Hemmecke and Malkin): generating sets, feasible points and single optima.

With no sign constraints, a lattice basis connects every fibre. The constraints are then imposed one at a
time. A variable that can grow without end needs only a ray. For any other, a Gröbner basis that
maximises it leads two points to a common one without lowering it, so the basis connects the fibres with
the constraint too. Its normal forms also make the variable non-negative, or prove that nothing can.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, exact_product, magnitude, packed
from toricopt.base.control import Control
from toricopt.lattice.completion import TermOrder, complete_in_order, term_order
from toricopt.lattice.cone import Cone, UnboundedCost, blend, signed_columns, small_minor
from toricopt.lattice.kernel import (
    TINY,
    exact_difference,
    integer_multiple,
    narrowed,
    size_reduce,
    split_by_columns,
)
from toricopt.lattice.normal_form import Reducer
from toricopt.lattice.truncation import Truncation, tight_truncation

_SAMPLE = 500  # moves that are looked at to choose the next column


class Lifting(NamedTuple):
    generators: Array
    points: Array
    feasible: Array  # for each point; False proves that its fibre is empty


class Stage:
    """Takes points that satisfy the signs imposed so far to the largest value of one more column."""

    def __init__(self, column: int, variables: list[int], ray: Array, moves: Array) -> None:
        self.column = column
        self.variables = variables  # the signed columns that bear on it
        self.ray = ray  # positive on those of them that were unbounded
        self.moves = moves
        self._reducer: Reducer | None = None

    def apply(self, points: Array, control: Control) -> Array:
        if self._reducer is None:
            n = self.moves.shape[1]
            free = signed_columns(n, self.variables)
            self._reducer = Reducer(self.moves, _maximising(self.column, n), free=free)
        return self._reducer.normal_forms(raised(points, self.ray, self.variables), control)


def raised(points: Array, ray: Array, columns: Sequence[int]) -> Array:
    """The points moved along the ray (a matrix of one row or none) until it has lifted these columns to 0."""
    rising = [j for j in columns if len(ray) and ray[0, j] > 0]
    if not rising:
        return points
    steps = np.minimum(points[:, rising] // ray[:, rising], 0).min(axis=1, keepdims=True)
    return narrowed(exact_difference(points, exact_product(steps, ray)))


class Lifter:
    """Imposes sign constraints one by one, and knows a generating set for those imposed so far."""

    def __init__(self, lattice: Array, control: Control, truncation: Truncation | None = None) -> None:
        self._n = n = lattice.shape[1]
        self._control = control
        self._truncation = truncation or Truncation.nothing(n)
        self._gradings: list[list[int]] = []
        self._passed: list[Stage] = []  # kept only for a truncation by a point
        self.cone = Cone(lattice, (), control)
        self.bounded: list[int] = []
        self.moves = lattice[:0]  # they connect the fibres' projections to the bounded columns
        self.kernel = lattice  # a basis of the lattice vectors that are zero in the bounded columns

    def unbounded(self) -> list[int]:
        return sorted(set(self.cone.signed).difference(self.bounded))

    def ray(self) -> Array:
        """A short vector of the kernel that is positive on the unbounded columns, if there are any."""
        return self._short_ray(self.unbounded())

    def generators(self) -> Array:
        return np.vstack([self._truncation.served(self.moves), self.kernel, self.ray()])

    def truncation(self) -> Truncation:
        """The limits that hold with the signs imposed so far."""
        return self._truncation.within(self.bounded)

    def served(self, moves: Array) -> Array:
        """The moves that the truncation keeps. Those of a point are the ones that fit into its fibre."""
        moves = self._truncation.served(moves)
        if not self._truncation.is_one_fibre():
            return moves
        rests = exact_difference(packed([self._truncation.point], self._n), np.maximum(moves, 0))
        return moves[carry(rests, self._passed, self._control)[1]]

    def stages(self, columns: Sequence[int]) -> Iterator[Stage]:
        """Imposes all of these columns, in an order that tends to keep the bases small."""
        columns = list(columns)
        first = [columns[k] for k in small_minor(self.kernel[:, columns], self._control)]
        remaining = [j for j in columns if j not in first]
        while first or remaining:
            column = first.pop() if first else remaining.pop(self._easiest(remaining))
            if stage := self.constrain(column):
                yield stage

    def constrain(self, column: int) -> Stage | None:
        """Imposes one more sign. There is no stage if the column can grow without end."""
        control, n = self._control, self._n
        if self.cone.probe(column)[0]:
            self.cone.constrain(column)
            return None
        loose = self.unbounded()
        self.cone.constrain(column)
        grading = self.cone.recession([column, *loose]).grading
        self._gradings.append(grading)
        caught = [j for j in loose if grading[j]]
        echelon, kernel = split_by_columns(self.kernel, caught, control) if caught else (None, self.kernel)
        if echelon is not None and len(echelon) == len(caught):
            ray = echelon.sum(axis=0, keepdims=True)
        else:
            ray = self._short_ray(caught)
        variables = sorted(self.bounded + caught)
        order = TermOrder(variables, _maximising(column, n), blend(self._gradings, n), self.bounded)
        generators = np.vstack([self.moves, self.kernel, ray]) if caught else self.moves
        moves = complete_in_order(generators, order, self.truncation(), control)
        self.bounded += [*caught, column]
        self.kernel = kernel
        self.moves = size_reduce(moves, kernel, control) if len(kernel) and magnitude(moves) > TINY else moves
        if point := self._truncation.point:
            self._truncation = self._truncation.joined(tight_truncation(self.cone, [*caught, column], point))
        elif self._truncation.limits:
            self._truncation = self._truncation.joined(self._truncation.implied(grading))
        stage = Stage(column, variables, ray, self.moves)
        if point:
            self._passed.append(stage)
        return stage

    def _easiest(self, columns: list[int]) -> int:
        """The place of the column that the moves change least."""
        sample = self.moves[:: 1 + len(self.moves) // _SAMPLE, columns]
        return int(np.abs(np.vstack([sample, self.kernel[:, columns]])).sum(axis=0).argmin())

    def _short_ray(self, columns: list[int]) -> Array:
        """A vector of the kernel that is positive on these unbounded columns."""
        if not columns:
            return self.kernel[:0]
        direction = Cone(self.kernel, columns, self._control).recession(columns).ray
        least = min(direction[j] for j in columns)
        base = np.array([direction], dtype=object)
        for first in range(0, min(least.bit_length() + 8, 40), 8):
            targets = narrowed((base << np.arange(first, first + 8, dtype=object)[:, None]) // least)
            near = exact_difference(targets, size_reduce(targets, self.kernel, self._control))
            if (positive := (near[:, columns] > 0).all(axis=1)).any():
                return narrowed(near[positive][:1])
        return packed([integer_multiple(direction, self.kernel, self._control)], self._n)


def lifter_for(
    lattice: Array, control: Control, free: Sequence[int], truncation: Truncation | None = None
) -> tuple[Lifter, Iterator[Stage]]:
    """A lifter, and the stages that it passes as it imposes every sign. It is done when they are."""
    lifter = Lifter(lattice, control, truncation)
    signed = signed_columns(lattice.shape[1], free)
    cone = Cone(lattice, signed, control)
    extreme = cone.proofs(signed)[0]
    bounded = {j for grading in extreme for j in _support(grading)}
    # The first lift has no bounded variable to prune its pairs, so it should have few variables at all.
    # After that, each limit of a truncation starts to prune once its columns are signed.
    groups = sorted(map(_support, extreme), key=len)[:1]
    groups += map(_support, truncation.weights.tolist() if truncation else [])

    def stages() -> Iterator[Stage]:
        waiting = [*groups, bounded]
        while waiting := [new for group in waiting if (new := group.difference(lifter.cone.signed))]:
            smallest = min(waiting, key=len)
            yield from lifter.stages(sorted(smallest))
        for column in signed:
            if column not in bounded:
                lifter.constrain(column)

    return lifter, stages()


def lifted(lattice: Array, control: Control, free: Sequence[int], truncation: Truncation | None) -> Lifter:
    """A lifter that has imposed every sign."""
    lifter, stages = lifter_for(lattice, control, free, truncation)
    for _ in stages:
        pass
    return lifter


def carry(points: Array, stages: Iterable[Stage], control: Control) -> tuple[Array, Array]:
    """The points after all stages, and a mask of those that every stage could make non-negative."""
    alive = np.arange(len(points))
    current = points
    for stage in stages:
        if len(alive):
            current = stage.apply(current, control)
            passed = current[:, stage.column] >= 0
            alive, current = alive[passed], current[passed]
    result = points.astype(np.result_type(points, current))
    result[alive] = current
    feasible = np.zeros(len(points), dtype=bool)
    feasible[alive] = True
    return narrowed(result), feasible


def lift(
    lattice: Array,
    control: Control,
    *,
    free: Sequence[int] = (),
    truncation: Truncation | None = None,
    points: Array | None = None,
) -> Lifting:
    """A generating set, and for each of the integer points a non-negative one in its fibre."""
    lifter, stages = lifter_for(lattice, control, free, truncation)
    points, feasible = carry(lattice[:0] if points is None else points, stages, control)
    return Lifting(lifter.generators(), raised(points, lifter.ray(), lifter.unbounded()), feasible)


def generating_set(
    lattice: Array, control: Control, *, free: Sequence[int] = (), truncation: Truncation | None = None
) -> Array:
    """Moves that connect every served fibre of the lattice with this basis."""
    return lifted(lattice, control, free, truncation).generators()


def minimize(
    lattice: Array, costs: Array, point: Array | Sequence[int], control: Control, *, free: Sequence[int] = ()
) -> Array | None:
    """An optimum of the fibre of an integer point, or None if it is empty. Raises UnboundedCost.

    It starts from Gomory's group relaxation, and imposes a further sign only when the optimum breaks it.
    """
    n = lattice.shape[1]
    start = [int(entry) for entry in point]
    signed = signed_columns(n, free)
    lifter = Lifter(lattice, control, Truncation.nothing(n)._replace(point=start))
    current = packed([start], n)
    needed = _binding_columns(lattice, costs, start, signed, control)
    endless: UnboundedCost | None = None
    while True:
        current, feasible = carry(current, lifter.stages(needed), control)
        if not feasible[0]:
            return None
        relaxed = signed_columns(n, lifter.cone.signed)
        current = raised(current, lifter.ray(), lifter.unbounded())
        if not endless:
            try:
                order = term_order(lattice, costs, control, free=relaxed)
            except UnboundedCost as error:
                needed = [j for j in signed if error.ray[j] < 0][:1]
                endless = None if needed else error
                continue
            basis = complete_in_order(lifter.generators(), order, lifter.truncation(), control)
            current = Reducer(basis, order.costs, free=relaxed).normal_forms(current, control)
        worst = min(signed, key=lambda j: current[0, j], default=None)
        if worst is None or current[0, worst] >= 0:
            if endless:
                raise endless
            return np.asarray(current[0])
        needed = [worst]


def _binding_columns(
    lattice: Array, costs: Array, point: list[int], signed: list[int], control: Control
) -> list[int]:
    """The signs that hold the linear relaxation at its optimum."""
    if not len(costs):
        return []
    cone = Cone(np.hstack([lattice, -exact_product(lattice, costs[:1].T)]), signed, control)
    if cone.probe(len(point))[0]:
        return []
    prices = cone.tighten(len(point), [*point, 0])
    return [j for j in signed if prices[j]]


def _support(vector: list[int]) -> set[int]:
    return {j for j, entry in enumerate(vector) if entry}


def _maximising(column: int, columns: int) -> Array:
    return -np.eye(1, columns, column, dtype=np.int64)
