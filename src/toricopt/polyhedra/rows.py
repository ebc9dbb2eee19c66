"""A sparse linear constraint with integer data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """lower <= sum(coefficients[i] * x[columns[i]]) <= upper, where None is no bound.

    Columns are distinct and coefficients are not zero.
    """

    columns: tuple[int, ...]
    coefficients: tuple[int, ...]
    lower: int | None
    upper: int | None

    @classmethod
    def from_dense(cls, entries: Sequence[int], lower: int | None, upper: int | None) -> Row:
        columns = tuple(column for column, entry in enumerate(entries) if entry)
        return cls(columns, tuple(int(entries[column]) for column in columns), lower, upper)

    @property
    def is_equation(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    def activity(self, point: Sequence[int]) -> int:
        return sum(
            coefficient * point[column] for column, coefficient in zip(self.columns, self.coefficients)
        )

    def dense(self, width: int) -> list[int]:
        entries = [0] * width
        for column, coefficient in zip(self.columns, self.coefficients):
            entries[column] = coefficient
        return entries
