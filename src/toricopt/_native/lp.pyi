"""The exact simplex method. A form is its coefficients followed by its constant."""

from collections.abc import Sequence

from toricopt._native.core import Control

class OverBudget(Exception): ...

class Optimum:
    numerators: list[int]
    denominator: int
    ray: list[int]  # empty unless the cost falls without end along it

class Ranges:
    greatest: list[int | None]  # of each inequality, rounded down
    lines: int

def minimize(
    cost: Sequence[int],
    equations: Sequence[Sequence[int]],
    inequalities: Sequence[Sequence[int]],
    budget: int | None,
    control: Control,
) -> Optimum | None: ...
def slack_ranges(
    dimension: int, inequalities: Sequence[Sequence[int]], control: Control
) -> Ranges | None: ...
