"""Random values and their means."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from toricopt.base import limits
from toricopt.base.numbers import Number, quotient
from toricopt.model.expressions import Expr, Product, Sum, as_sum, multiply


@dataclass(frozen=True, eq=False)
class Samples:
    """Equally likely joint outcomes, one to a row. Separate Samples are independent of each other."""

    rows: Sequence[Sequence[Number]]
    draw: Callable[[int], Sequence[Sequence[Number]]] | None = (
        None  # that many fresh rows, if these were drawn
    )


class Random(Expr):
    """One column of samples. It stands only inside a Mean."""

    __slots__ = ("column", "name", "samples")

    def __init__(self, name: str, samples: Samples, column: int) -> None:
        self.name, self.samples, self.column = name, samples, column


class Mean(Expr):
    """The mean of `body` over the outcomes. The mean of a formula is its probability."""

    __slots__ = ("_outcomes", "body")

    def __init__(self, body: Expr) -> None:
        self.body = body
        self._outcomes: list[tuple[Number, dict[Expr, Number]]] | None = None

    @property
    def children(self) -> Iterable[Expr]:
        return (self.body,)

    @property
    def outcomes(self) -> list[tuple[Number, dict[Expr, Number]]]:
        """Each distinct outcome of the body's random values, with its probability."""
        if self._outcomes is None:
            self._outcomes = _distinct_outcomes(free_randoms(self.body))
        return self._outcomes


def free_randoms(expr: Expr) -> list[Random]:
    """The random values that no Mean encloses."""
    seen, pending, found = {expr}, [expr], []
    while pending:
        node = pending.pop()
        if type(node) is Random:
            found.append(node)
        elif type(node) is not Mean:
            fresh = [child for child in dict.fromkeys(node.children) if child not in seen]
            seen.update(fresh)
            pending += reversed(fresh)
    return found


def expectation(expr: Expr) -> Expr:
    """The mean, worked out wherever it is a constant or a constant times something certain."""
    total = as_sum(expr)
    parts = [(coefficient, _term_expectation(term)) for term, coefficient in total.terms.items()]
    return Sum.of([*parts, (1, Sum({}, total.constant))])


def _term_expectation(term: Expr) -> Expr:
    factors = term.factors if type(term) is Product else (term,)
    certain = [factor for factor in factors if not free_randoms(factor)]
    uncertain = [factor for factor in factors if free_randoms(factor)]
    if not uncertain:
        return term
    mean: Expr
    if len(uncertain) == 1 and type(random := uncertain[0]) is Random:
        rows = random.samples.rows
        mean = Sum({}, quotient(sum(row[random.column] for row in rows), len(rows)))
    elif len(uncertain) == 1 and type(uncertain[0]) is Sum:
        mean = expectation(uncertain[0])
    else:
        mean = Mean(multiply(uncertain))
    return multiply([mean, *certain])


def _distinct_outcomes(randoms: list[Random]) -> list[tuple[Number, dict[Expr, Number]]]:
    groups: dict[Samples, list[Random]] = {}
    for random in randoms:
        groups.setdefault(random.samples, []).append(random)
    tallies = [
        Counter(tuple(row[random.column] for random in group) for row in samples.rows)
        for samples, group in groups.items()
    ]
    limits.TERMS.check(math.prod(map(len, tallies)) * len(randoms))
    order = [random for group in groups.values() for random in group]
    total = math.prod(len(samples.rows) for samples in groups)
    return [
        (
            quotient(math.prod(count for _, count in choice), total),
            dict(zip(order, (value for values, _ in choice for value in values))),
        )
        for choice in itertools.product(*(tally.items() for tally in tallies))
    ]
