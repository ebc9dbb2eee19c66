"""Small programs in standard form, and models from the JSON form."""

import json

import numpy as np

import toricopt


def transportation(sources, sinks, seed, objectives=1):
    """The matrix, with the supplies first, and the costs."""
    A = np.vstack([np.kron(np.eye(sources), np.ones(sinks)), np.kron(np.ones(sources), np.eye(sinks))])
    return A.astype(int), np.random.default_rng(seed).integers(1, 21, (objectives, sources * sinks))


def right_sides(A, count, seed, most=6):
    """Feasible right sides, every fourth of them disturbed."""
    rng = np.random.default_rng(seed)
    B = rng.integers(0, most, (count, A.shape[1])) @ A.T
    B[::4] += rng.integers(-most, most, B[::4].shape)
    return B


def json_model(C, A, rel, b, *, sense="min", upper=None):
    """The text of a model in the JSON form."""
    C, A = np.atleast_2d(C).tolist(), np.asarray(A).tolist()
    width = len(C[0])
    rows = {"A": A, "rel": [rel] * len(A), "b": np.asarray(b).tolist()}
    return json.dumps({"sense": [sense] * len(C), "C": C, **rows, "lb": [0] * width, "ub": [upper] * width})


def json_case(path):
    """The model in a file of the JSON form, and the front that the file states."""
    return toricopt.read(path), [tuple(point) for point in json.loads(path.read_text())["front"]]


def write_table(path, labels, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in [labels, *rows]) + "\n")
    return path
