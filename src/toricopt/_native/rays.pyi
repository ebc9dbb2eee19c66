from collections.abc import Sequence

from toricopt._native.core import Control
from toricopt.base.arrays import Array

def double_description(
    basis: Sequence[Sequence[int]], pivots: Sequence[int], signs: Sequence[int], control: Control
) -> Array: ...
