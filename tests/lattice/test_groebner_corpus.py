"""4ti2's own cases, run on the engine with their .mar files withheld."""

import numpy as np
import pytest
from support.corpus import corpus_files
from support.fibres import as_rows, read_matrix

from toricopt.base.control import new_control
from toricopt.lattice.groebner import groebner, markov, normal_forms
from toricopt.lattice.kernel import divide_by_echelon, echelon_form, kernel_basis, lattice_basis
from toricopt.lattice.lifting import lift, minimize
from toricopt.lattice.truncation import fibre_truncation, weight_truncation

CONTROL = new_control(threads=1)


class Case:
    def __init__(self, expected):
        self.stem = str(expected).rsplit(".", 2)[0]
        self.expected = expected
        A = self["mat"]
        self.lattice = lattice_basis(self["lat"], CONTROL) if A is None else kernel_basis(A, CONTROL)
        self.truncation = None
        if self["weights"] is not None:
            self.truncation = weight_truncation(
                self.lattice, self["weights"], self["weights.max"][0], CONTROL
            )
        elif self["zsol"] is not None:
            self.truncation = fibre_truncation(self.lattice, self["zsol"][0], CONTROL)

    def __getitem__(self, suffix):
        return read_matrix(self.expected.parent / f"{self.stem}.{suffix}")

    def wanted(self):
        """The expected moves, less those that do not fit into the fibre of a .zsol."""
        moves = read_matrix(self.expected)
        if self["zsol"] is None:
            return moves
        rests = self["zsol"] - np.maximum(moves, 0)
        return moves[lift(self.lattice, CONTROL, points=rests).feasible]


@pytest.mark.parametrize("path", corpus_files("4ti2/groebner/*.gro.chk"))
def test_groebner(path):
    case = Case(path)
    basis = groebner(case.lattice, case["cost"], CONTROL, truncation=case.truncation)
    assert as_rows(basis) == as_rows(case.wanted())


@pytest.mark.parametrize("path", corpus_files("4ti2/markov/*.mar.chk"))
def test_markov(path):
    case = Case(path)
    moves, wanted = markov(case.lattice, CONTROL, truncation=case.truncation), case.wanted()
    assert len(moves) == len(wanted)
    ours, theirs = (
        groebner(case.lattice, None, CONTROL, truncation=case.truncation, generators=generators)
        for generators in (moves, wanted)
    )
    assert ours.tolist() == theirs.tolist()


@pytest.mark.parametrize("path", corpus_files("4ti2/normalform/*.nf.chk"))
def test_normalform(path):
    case = Case(path)
    forms = normal_forms(case.lattice, case["gro"], case["cost"], case["feas"], CONTROL)
    assert forms.tolist() == read_matrix(path).tolist()


@pytest.mark.parametrize("path", corpus_files("4ti2/minimize/*.min.chk"))
def test_minimize(path):
    case = Case(path)
    best = minimize(case.lattice, case["cost"], case["zsol"][0], CONTROL)
    assert case["cost"] @ best == case["cost"] @ [int(word) for word in path.read_text().split()[1:]]
    rest = divide_by_echelon(case["zsol"] - best, echelon_form(case.lattice, CONTROL), CONTROL)[1]
    assert min(best) >= 0 and not rest.any()
