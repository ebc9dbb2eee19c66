"""Dynamic programming where every objective and constraint is a sum or a product over independent blocks.

Each block's points are listed, whatever its own constraints and terms look like. The blocks are then
merged one by one, keeping the undominated states (Nemhauser and Ullmann 1969). With one objective, a
Lagrangian bound keeps only the states near the optimum. Redundancy allocation is the model case.
"""

from __future__ import annotations

import math
import weakref
from dataclasses import replace

import numpy as np

from toricopt.base.arrays import Array
from toricopt.base.errors import Refused
from toricopt.methods._block_stages import Program
from toricopt.methods._block_tables import UnorderedProduct, tabulate
from toricopt.methods._nonlinear import first_predicate
from toricopt.methods._separable import MOST_POINTS, Structure, separate
from toricopt.methods.interface import Method, Search
from toricopt.model.expressions import Expr
from toricopt.model.problem import Problem
from toricopt.polyhedra.rows import Row

_TRIAL_WIDTHS = (2, 4, 8, 32, 256, 4096)

# `refusal`, `promise` and `solve` all ask for the structure.
_structures: weakref.WeakKeyDictionary[Problem, Structure] = weakref.WeakKeyDictionary()


def _structure(problem: Problem) -> Structure:
    if problem not in _structures:
        _structures[problem] = separate(problem)
    return _structures[problem]


def solve(problem: Problem, search: Search) -> None:
    if not problem.derived_bounds.is_finite:
        problem = _within_bounds(problem, search)
    if not problem.derived_bounds.is_empty:
        _solve_finite(problem, search, search.all_solutions)


def _solve_finite(problem: Problem, search: Search, lists_ties: bool) -> None:
    structure = _structure(problem)
    whole_products: set[Expr] = set()
    while True:
        if cause := _oversized(problem, structure):
            raise Refused(cause)
        try:
            tables = tabulate(problem, structure, search.control)
            break
        except UnorderedProduct as unordered:
            whole_products.add(unordered.product)
            structure = separate(problem, whole_products)
    if tables is None:
        return
    order = np.argsort([column for block in structure.blocks for column in block.columns])

    def report(parts: list[Array]) -> None:
        search.report(np.hstack(parts)[:, order], proved=False)

    program = Program(tables, len(problem.costs), search.control)
    states = program.solve()
    search.statistics.update(blocks=len(structure.blocks), states=program.states)
    if len(states):
        states = program.efficient(states)
        report(program.chosen(states))
        for parts in program.ties(states) if lists_ties else ():
            report(parts)


def _within_bounds(problem: Problem, search: Search) -> Problem:
    """Finite bounds that keep every optimum: from the conditions, or from the cost of a feasible point."""
    from toricopt.methods._intervals import narrowed
    from toricopt.polyhedra.lp import solve_lp

    problem, control = narrowed(problem, search.control), search.control
    bounds = problem.derived_bounds
    if bounds.is_finite or bounds.is_empty:
        return problem
    name = next(name for name, *ends in zip(problem.names, *bounds) if None in ends)
    unbounded = Refused(f"{name} needs a lower and an upper bound")
    if len(problem.costs) > 1 or problem.nonlinear_costs or None in bounds.lower:
        raise unbounded
    for width in _TRIAL_WIDTHS:
        if len(search.known().points):
            break
        upper = [(low or 0) + width if high is None else high for low, high in zip(*bounds)]
        if not (trial := replace(problem, upper=upper)).derived_bounds.is_empty:
            _solve_finite(trial, search, lists_ties=False)
    if not len(known := search.known().values):
        raise unbounded
    rows = [*problem.rows, Row.from_dense(problem.costs[0], None, int(known[0, 0]))]
    upper = list(bounds.upper)
    for column in [column for column, high in enumerate(upper) if high is None]:
        farthest = solve_lp([-(j == column) for j in range(problem.width)], rows, *bounds, control)
        if farthest.status != "optimal":
            raise unbounded
        upper[column] = math.floor(-farthest.value)
    return replace(problem, upper=upper)


def _oversized(problem: Problem, structure: Structure) -> str | None:
    for block, size in zip(structure.blocks, structure.sizes):
        if MOST_POINTS < size < math.inf:
            first = problem.names[block.columns[0]]
            return f"the block of {first} has {len(block.columns):,} variable(s) and too many points to list"
    return None


def refusal(problem: Problem) -> str | None:
    if (predicate := first_predicate(problem)) is not None:
        return f"it cannot tell which variables the Python function '{predicate.name}' uses"
    return _oversized(problem, _structure(problem))


def promise(problem: Problem) -> float:
    """The states grow steeply with the number of sums and products that reach over several blocks."""
    if problem.is_linear:
        return 0.0
    coupling = _structure(problem).coupling()
    return 1.0 if coupling <= 4 else 0.6 if coupling <= 6 else 0.3


METHOD = Method("blocks", solve, refusal, promise, evaluates_logic=True)
