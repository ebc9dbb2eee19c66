"""Exact solutions of sparse linear systems from a floating-point solver (Wan 2006).

Each round takes a few more bits of the solution and keeps the residual exactly. Continued fractions then
recover the rational numbers, and substitution proves them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

from toricopt.base.control import Control
from toricopt.polyhedra.rows import Row

Rational: TypeAlias = tuple[list[int], int]  # numerators over one positive denominator

_BITS_PER_ROUND = 20
_SPARE_BITS = 200


def solve_exactly(
    matrix: Sequence[Row],
    sides: Sequence[int],
    estimate: Callable[[Sequence[int]], list[float]],
    control: Control,
) -> Rational | None:
    """The x with matrix x = sides, or None if the estimates of such solutions are too poor."""
    if not any(sides):
        return [0] * len(sides), 1
    norms = [sum(map(abs, row.coefficients)) for row in matrix]
    # Hadamard's inequality bounds the denominator, and twice its bits determine a fraction.
    enough_bits = 2 * sum(norm.bit_length() for norm in norms) + _SPARE_BITS
    diverged = max(*norms, *map(abs, sides)) << _BITS_PER_ROUND
    scaled, residual = [0] * len(sides), list(sides)
    bits = next_attempt = 0
    while next_attempt <= 2 * enough_bits and max(map(abs, residual)) <= diverged:
        control.check()
        residual = [entry << _BITS_PER_ROUND for entry in residual]
        step = [round(entry) for entry in estimate(residual)]
        residual = [entry - row.activity(step) for entry, row in zip(residual, matrix)]
        scaled = [(entry << _BITS_PER_ROUND) + more for entry, more in zip(scaled, step)]
        bits += _BITS_PER_ROUND
        if bits >= next_attempt:
            next_attempt = bits * 3 // 2
            numerators, denominator = _reconstructed(scaled, bits, control)
            if all(row.activity(numerators) == side * denominator for row, side in zip(matrix, sides)):
                return numerators, denominator
    return None


def _reconstructed(scaled: list[int], bits: int, control: Control) -> Rational:
    """Fractions near scaled / 2^bits whose common denominator has fewer than half as many bits."""
    most = 1 << bits * 9 // 20
    denominator = 1
    for entry in scaled:
        control.check()
        fraction = Fraction(entry * denominator % (1 << bits), 1 << bits)
        denominator *= fraction.limit_denominator(most // denominator).denominator
    return [(entry * denominator + (1 << bits - 1)) >> bits for entry in scaled], denominator
