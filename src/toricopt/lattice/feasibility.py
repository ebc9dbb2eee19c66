"""A non-negative solution of A x = b for any b, or the proof that there is none, with no new completion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from toricopt.base.arrays import Array, packed
from toricopt.base.control import Control
from toricopt.lattice.kernel import IntegerSystem
from toricopt.lattice.lifting import Stage, carry, lifter_for, raised
from toricopt.lattice.truncation import Truncation


class FibreSolver(NamedTuple):
    """The stages of project-and-lift, kept."""

    system: IntegerSystem
    stages: list[Stage]
    ray: Array  # one row that is positive on the unbounded columns, or no row if there are none
    unbounded: list[int]
    generators: Array  # they connect every fibre

    @classmethod
    def build(
        cls, A: Array, control: Control, *, free: Sequence[int] = (), truncation: Truncation | None = None
    ) -> FibreSolver:
        """With a truncation, "no solution" is proved only for the right sides that it serves."""
        system = IntegerSystem.build(A, control)
        lifter, stages = lifter_for(system.kernel, control, free, truncation)
        kept = list(stages)
        return cls(system, kept, lifter.ray(), lifter.unbounded(), lifter.generators())

    @property
    def kernel(self) -> Array:
        return self.system.kernel

    def solve(self, right_sides: Array, control: Control) -> tuple[Array, Array]:
        """A point for each row, and a mask of the rows that have a solution. The other points are zero."""
        starts, feasible = self.system.solve(right_sides, control)
        found, passed = carry(starts[feasible], self.stages, control)
        found = raised(found[passed], self.ray, self.unbounded)
        feasible[feasible] = passed
        points = np.zeros(starts.shape, dtype=found.dtype)
        points[feasible] = found
        return points, feasible

    def to_arrays(self) -> dict[str, Array]:
        """Everything, as integer matrices by name."""
        arrays = {
            **self.system._asdict(),
            "ray": self.ray,
            "unbounded": _row(self.unbounded),
            "generators": self.generators,
            "columns": _row([stage.column for stage in self.stages]),
        }
        for k, stage in enumerate(self.stages):
            arrays |= {f"variables{k}": _row(stage.variables), f"ray{k}": stage.ray, f"moves{k}": stage.moves}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> FibreSolver:
        """The inverse of `to_arrays`. It trusts its input, and raises KeyError if a matrix is missing."""
        stages = [
            Stage(column, arrays[f"variables{k}"][0].tolist(), arrays[f"ray{k}"], arrays[f"moves{k}"])
            for k, column in enumerate(arrays["columns"][0].tolist())
        ]
        system = IntegerSystem(*(arrays[name] for name in IntegerSystem._fields))
        return cls(system, stages, arrays["ray"], arrays["unbounded"][0].tolist(), arrays["generators"])


def _row(columns: list[int]) -> Array:
    return packed([columns], len(columns))
