"""The baseline for fronts: one single-worker CP-SAT solve for each box of the objective space.

Each solve minimises the sum of the objectives in a box, and so gives a nondominated point or shows the
box empty. The boxes are the local upper bounds of Klamroth, Lacour and Vanderpooten, so none lies in
another, and one inside a box known to be empty is not solved. The model is built once.

    python benchmarks/box_loop.py MODEL.json [LIMIT]
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

OPEN = 2**50  # the side of a box that bounds nothing


class Baseline(NamedTuple):
    front: list  # sorted lists, in the objectives' own senses
    complete: bool
    solves: int
    seconds: float
    cpu_seconds: float


def upper_bounds(data):
    """A finite bound for each variable: the given one, or what the rows imply."""
    sides = [
        ([sign * entry for entry in row], sign * side)
        for row, relation, side in zip(data["A"], data["rel"], data["b"])
        for sign in {"<=": (1,), ">=": (-1,), "=": (1, -1)}[relation]
    ]
    lower, upper = data["lb"], list(data["ub"])
    while None in upper:
        missing = upper.count(None)
        for row, side in sides:
            ends = [low if entry >= 0 else high for entry, low, high in zip(row, lower, upper)]
            if None not in ends:
                room = side - sum(entry * end for entry, end in zip(row, ends))
                for j, entry in enumerate(row):
                    if entry > 0 and (upper[j] is None or lower[j] + room // entry < upper[j]):
                        upper[j] = lower[j] + room // entry
        if upper.count(None) == missing:
            raise ValueError("CP-SAT needs finite bounds, and the rows imply none")
    return upper


def build(data):
    """The model, and for each objective, as minimised, its expression and the row that bounds it."""
    model = cp_model.CpModel()
    x = [model.new_int_var(low, high, "") for low, high in zip(data["lb"], upper_bounds(data))]
    for row, relation, side in zip(data["A"], data["rel"], data["b"]):
        model.add_linear_constraint(
            cp_model.LinearExpr.weighted_sum(x, row),
            cp_model.INT_MIN if relation == "<=" else side,
            cp_model.INT_MAX if relation == ">=" else side,
        )
    costs = np.array(data["C"]) * signs(data)[:, None]
    objectives = [cp_model.LinearExpr.weighted_sum(x, row) for row in costs.tolist()]
    limits = [model.add_linear_constraint(objective, -OPEN, OPEN).index for objective in objectives]
    model.minimize(cp_model.LinearExpr.weighted_sum(x, costs.sum(axis=0).tolist()))
    return model, objectives, limits


def signs(data):
    return np.array([1 if sense == "min" else -1 for sense in data["sense"]])


def split(boxes, empty, point):
    """The open boxes once `point` is known. A box holds the points that are below it in every objective."""
    holds = (point < boxes).all(axis=1)
    others, parts = boxes[~holds], []
    for j, value in enumerate(point):
        pieces = boxes[holds]
        pieces[:, j] = value
        pieces = np.unique(pieces, axis=0)
        rivals = np.vstack([pieces, others[others[:, j] == value], empty[empty[:, j] >= value]])
        parts.append(pieces[(pieces[:, None] <= rivals).all(axis=2).sum(axis=1) == 1])
    return np.vstack([others, *parts])


def box_loop(data, limit=math.inf):
    """The front of a model in the JSON form, or what was found of it in `limit` seconds."""
    start, cpu_start = time.perf_counter(), time.process_time()
    model, objectives, limits = build(data)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    boxes = np.full((1, len(objectives)), OPEN)
    empty, front, solves = boxes[:0], [], 0
    while len(boxes) and (left := limit - (time.perf_counter() - start)) > 0:
        for index, side in zip(limits, boxes[-1].tolist()):
            model.proto.constraints[index].linear.domain[1] = side - 1
        solver.parameters.max_time_in_seconds = left
        status = solver.solve(model)
        solves += 1
        if status == cp_model.OPTIMAL:
            point = np.array([solver.value(objective) for objective in objectives])
            front.append((point * signs(data)).tolist())
            boxes = split(boxes, empty, point)
        elif status == cp_model.INFEASIBLE:
            boxes, empty = boxes[:-1], np.vstack([empty, boxes[-1:]])
        elif status == cp_model.MODEL_INVALID:
            raise ValueError(model.validate())
        else:
            break
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    return Baseline(sorted(front), not len(boxes), solves, seconds, cpu_seconds)


if __name__ == "__main__":
    model_data = json.loads(Path(sys.argv[1]).read_text())
    run = box_loop(model_data, float(sys.argv[2]) if len(sys.argv) > 2 else math.inf)
    print(
        json.dumps(run._asdict() | {"front": len(run.front), "right": run.front == model_data.get("front")})
    )
