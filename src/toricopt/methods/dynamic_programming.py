"""Multi-objective dynamic programming over the partial sums of the rows.

It suits few rows, or rows that each span few variables, and it needs no good relaxation. The search is
in cpp/fronts/labels.cpp.
"""

from __future__ import annotations

from toricopt._native.fronts import dynamic_program
from toricopt.methods._native_search import run_kernel
from toricopt.methods.interface import Method, Search
from toricopt.model.problem import Problem


def solve(problem: Problem, search: Search) -> None:
    search.statistics["labels"] = run_kernel(problem, search, dynamic_program, refusal)


def refusal(problem: Problem) -> str | None:
    """The causes show only in the linear form with its bounds, so `solve` names them."""
    return None


def promise(problem: Problem) -> float:
    return 0.3


METHOD = Method("dynamic-programming", solve, refusal, promise)
