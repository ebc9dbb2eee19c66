"""The programs min C x, A x = b, x >= 0 for every b, answered by normal forms alone.

An integer solution comes from an echelon form, the stages of project-and-lift make it non-negative or
prove that nothing can, and the chain of test sets leads to the optimum or the front. cpp/chain does all
that for many right sides at once; one that outgrows 64 bits is answered here.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from toricopt._native import chain as native
from toricopt.base.arrays import Array, exact_product, packed
from toricopt.base.control import Control
from toricopt.base.errors import InternalError, Stopped
from toricopt.lattice.chain import build_levels, front
from toricopt.lattice.completion import term_order
from toricopt.lattice.cone import UnboundedCost
from toricopt.lattice.feasibility import FibreSolver
from toricopt.lattice.kernel import narrowed
from toricopt.lattice.normal_form import move_gains
from toricopt.lattice.sweep import Level, words
from toricopt.lattice.truncation import Truncation


class Cap(NamedTuple):
    """Only right sides with sign * b[row] <= limit are served."""

    row: int
    sign: int
    limit: int


class Endless(NamedTuple):
    """An objective, and a direction in which it falls without end from every feasible point."""

    objective: int
    ray: list[int]


class Answers(NamedTuple):
    counts: Array  # of solutions, for each right side that was reached
    points: Array  # the solutions of one right side after another
    values: Array


@dataclass(frozen=True, eq=False)
class Family:
    A: Array
    costs: Array
    free: Sequence[int]
    caps: Sequence[Cap]
    fibres: FibreSolver
    levels: Sequence[Level]  # none if an objective is endless: then any feasible point is the answer
    endless: Endless | None

    @classmethod
    def build(
        cls, A: Array, costs: Array, control: Control, *, free: Sequence[int] = (), caps: Sequence[Cap] = ()
    ) -> Family:
        truncation = _truncation(A, free, caps)
        fibres = FibreSolver.build(A, control, free=free, truncation=truncation)
        for objective, cost in enumerate(costs):
            try:
                term_order(fibres.kernel, cost[None, :], control, free=free)
            except UnboundedCost as error:
                return cls(A, costs, free, caps, fibres, [], Endless(objective, error.ray))
        levels = build_levels(
            fibres.kernel, fibres.generators, costs, control, free=free, truncation=truncation
        )
        return cls(A, costs, free, caps, fibres, levels, None)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return _rebuilt, (parts | {"fibres": self.fibres.to_arrays()},)

    def solve(self, right_sides: Array, control: Control) -> Answers:
        """The answers for these rows, which must keep the caps. A stop ends them early, and is not raised."""
        # The kernel reports a clipped row as too large, and still answers the others.
        clipped = (
            np.clip(right_sides, -native.OPEN, native.OPEN) if right_sides.dtype == object else right_sides
        )
        try:
            counts, points, values = self._compiled.solve(words(clipped), control)
        except OverflowError:
            counts, points, values = (
                np.full((len(right_sides), 1), native.TOO_LARGE),
                *self._valued(self.A[:0]),
            )
        answers = Answers(counts[:, 0], points, values)
        if (answers.counts == native.TOO_LARGE).any():
            answers = self._widened(answers, right_sides, control)
        if not len(missing := np.flatnonzero(answers.counts < 0)):
            return answers
        counts = answers.counts[: missing[0]]
        return Answers(counts, answers.points[: counts.sum()], answers.values[: counts.sum()])

    def check(self, points: Array, right_sides: Array) -> None:
        holds = (exact_product(points, self.A.T) == right_sides).all()
        if not holds or (np.delete(points, list(self.free), axis=1) < 0).any():
            raise InternalError("a test set led to a point that is not feasible")

    @cached_property
    def _compiled(self) -> native.Family:
        n, fibres = self.A.shape[1], self.fibres
        is_free = [int(column in self.free) for column in range(n)]
        system = words(fibres.system.lifts), words(fibres.system.images)
        compiled = native.Family(words(self.A), is_free, *system, words(self.costs))
        for stage in fibres.stages:
            if len(stage.ray):
                compiled.add_ray(words(stage.ray), stage.variables)
            is_loose = np.isin(np.arange(n), stage.variables, invert=True).astype(int).tolist()
            gains = move_gains(stage.moves, np.eye(1, n, stage.column, dtype=np.int64))
            compiled.add_stage(stage.column, words(stage.moves), is_loose, gains)
        if len(fibres.ray):
            compiled.add_ray(words(fibres.ray), fibres.unbounded)
        for level in self.levels:
            compiled.add_level(level.compiled)
        return compiled

    def _widened(self, answers: Answers, right_sides: Array, control: Control) -> Answers:
        """The answers, with those that outgrew 64 bits filled in."""
        counts = answers.counts.copy()
        parts, owners = [answers.points], np.repeat(np.arange(len(counts)), np.maximum(counts, 0)).tolist()
        rows = np.flatnonzero(counts == native.TOO_LARGE)
        try:
            starts, feasible = self.fibres.solve(right_sides[rows], control)
            levels = self.levels
            if len(levels) == 1 and feasible.any():
                optima = levels[0].optima(starts[feasible], [()] * int(feasible.sum()), control)
                starts, levels = starts.astype(object), []
                starts[feasible] = optima
            for row, start, is_feasible in zip(rows.tolist(), starts, feasible):
                control.check()
                found = front(levels, start[None, :], control) if is_feasible else starts[:0]
                self.check(found, right_sides[row])
                parts.append(found)
                owners += [row] * len(found)
                counts[row] = len(found)
        except Stopped:
            pass
        return Answers(counts, *self._valued(np.vstack(parts)[np.argsort(owners, kind="stable")]))

    def _valued(self, points: Array) -> tuple[Array, Array]:
        return narrowed(points), narrowed(exact_product(points, self.costs.T))


def _rebuilt(parts: dict[str, Any]) -> Family:
    parts["fibres"] = FibreSolver.from_arrays(parts["fibres"])
    return Family(**parts)


def _truncation(A: Array, free: Sequence[int], caps: Sequence[Cap]) -> Truncation | None:
    """A cap on a row of one sign bounds the fibres' points, so longer moves are of no use."""
    weights, limits = [], []
    for row, sign, limit in caps:
        entries = [sign * entry for entry in A[row].tolist()]
        if min(entries, default=-1) >= 0 and any(entries) and not any(entries[column] for column in free):
            weights.append(entries)
            limits.append(max(limit, 0))
    return Truncation(packed(weights, A.shape[1]), limits) if limits else None
