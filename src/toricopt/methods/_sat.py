"""Single questions about a finite linear problem, answered by OR-Tools CP-SAT."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

# The layer below `cp_model`, which would also import pandas and take five times as long.
from ortools.sat.python import cp_model_helper as sat

from toricopt.base.control import Control
from toricopt.base.errors import InternalError, Refused, Stopped
from toricopt.methods._boxes import Box
from toricopt.methods._finite import finite_bounds, require_magnitudes
from toricopt.model.problem import Problem
from toricopt.polyhedra.bounds import Bounds
from toricopt.polyhedra.rows import Row

# CP-SAT takes sums up to 2^62, but it keeps objective values and LP rows in doubles.
MAGNITUDE_BITS = 52

# Most boxes are easy, and take half as long without cuts, probing and symmetry. The others get those next.
_THOROUGH = {"linearization_level": 2}
_QUICK = {
    **_THOROUGH,
    "num_workers": 1,
    "max_deterministic_time": 0.25,
    "cut_level": 0,
    "add_lp_constraints_lazily": False,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
}

_TRIAL_WIDTHS = (2**6, 2**14, 2**28)
_TRIAL_EFFORT = 1.0  # in CP-SAT's deterministic seconds
_WATCH_SECONDS = 0.02

OnSolution = Callable[[list[int]], None]


class _Listener(sat.SolutionCallback):
    def __init__(self, on_solution: OnSolution) -> None:
        super().__init__()
        self._on_solution = on_solution

    def OnSolutionCallback(self) -> None:
        self._on_solution(list(self.Response().solution))


class SatModel:
    """A problem with finite bounds and checked magnitudes. Any number of threads may ask at once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._bounds = Bounds(list(problem.lower), list(problem.upper))
        self._base = sat.CpModelProto()
        for ends in zip(*finite_bounds(problem)):
            self._base.variables.add().domain.extend(ends)
        for row in problem.rows:
            self._add_row(self._base, row)

    def optimum(
        self, box: Box, control: Control, workers: int = 1, on_solution: OnSolution | None = None
    ) -> list[int] | None:
        """The box's proved optimum, or None if it is proved empty. `on_solution` hears each gain."""
        model = self._between([None] * len(box.upper), box.upper)
        solution = list(box.hint)
        for weights in box.stages:
            costs = [sum(map(int.__mul__, weights, column)) for column in zip(*self.problem.costs)]
            goal = Row.from_dense(costs, None, None)
            model.clear_objective()
            model.objective.vars.extend(goal.columns)
            model.objective.coeffs.extend(goal.coefficients)
            for settings in (_QUICK, {**_THOROUGH, "num_workers": workers}):
                self._hint(model, solution)
                response = _run(model, control, on_solution, **settings)
                solution = list(response.solution) or solution
                if response.status not in (sat.UNKNOWN, sat.FEASIBLE):
                    break
            if not _is_feasible(response, control):
                return None
            self._add_row(model, goal._replace(upper=goal.activity(solution)))
        return solution

    def list_solutions(self, values: Sequence[int], control: Control, on_solution: OnSolution) -> None:
        """Pass on every solution that has these objective values."""
        model = self._between(values, values)
        _is_feasible(_run(model, control, on_solution, num_workers=1, enumerate_all_solutions=True), control)

    def some_solution(self, control: Control) -> list[int] | None:
        """A solution if one is found with little effort. None proves nothing."""
        response = _run(self._base, control, None, num_workers=1, max_deterministic_time=_TRIAL_EFFORT)
        return list(response.solution) or None

    def _hint(self, model: Any, solution: Sequence[int]) -> None:
        model.clear_solution_hint()
        if solution:
            ends = zip(solution, *finite_bounds(self.problem))
            model.solution_hint.vars.extend(range(len(solution)))
            model.solution_hint.values.extend([min(max(value, low), high) for value, low, high in ends])

    def _between(self, lower: Sequence[int | None], upper: Sequence[int]) -> Any:
        model = sat.CpModelProto()
        model.copy_from(self._base)
        for costs, low, high in zip(self.problem.costs, lower, upper):
            self._add_row(model, Row.from_dense(costs, low, high))
        return model

    def _add_row(self, model: Any, row: Row) -> None:
        terms = list(zip(row.columns, row.coefficients))
        least, greatest = self._bounds.least(terms) or 0, self._bounds.greatest(terms) or 0
        low = least if row.lower is None else max(row.lower, least)
        high = greatest if row.upper is None else min(row.upper, greatest)
        if (low, high) != (least, greatest):
            linear = model.constraints.add().linear
            linear.vars.extend(row.columns)
            linear.coeffs.extend(row.coefficients)
            linear.domain.extend((low, high) if low <= high else (greatest + 1, greatest + 1))


def find_point(problem: Problem, control: Control) -> list[int] | None:
    """A feasible point of a linear problem that lacks bounds, if one lies near. None proves nothing."""
    for width in _TRIAL_WIDTHS:
        ends = list(zip(problem.lower, problem.upper))
        lower = [min(high or 0, 0) - width if low is None else low for low, high in ends]
        upper = [max(low or 0, 0) + width if high is None else high for low, high in ends]
        trial = replace(problem, lower=lower, upper=upper)
        try:
            require_magnitudes(trial, MAGNITUDE_BITS)
        except Refused:
            break
        if point := SatModel(trial).some_solution(control):
            return point
    return None


def _run(model: Any, control: Control, on_solution: OnSolution | None, **settings: Any) -> Any:
    control.check()
    parameters = sat.SatParameters()
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    for key, value in settings.items():
        setattr(parameters, key, value)
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)
    listener = _Listener(on_solution) if on_solution else None
    if listener:
        solver.add_solution_callback(listener)
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            if control.reason:
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return solver.solve(model)
    finally:
        finished.set()


def _is_feasible(response: Any, control: Control) -> bool:
    """What a finished search proved. One that was cut short proved nothing, and raises."""
    if reason := control.reason:
        raise Stopped(reason)
    if response.status in (sat.OPTIMAL, sat.INFEASIBLE):
        return response.status == sat.OPTIMAL
    if response.status == sat.MODEL_INVALID:
        raise Refused(f"CP-SAT cannot take the model: {response.solution_info.partition(chr(10))[0]}")
    if response.status in (sat.UNKNOWN, sat.FEASIBLE):
        raise Stopped("memory limit")  # the only limit of its own that CP-SAT has here
    raise InternalError(f"CP-SAT ended with the status {response.status}")
