from toricopt._native.core import Control
from toricopt.base.arrays import Array

def merge(
    states: Array, options: Array, limits: list[float], equal: int, errors: list[float], control: Control, /
) -> Array: ...
def completable(
    suffixes: Array, options: Array, states: Array, limits: list[float], control: Control, /
) -> Array: ...
