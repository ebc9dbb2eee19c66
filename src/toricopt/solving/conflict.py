"""A minimal set of the user's constraints that cannot hold together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from toricopt.base.control import Control, supervise
from toricopt.base.errors import Refused, Stopped
from toricopt.model.formulation import Formulation, declaration
from toricopt.model.result import Result, Status
from toricopt.solving.verification import constraint_label


def explained(
    result: Result, model: Formulation, control: Control, status_of: Callable[[Formulation], Status]
) -> Result:
    """The infeasible result with its conflict. The variables' declared bounds are taken as given.

    Blocks of constraints are dropped while the rest stays infeasible, and the blocks halve down to single
    constraints. So what is kept is a proved conflict at every moment, and minimal at the end.
    """
    for variable in model.variables:
        if variable.lower is not None and variable.upper is not None and variable.lower > variable.upper:
            return replace(result, conflict=[declaration(variable)])
    kept = list(model.constraints)
    doubts: list[str] = []

    def shrink() -> None:
        nonlocal kept
        size = len(kept)
        while size > 1:
            size, position = (size + 1) // 2, 0
            while position < len(kept):
                rest = kept[:position] + kept[position + size :]
                try:
                    is_conflict = status_of(model.restated(constraints=rest, objectives=[])) == "infeasible"
                except Refused as refusal:
                    doubts.extend([refusal.cause] * (size == 1))
                    is_conflict = False
                kept, position = (rest, position) if is_conflict else (kept, position + size)

    try:
        supervise(shrink, control)
    except KeyboardInterrupt:
        doubts.append("stopped by the interrupt")
    except Stopped as stop:
        doubts.append(f"stopped by the {stop.cause}")
    reason = f"the conflict may not be minimal: {doubts[-1]}" if doubts else None
    return replace(result, conflict=[*map(constraint_label, kept)], reason=reason)
