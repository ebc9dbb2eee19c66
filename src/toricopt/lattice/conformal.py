"""The conformally minimal vectors of a lattice: what Graver bases, Hilbert bases and solution sets are.

w is conformally below v if it has v's signs and no larger entries. The minimal vectors are found by
project-and-lift (Hemmecke): those of the projection to some columns are extended by one column at a time.
The native kernel does this in up to 62 bits; past that, `plain_lifting` takes over.
"""

from __future__ import annotations

import contextlib
import heapq
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from toricopt._native import graver as native
from toricopt._native.groebner import Cone
from toricopt.base.arrays import Array, packed
from toricopt.base.control import Control
from toricopt.lattice.kernel import echelon_form, lll_reduce, narrowed, pivot_columns

Bounds: TypeAlias = Sequence[int | None]
Vector: TypeAlias = tuple[int, ...]


class Region(NamedTuple):
    """The v with lower <= v <= upper, weights v+ <= limits and weights v- <= limits.

    It holds zero, and the weights are not negative, so it holds all that is conformally below a member.
    The `free` columns have neither bounds nor weights, and are left out of comparisons.
    """

    lower: Bounds
    upper: Bounds
    free: Sequence[int] = ()
    weights: Sequence[Sequence[int]] = ()
    limits: Sequence[int] = ()

    @property
    def compared(self) -> list[int]:
        return sorted(set(range(len(self.lower))) - set(self.free))

    def admits(self, vector: Sequence[int], columns: Sequence[int]) -> bool:
        """Whether the region holds the vector, as far as these columns tell."""
        for column in columns:
            low, high = self.lower[column], self.upper[column]
            if (low is not None and vector[column] < low) or (high is not None and vector[column] > high):
                return False
        return all(
            sum(row[column] * max(sign * vector[column], 0) for column in columns) <= limit
            for row, limit in zip(self.weights, self.limits)
            for sign in (1, -1)
        )


class MinimalVectors(NamedTuple):
    vectors: Array  # of v and -v, where the region holds both, only the one that starts positive
    lineality: Array  # a basis of the vectors that are zero off the free columns


def minimal_vectors(
    generators: Array, region: Region, control: Control, first: Sequence[int] = ()
) -> MinimalVectors:
    """The minimal vectors in the region, of the lattice that the rows generate.

    Bounds prune only once their column is lifted, so name very tight columns as `first`.
    """
    basis, pivots, lineality = triangular_basis(generators, region, control, first)
    others = [column for column in region.compared if column not in pivots]
    with contextlib.suppress(OverflowError):
        return MinimalVectors(_native_lifting(basis, pivots, others, region, control), lineality)
    vectors = plain_lifting(basis.tolist(), pivots + others, region, control)
    return MinimalVectors(one_of_each_pair(vectors, basis.shape[1]), lineality)


def triangular_basis(
    generators: Array, region: Region, control: Control, first: Sequence[int] = ()
) -> tuple[Array, list[int], Array]:
    """A basis modulo the lineality lattice, the columns in which it is triangular, and that lattice.

    The fewer lattice points the pivot columns skip, the fewer vectors the lifting starts from.
    """
    rest = [column for column in reversed(region.compared) if column not in first]
    order = [*first, *rest, *region.free]
    form = echelon_form(generators[:, order], control)
    pivots = pivot_columns(form)
    later = [row for row, pivot in enumerate(pivots) if len(first) <= pivot < len(first) + len(rest)]
    if any(form[row, pivots[row]] > 1 for row in later):
        with contextlib.suppress(OverflowError):
            block = np.asarray(form[later, len(first) : len(first) + len(rest)], dtype=np.int64)
            chosen = [rest[place] for place in Cone(block).small_minor(control)]
            order = [*first, *chosen, *(column for column in rest if column not in chosen), *region.free]
            form = echelon_form(generators[:, order], control)
    pivots = [order[place] for place in pivot_columns(form) if place < len(first) + len(rest)]
    form = form[:, np.argsort(order)]
    lineality = narrowed(form[len(pivots) :])
    return form[: len(pivots)], pivots, lll_reduce(lineality, control) if len(lineality) else lineality


def plain_lifting(
    basis: list[list[int]], columns: list[int], region: Region, control: Control
) -> list[Vector]:
    """All minimal vectors, for a basis that is triangular in the first of the columns."""
    vectors: list[Vector] = []
    for count, column in enumerate(columns):
        steps = []
        if count < len(basis):  # the entry is known only up to multiples of this row's
            step = basis[count]
            steps = [tuple(step), tuple(-entry for entry in step)]
            vectors = [
                tuple(a - times * b for a, b in zip(vector, step))
                for vector in vectors
                for times in sorted({vector[column] // step[column], -(-vector[column] // step[column])})
            ]
        vectors = _completed(vectors, columns[:count], column, region, control) + steps
        vectors = [vector for vector in vectors if region.admits(vector, columns[: count + 1])]
    return vectors


def is_below(part: Sequence[int], whole: Sequence[int], columns: Sequence[int]) -> bool:
    return all(0 <= part[j] <= whole[j] or whole[j] <= part[j] <= 0 for j in columns)


def one_of_each_pair(vectors: list[Vector], width: int) -> Array:
    """Leaves out the vectors that start negative and whose negative is there too."""
    present = set(vectors)
    zero = (0,) * width
    return packed([v for v in vectors if v > zero or tuple(-entry for entry in v) not in present], width)


def _completed(
    vectors: list[Vector], lifted: list[int], column: int, region: Region, control: Control
) -> list[Vector]:
    """A new minimal vector is the sum of two that agree in sign on the lifted columns and differ in the next.

    Whatever is below it has a smaller norm on the lifted columns, so sums are judged in order of that norm.
    """
    waiting = sorted((sum(abs(vector[j]) for j in lifted), vector) for vector in vectors)
    seen = set(vectors)
    minimal: list[Vector] = []
    while waiting:
        control.check()
        _, u = heapq.heappop(waiting)
        if any(is_below(w, u, [column, *lifted]) for w in minimal):
            continue
        for v in minimal:
            if u[column] * v[column] < 0 and all(u[j] * v[j] >= 0 for j in lifted):
                total = tuple(a + b for a, b in zip(u, v))
                if total not in seen and region.admits(total, lifted):
                    seen.add(total)
                    heapq.heappush(waiting, (sum(abs(total[j]) for j in lifted), total))
        minimal.append(u)
        control.set_progress(len(minimal))
    return minimal


def _native_lifting(
    basis: Array, pivots: list[int], others: list[int], region: Region, control: Control
) -> Array:
    most = native.UNLIMITED  # no native entry reaches it
    return native.minimal_vectors(
        np.asarray(basis, dtype=np.int64),
        pivots,
        others,
        [-most if bound is None else max(bound, -most) for bound in region.lower],
        [most if bound is None else min(bound, most) for bound in region.upper],
        np.array(region.weights, dtype=np.int64).reshape(len(region.limits), basis.shape[1]),
        [min(limit, 2**63 - 1) for limit in region.limits],
        control,
    )
