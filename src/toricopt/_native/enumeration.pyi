from collections.abc import Sequence
from typing import TypeAlias

from toricopt._native.core import Control
from toricopt.base.arrays import Array

_Polynomial: TypeAlias = Sequence[tuple[Sequence[tuple[int, int]], int]]

class Search:
    def __init__(
        self,
        polynomials: Sequence[_Polynomial],
        weights: Array,
        knapsacks: list[int],
        upper: list[int],
        keeps_ties: bool,
        control: Control,
        /,
    ) -> None: ...
    def learn(self, values: Array, control: Control, /) -> None: ...
    def advance(self, steps: int, control: Control, /) -> Array: ...
    @property
    def finished(self) -> bool: ...
    @property
    def nodes(self) -> int: ...
