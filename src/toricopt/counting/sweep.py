"""Sets up dynamic programming over the variables: finite bounds, an order, and machine words."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

from toricopt._native import counting as native
from toricopt.base.control import Control
from toricopt.polyhedra.bounds import Bounds, propagate
from toricopt.polyhedra.polyhedron import Polyhedron
from toricopt.polyhedra.rows import Row

_MOST_SPAN = 2**61


def new_sweep(polyhedron: Polyhedron, control: Control) -> native.Sweep | None:
    """None unless the rows, one at a time, bound every variable, and all sums fit a machine word."""
    bounds = propagate(polyhedron.rows, Bounds(list(polyhedron.lower), list(polyhedron.upper)))
    if bounds.is_empty:
        return native.Sweep([-1], [], control)
    lows = [low or 0 for low in bounds.lower]
    tops = [(high or 0) - low for low, high in zip(lows, bounds.upper)]
    if not bounds.is_finite or max(tops) > _MOST_SPAN:
        return None
    order = _closing_order(polyhedron.rows, polyhedron.width, control)
    places = {column: place for place, column in enumerate(order)}
    rows = []
    for row in polyhedron.rows:
        control.check()
        spans = [entry * max(tops[column], 1) for column, entry in zip(row.columns, row.coefficients)]
        least, most = sum(span for span in spans if span < 0), sum(span for span in spans if span > 0)
        if most - least > _MOST_SPAN:
            return None
        start = row.activity(lows)
        lower = least if row.lower is None else min(max(row.lower - start, least), most + 1)
        upper = most if row.upper is None else max(min(row.upper - start, most), least - 1)
        columns, coefficients = zip(*sorted(zip(map(places.__getitem__, row.columns), row.coefficients)))
        rows.append((columns, coefficients, lower, upper))
    return native.Sweep([tops[column] for column in order], rows, control)


def _closing_order(rows: Sequence[Row], width: int, control: Control) -> list[int]:
    """Takes next the row with the fewest variables left, and of those the one that was opened first.

    Rows that close early prune early, and the sums of few open rows make few states.
    """
    rows_of: list[list[int]] = [[] for _ in range(width)]
    for index, row in enumerate(rows):
        for column in row.columns:
            rows_of[column].append(index)
    left = [len(row.columns) for row in rows]
    opened = [width] * len(rows)
    queue = sorted((True, size, width, index) for index, size in enumerate(left))
    order: dict[int, None] = {}
    while queue and len(order) < width:
        control.check()
        index = heapq.heappop(queue)[-1]
        for column in sorted(rows[index].columns) if left[index] else ():
            if column not in order:
                order[column] = None
                for other in rows_of[column]:
                    left[other] -= 1
                    opened[other] = min(opened[other], len(order))
                    heapq.heappush(queue, (False, left[other], opened[other], other))
    return [*order, *(column for column in range(width) if column not in order)]
