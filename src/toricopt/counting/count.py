"""The number of integer points of a polyhedron, by whichever of three exact counters ends first."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import TypeAlias

from toricopt._native import counting as native
from toricopt.base.control import Control, child_control
from toricopt.base.errors import InputError, InternalError, Refused, Stopped, suggestion
from toricopt.base.limits import Limit
from toricopt.counting.polytope import Polytope, dense_entries, reduced_polytope
from toricopt.polyhedra.polyhedron import Polyhedron, linked_columns

Count: TypeAlias = int | float  # the only float is math.inf
Counter: TypeAlias = native.Barvinok | native.Enumeration | native.Sweep

METHODS = ("auto", "barvinok", "enumeration", "dynamic-programming")

# A cone up to this index is summed over its characters. On hard simplices, 1024 and 4096 were slower.
_MOST_INDEX = 256
# Past these sizes of one tableau, and of one for each dimension, only a sweep has a chance.
_MOST_DENSE_ENTRIES = 4_000_000
_MOST_STACKED_ENTRIES = 40_000_000
# The primes of cpp/counting/field.hpp multiply to more than this.
_BOUND_BITS = Limit(400_000, "bits in the bound on a count")
_SHORTEST_TURN = 0.0003
_LONGEST_TURN = 0.25
_FIRST_REDUCTION_SECONDS = 0.02
_SWEEP_DELAY = 0.004  # about what it takes to set one up
# A counter that looks this many times slower than another gets that small a share of the time.
_HOPELESS_RATIO = 100
_HOPELESS_SHARE = 1 / 8
# A sweep speeds up as it remembers, so it looks worse than it is. Above this dimension it keeps its share.
_MOST_GEOMETRIC_DIMENSION = 20


def checked_method(method: str) -> str:
    if method not in METHODS:
        known = f"the methods are {', '.join(METHODS)}{suggestion(str(method), METHODS)}"
        raise InputError(f"there is no counting method '{method}': {known}")
    return method


def count_points(polyhedron: Polyhedron, control: Control, method: str = "auto") -> Count:
    simplified = polyhedron.simplified()
    if simplified is None:
        return 0
    groups = linked_columns(simplified.width, (row.columns for row in simplified.rows))
    parts = [simplified] if len(groups) == 1 else simplified.parts(sorted(groups, key=len))
    return count_product(_count_linked(part, control, method) for part in parts)


def count_product(counts: Iterable[Count]) -> Count:
    """The number of ways to take one of each. It stops at the first zero, which beats infinity."""
    product, is_infinite = 1, False
    for count in counts:
        if count == 0:
            return 0
        if isinstance(count, int):
            product *= count
        else:
            is_infinite = True
    return math.inf if is_infinite else product


class _Entrant:
    """A counter in the race. It is built on its first turn, and a handicap delays that."""

    def __init__(self, build: Callable[[], Counter | None], handicap: float = 0.0) -> None:
        self.build = build
        self.counter: Counter | None = None
        self.seconds, self.charged = 0.0, handicap
        self.expected_seconds = 0.0
        self.has_left = False

    def take_turn(self, seconds: float, control: Control) -> int | None:
        """The count, if this turn finishes it."""
        if self.has_left:
            return None
        start = time.perf_counter()
        counter = self.counter = self.counter or self.build()
        if counter is None:
            self.has_left = True
        elif counter.advance(seconds, control):
            if (count := counter.count) is None:
                raise InternalError("a random vector was orthogonal to a ray, by a rare chance; count again")
            return count
        else:
            self.seconds += time.perf_counter() - start
            self.expected_seconds = self.seconds / max(counter.progress, 1e-200)
        return None

    @property
    def has_found_point(self) -> bool:
        return isinstance(self.counter, native.Enumeration) and self.counter.count > 0


def _count_linked(polyhedron: Polyhedron, control: Control, method: str) -> Count:
    control.check()
    if not polyhedron.rows:
        low, high = polyhedron.lower[0], polyhedron.upper[0]
        return math.inf if low is None or high is None else high - low + 1

    def new_sweep() -> native.Sweep | None:
        from toricopt.counting.sweep import new_sweep

        return new_sweep(polyhedron, control)

    sweep = _Entrant(new_sweep, _SWEEP_DELAY)
    sweep.has_left = method not in ("auto", "dynamic-programming")
    if method == "dynamic-programming" or dense_entries(polyhedron) > _MOST_DENSE_ENTRIES:
        if (count := sweep.take_turn(math.inf, control)) is not None:
            return count
        if method == "dynamic-programming":
            raise Refused("dynamic-programming needs bounds on every variable, and sums below 2^61")

    # Reducing a large polyhedron can take longer than sweeping it, so the two take turns.
    seconds = _FIRST_REDUCTION_SECONDS
    while True:
        limited = control if sweep.has_left else child_control(control, seconds=seconds)
        try:
            polytope = reduced_polytope(polyhedron, limited)
            break
        except Stopped:
            if limited is control or control.reason:
                raise
        if (count := sweep.take_turn(seconds, control)) is not None:
            return count
        seconds *= 4

    if polytope is None:
        return 0
    sweep.has_left |= polytope.is_unbounded
    count = _race(polytope, sweep, control, method) if polytope.dimension else 1
    return math.inf if count and polytope.is_unbounded else count


def _race(polytope: Polytope, sweep: _Entrant, control: Control, method: str) -> int:
    """For an unbounded polyhedron, any positive number stands for the count."""
    system, bound = (polytope.dimension, polytope.inequalities), polytope.most_points()
    is_deep = polytope.dimension**2 * len(polytope.inequalities) > _MOST_STACKED_ENTRIES
    if is_deep and (count := sweep.take_turn(math.inf, control)) is not None:
        return count
    _BOUND_BITS.check(bound.bit_length())
    seed = int.from_bytes(os.urandom(8))
    builders: dict[str, Callable[[], Counter]] = {
        "enumeration": lambda: native.Enumeration(*system, False, control),
        "barvinok": lambda: native.Barvinok(*system, bound, _MOST_INDEX, seed, control),
    }
    entrants = [*(_Entrant(build) for name, build in builders.items() if method in (name, "auto")), sweep]
    while True:
        entrants = [entrant for entrant in entrants if not entrant.has_left]
        entrant = min(entrants, key=lambda entrant: entrant.charged)
        seconds = min(max(entrant.seconds / 2, _SHORTEST_TURN), _LONGEST_TURN)
        before = entrant.seconds
        if (count := entrant.take_turn(seconds, control)) is not None:
            return count
        if polytope.is_unbounded and entrant.has_found_point:
            return 1
        soonest = min((other.expected_seconds for other in entrants if other.seconds), default=0)
        is_hopeless = entrant.expected_seconds > _HOPELESS_RATIO * soonest
        is_hopeless &= entrant is not sweep or polytope.dimension <= _MOST_GEOMETRIC_DIMENSION
        entrant.charged += (entrant.seconds - before) / (_HOPELESS_SHARE if is_hopeless else 1)
