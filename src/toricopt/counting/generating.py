"""The generating function of a finite set of integer points."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from toricopt._native import counting as native
from toricopt.base import limits
from toricopt.base.control import Control, new_control, supervise
from toricopt.base.errors import InputError, Refused, suggestion
from toricopt.base.numbers import Number, exact, parse_number, power, simplified
from toricopt.counting.count import count_points
from toricopt.counting.polytope import reduced_polytope
from toricopt.counting.terms import (
    Exponents,
    Monomial,
    MonomialMap,
    Term,
    UnimodularCone,
    expanded,
    mapped_terms,
)
from toricopt.polyhedra.polyhedron import Polyhedron
from toricopt.polyhedra.rows import Row

# Up to here, listing the points beats expanding the series, most of which cancels.
_FEW_POINTS = 100_000
_FACTOR = re.compile(
    r"\s*(?P<operator>[*/])\s*(?:(?P<number>\d[\d.]*)|(?P<name>[^\W\d][\w.]*(?:\[[^\]]*\])*))"
    r"\s*(?:(?:\^|\*\*)\s*(?:(?P<plain>-?\d{1,100})|\((?P<bracketed>-?\d{1,100})\)))?\s*"
)


class PointSet(NamedTuple):
    """The integer points of some polyhedra and some more points, all distinct."""

    polyhedra: Sequence[Polyhedron]
    points: Sequence[Sequence[int]] = ()

    def count(self, control: Control) -> int:
        return len(self.points) + sum(int(count_points(part, control)) for part in self.polyhedra)

    def within(self, row: Row) -> PointSet:
        def holds(value: int) -> bool:
            return (row.lower is None or row.lower <= value) and (row.upper is None or value <= row.upper)

        kept = [point for point in self.points if holds(row.activity(point))]
        return PointSet([part.cut([row]) for part in self.polyhedra], kept)

    def cones(self, control: Control) -> list[UnimodularCone]:
        cones = [UnimodularCone(1, point, ()) for point in self.points]
        for part in self.polyhedra:
            polytope = reduced_polytope(part, control)
            if polytope is None or (polytope.is_unbounded and not count_points(part, control)):
                continue
            if polytope.is_unbounded:
                raise Refused("there are infinitely many points; a generating function needs a bounded set")
            if polytope.dimension == 0:
                cones.append(UnimodularCone(1, polytope.point(()), ()))
                continue
            for sign, apex, rays in native.terms(polytope.dimension, polytope.inequalities, control):
                control.check()
                cones.append(UnimodularCone(sign, polytope.point(apex), list(map(polytope.direction, rays))))
        return cones


class GeneratingFunction:
    """The sum of z^x over a finite set of integer points x, held as a short sum of rational functions.

    `toricopt.generating_function` makes one. `variables` names the z. Each of the `terms` is a pair
    (numerator, denominator) that stands for the numerator over the product of 1 - m for each m of the
    denominator, and each of those monomials is a pair (coefficient, exponents).
    """

    def __init__(
        self,
        variables: Sequence[str],
        source: PointSet,
        images: Sequence[Monomial],
        control: Control,
        cones: list[UnimodularCone] | None = None,
    ) -> None:
        """A point x of the source contributes the product of images[i]^x[i]."""
        self.variables = tuple(variables)
        self._source, self._mapping = source, MonomialMap(images, len(variables))
        self._cones = source.cones(control) if cones is None else cones
        self.terms: tuple[Term, ...] = tuple(mapped_terms(self._cones, self._mapping, control))

    def evaluate(self, values: Any = 1, *, time_limit: float | None = None) -> Number:
        """The exact value, also where single terms have poles. At 1 it is the number of points.

        `values` is one number for all variables, a sequence in their order, or a mapping by name.
        """
        if isinstance(values, Mapping):
            given = self._by_name(values)
        else:
            listed = list(values) if hasattr(values, "__iter__") else [values] * len(self.variables)
            if len(listed) != len(self.variables):
                raise InputError(
                    f"expected {len(self.variables)} values, one per variable, not {len(listed)}"
                )
            given = dict(zip(self.variables, listed))
        if missing := [name for name in self.variables if name not in given]:
            raise InputError(f"the variable '{missing[0]}' has no value")
        numbers = {name: exact(value) for name, value in given.items()}
        if not self._mapping.scaled and all(value == 1 for value in numbers.values()):
            control = new_control(time_limit)
            return supervise(lambda: self._source.count(control), control)
        constant = self.substitute(numbers, time_limit=time_limit)
        return simplified(sum(term.numerator.coefficient for term in constant.terms))

    def substitute(
        self, monomials: Mapping[Any, Any], *, time_limit: float | None = None
    ) -> GeneratingFunction:
        """The function with variables replaced, all at once, by numbers or by monomials such as "2*t^3/u".

        The other variables stay. Those of the result are in the order in which they then appear.
        """
        given = self._by_name(monomials)
        parsed = [_monomial(given[name]) if name in given else (1, {name: 1}) for name in self.variables]
        names = list(dict.fromkeys(name for _, powers in parsed for name in powers))
        images = [
            Monomial(value or 1, tuple(powers.get(name, 0) for name in names)) for value, powers in parsed
        ]
        outer, control = MonomialMap(images, len(names)), new_control(time_limit)

        def build() -> GeneratingFunction:
            # Zero keeps the points whose monomial does not hold the variable.
            source = self._source
            for name, degree, (value, _) in zip(self.variables, self._mapping.matrix, parsed):
                if value == 0:
                    if self._source.within(Row.from_dense(degree, None, -1)).count(control):
                        raise InputError(f"'{name}' cannot be 0: it has a negative exponent")
                    source = source.within(Row.from_dense(degree, 0, 0))
            composed = [outer(exponents, coefficient) for coefficient, exponents in self._mapping.images]
            cones = self._cones if source is self._source else None
            return GeneratingFunction(names, source, composed, control, cones)

        return supervise(build, control)

    def expand(self, *, time_limit: float | None = None) -> dict[Exponents, Number]:
        """The polynomial written out: the coefficient of each tuple of exponents, sorted."""
        control = new_control(time_limit)
        total = supervise(lambda: self._expanded(control), control)
        return {exponents: simplified(total[exponents]) for exponents in sorted(total) if total[exponents]}

    def __repr__(self) -> str:
        terms, names = len(self.terms), ", ".join(self.variables[:8]) + ", ..." * (len(self.variables) > 8)
        return f"<GeneratingFunction{f' of {names}' if names else ''}: {terms:,} term{'s' * (terms != 1)}>"

    def __str__(self) -> str:
        text = "".join(
            (" + " if term.numerator.coefficient > 0 else " - ") + term.text(self.variables)
            for term in self.terms
        )
        return "-" * text.startswith(" - ") + text[3:] or "0"

    def _by_name(self, values: Mapping[Any, Any]) -> dict[str, Any]:
        if not isinstance(values, Mapping):
            raise InputError(f"expected a mapping from variables to monomials, not {values!r}")
        named = {getattr(key, "name", key): value for key, value in values.items()}
        for name in named:
            if name not in self.variables:
                raise InputError(f"there is no variable '{name}'{suggestion(str(name), self.variables)}")
        return named

    def _expanded(self, control: Control) -> dict[Exponents, Number]:
        count = self._source.count(control)
        dimension = max((len(cone.rays) for cone in self._cones), default=0)
        if count > _FEW_POINTS and len(self.variables) < dimension:
            return expanded(self.terms, len(self.variables), control)
        limits.TERMS.check(count)

        from toricopt.counting.points import point_batches

        total: dict[Exponents, Number] = defaultdict(int)

        def gather(points: Sequence[Sequence[int]]) -> None:
            for point in points:
                control.check()
                coefficient, exponents = self._mapping(point)
                total[exponents] += coefficient

        gather(self._source.points)
        for part in self._source.polyhedra:
            if (polytope := reduced_polytope(part, control)) and not polytope.is_unbounded:
                for batch in point_batches(polytope, control):
                    gather(batch.tolist())
        return total


def generating_function(names: Sequence[str], source: PointSet, control: Control) -> GeneratingFunction:
    """The names are those of the first columns. Any further ones are functions of these, and are set to 1."""
    width = max((part.width for part in source.polyhedra), default=len(names))
    images = [Monomial(1, tuple(int(i == j) for j in range(len(names)))) for i in range(width)]
    return GeneratingFunction(names, source, images, control)


def _monomial(given: Any) -> tuple[Number, dict[str, int]]:
    """The coefficient, and the exponent of each name."""
    if not isinstance(given, str):
        return exact(given), {}
    text = given.strip()
    coefficient: Number = -1 if text.startswith("-") else 1
    powers: dict[str, int] = defaultdict(int)
    rest = "*" + text.removeprefix("-")
    while rest:
        if not (factor := _FACTOR.match(rest)):
            raise InputError(f"'{given}' is not a monomial, such as 2*t^3/u")
        exponent = int(factor["plain"] or factor["bracketed"] or 1) * (1 if factor["operator"] == "*" else -1)
        if factor["name"]:
            powers[factor["name"]] += exponent
        else:
            coefficient *= power(parse_number(factor["number"]), exponent)
        rest = rest[factor.end() :]
    return coefficient, powers
