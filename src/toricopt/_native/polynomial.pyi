from typing import TypeAlias

from toricopt._native.core import Control
from toricopt.base.arrays import Array

_System: TypeAlias = tuple[Array, list[int], Array]

class Completion:
    def __init__(
        self,
        generators: _System,
        order: Array,
        prime: int,
        records: bool,
        is_basis: bool,
        control: Control,
        /,
    ) -> None: ...
    def basis(self) -> _System: ...
    def fruitful(self) -> Array: ...
    def replay(self, coefficients: Array, prime: int, control: Control, /) -> Array | None: ...

def change_order(
    basis: _System, order: Array, target: Array, prime: int, most: int, control: Control, /
) -> _System | None: ...
def critical_pairs(leads: Array, control: Control, /) -> Array: ...
