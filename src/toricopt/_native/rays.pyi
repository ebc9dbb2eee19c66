from collections.abc import Sequence

from toricopt._native.core import Control

def double_description(
    basis: Sequence[Sequence[int]], pivots: Sequence[int], signs: Sequence[int], control: Control
) -> list[list[int]]: ...
