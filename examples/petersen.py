"""Stable sets and 3-colourings of the Petersen graph, as the solutions of polynomial systems."""

from toricopt.polynomial import Ideal

VERTICES = [f"x{i}" for i in range(10)]
EDGES = [
    (VERTICES[a], VERTICES[b])
    for i in range(5)
    for a, b in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))
]


def stable_sets(size):
    """A vertex is 1 if it is chosen, and no edge has both ends chosen."""
    choices = [f"{x}^2 - {x}" for x in VERTICES]
    return Ideal([*choices, *(f"{x}*{y}" for x, y in EDGES), f"{' + '.join(VERTICES)} = {size}"], VERTICES)


def colourings(colours=3):
    """A colour is a root of unity, and (x^k - y^k) / (x - y) vanishes just where two of them differ."""
    differ = [" + ".join(f"{x}^{i}*{y}^{colours - 1 - i}" for i in range(colours)) for x, y in EDGES]
    return Ideal([*(f"{x}^{colours} - 1" for x in VERTICES), *differ], VERTICES)


if __name__ == "__main__":
    for solution in stable_sets(4).solutions():
        print("stable set:", *(x for x in VERTICES if solution[x]))
    print("basis for size 5:", stable_sets(5).groebner_basis())
    print("colourings with 3 colours:", colourings().count_solutions())
