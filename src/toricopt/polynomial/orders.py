"""Term orders. Each becomes a matrix: monomials compare as their products with its rows do, in turn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from toricopt.base.arrays import Array, exact_rows
from toricopt.base.errors import InputError, suggestion
from toricopt.base.limits import Limit
from toricopt.base.numbers import common_denominator
from toricopt.polynomial.ring import Monomial, Poly, Ring, monomials_of, variable_names

WEIGHT = Limit(2**40, "for a weight of a term order, with denominators cleared")

_SPELLINGS = {"lex": "lex", "grlex": "grlex", "deglex": "grlex", "grevlex": "grevlex", "degrevlex": "grevlex"}


@dataclass(frozen=True, init=False)
class WeightOrder:
    """Compares by a weight for each variable, or by rows of weights in turn, and `then` by an order."""

    weights: tuple[tuple[int, ...], ...]
    then: Order

    def __init__(self, weights: Any, then: Order = "grevlex") -> None:
        rows = exact_rows(weights, "weights")
        scales = [common_denominator(row) for row in rows]
        whole = tuple(tuple(int(entry * scale) for entry in row) for row, scale in zip(rows, scales))
        WEIGHT.check(max((abs(entry) for row in whole for entry in row), default=0))
        object.__setattr__(self, "weights", whole)
        object.__setattr__(self, "then", then)


@dataclass(frozen=True, init=False)
class BlockOrder:
    """Compares by the first block of variables, then by the second, and so on; so it eliminates the first.

    A block is a list of variables, for "grevlex" among them, or a pair (variables, order).
    Variables that no block names form a last block.
    """

    blocks: tuple[tuple[tuple[str, ...], Order], ...]

    def __init__(self, *blocks: Any) -> None:
        def has_order(block: Any) -> bool:
            if not (isinstance(block, tuple | list) and len(block) == 2):
                return False
            return (
                isinstance(block[0], tuple | list) or not isinstance(block[1], str) or block[1] in _SPELLINGS
            )

        pairs = [
            block if has_order(block) and not hasattr(block[1], "is_Symbol") else (block, "grevlex")
            for block in blocks
        ]
        object.__setattr__(self, "blocks", tuple((variable_names(names), order) for names, order in pairs))


Order: TypeAlias = str | WeightOrder | BlockOrder


@dataclass(frozen=True)
class TermOrder:
    """An order on the monomials of one ring. A row lists its non-zero entries as (variable, weight)."""

    width: int
    rows: tuple[tuple[tuple[int, int], ...], ...]

    @classmethod
    def of(cls, order: Order, ring: Ring) -> TermOrder:
        rows = _rows(order, ring, range(ring.width))
        first_weights = {position: weight for row in reversed(rows) for position, weight in row}
        for position, weight in sorted(first_weights.items()):
            if weight < 0:
                name = ring.names[position]
                raise InputError(f"the first non-zero weight of {name} is negative, so this is no term order")
        return cls(ring.width, tuple(tuple(row) for row in rows if row))

    @classmethod
    def graded(cls, width: int) -> TermOrder:
        return cls.of("grevlex", Ring.unnamed(width))

    @cached_property
    def matrix(self) -> Array:
        matrix = np.zeros((len(self.rows), self.width), dtype=np.int64)
        for index, row in enumerate(self.rows):
            for position, weight in row:
                matrix[index, position] = weight
        return matrix

    @cached_property
    def is_grevlex(self) -> bool:
        return self.width < 2 or self == TermOrder.graded(self.width)

    def key(self, monomial: Monomial) -> tuple[int, ...]:
        return tuple([sum([weight * monomial[position] for position, weight in row]) for row in self.rows])

    def lead(self, poly: Poly) -> Monomial:
        return tuple(map(int, poly.monomial(0))) if self.is_grevlex else max(monomials_of(poly), key=self.key)

    def homogenized(self) -> TermOrder:
        """With one more variable, last. Setting it to 1 takes a basis of forms to a basis for this order."""
        return TermOrder(
            self.width + 1, (tuple((position, 1) for position in range(self.width + 1)), *self.rows)
        )


def _rows(order: Order, ring: Ring, positions: Sequence[int]) -> list[list[tuple[int, int]]]:
    if isinstance(order, WeightOrder):
        if any(len(row) != len(positions) for row in order.weights):
            raise InputError(f"the order has {len(order.weights[0])} weights for {len(positions)} variables")
        own = [
            [(position, weight) for position, weight in zip(positions, row) if weight]
            for row in order.weights
        ]
        return own + _rows(order.then, ring, positions)
    if isinstance(order, BlockOrder):
        return _block_rows(order.blocks, ring, positions)
    spelling = str(order).lower()
    if spelling not in _SPELLINGS:
        hint = suggestion(spelling, _SPELLINGS)
        raise InputError(
            f"there is no order '{order}': give lex, grlex, grevlex, a WeightOrder or a BlockOrder{hint}"
        )
    degree = [(position, 1) for position in positions]
    if _SPELLINGS[spelling] == "grevlex":
        return [degree, *([(position, -1)] for position in reversed(positions[1:]))]
    units = [[entry] for entry in degree]
    return units if spelling == "lex" else [degree, *units[:-1]]


def _block_rows(
    blocks: Iterable[tuple[Sequence[str], Order]], ring: Ring, positions: Sequence[int]
) -> list[list[tuple[int, int]]]:
    rows = []
    left = dict.fromkeys(positions)
    for names, order in blocks:
        block = [ring.position(name) for name in names]
        for position in block:
            if position not in left:
                raise InputError(f"the variable '{ring.names[position]}' stands in two blocks")
            del left[position]
        rows += _rows(order, ring, block)
    return rows + _rows("grevlex", ring, list(left))
