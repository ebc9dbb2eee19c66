import copy
import pickle
import random
from fractions import Fraction

import pytest

from toricopt import InputError, LimitError
from toricopt.polynomial import BlockOrder, Ideal, Polynomial, WeightOrder


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("(x + y)**2 = 1", "x^2 + 2*x*y + y^2 - 1"),
        ("\ufeff2·x² − y\u00a0× 0.5", "2*x^2 - 1/2*y"),
        ("-x^2^2 + --y / -4", "-x^4 - 1/4*y"),
        ("x10*x2 + x[1, 2]", "x2*x10 + x[1,2]"),
        ("1e2*α - α*100", "0"),
        ("0^0 + 2^(1 + 2)", "9"),
    ],
)
def test_text_as_people_write_it(text, plain):
    assert str(Polynomial(text)) == plain


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("x^-1", "exponent -1 of 'x'", 3),
        ("x^(1/2)", "exponent 1/2 of 'x'", 3),
        ("2^y", "exponent y of '2'", 3),
        ("1/(y + 1)", "cannot divide by 'y + 1'", 2),
        ("x/(y - y)", "division by zero", 2),
        ("2x", "operator is missing", 2),
        ("sin(x)", "function 'sin'", 1),
        ("x + z", "'z' is not one of the variables", 5),
        ("(x", "a ) is missing", 3),
        ("x <= 1", "'<' cannot stand here", 3),
        ("", "found the end", 1),
        ("__import__('os')", "function '__import__'", 1),
    ],
)
def test_bad_text_is_refused_with_its_place(text, cause, column):
    with pytest.raises(InputError) as caught:
        Polynomial(text, "x y")
    assert cause in caught.value.cause
    assert caught.value.place.column == column


@pytest.mark.parametrize(
    "text",
    ["(" * 500 + "x" + ")" * 500, "9^9^9", "x^10000000", "(a+b+c+d+e+f+g+h)^500", "1e999999", "(x+1)^900000"],
)
def test_limits_hold(text):
    with pytest.raises(LimitError):
        Polynomial(text)


def test_random_text_reads_back_or_is_refused():
    rng, read = random.Random(0), 0
    for _ in range(3000):
        text = "".join(rng.choices([*"xy230+-*/^()= .²", "**", "x[1]"], k=rng.randint(1, 7)))
        try:
            polynomial = Polynomial(text, modulus=rng.choice([None, 3]))
        except InputError:
            continue
        read += 1
        assert Polynomial(str(polynomial), polynomial.variables, modulus=polynomial.modulus) == polynomial
    assert read > 200


def test_a_huge_coefficient_reads_back():
    huge = Polynomial("x") * Fraction(7**9000, 3**9001)
    assert Polynomial(str(huge)) == huge


def test_exponents_are_not_reduced_by_the_modulus():
    assert str(Polynomial("(x + 1)^7 + x/2 - 2", modulus=7)) == "x^7 + 4*x + 6"
    with pytest.raises(InputError, match="zero modulo 7"):
        Polynomial("x/14", modulus=7)


def test_arithmetic_joins_variables_by_name():
    x, y = Polynomial("x"), Polynomial("y")
    square = (1 - x + y / 2) ** 2
    assert square == Polynomial("(1 - x + y/2)^2", "y x z")
    assert hash(square) == hash(Polynomial(square, "y x z"))
    assert square.evaluate({"x": 3, "y": 1}) == Fraction(9, 4)
    assert square.terms("lex")[(1, 1)] == -1
    assert x - x == 0


def test_everything_pickles():
    ideal = Ideal(["x^2 - y/3", "x*y - 1"], "y x", modulus=11)
    basis = ideal.groebner_basis(BlockOrder("y", (["x"], WeightOrder([2]))))
    assert pickle.loads(pickle.dumps(ideal)) == copy.deepcopy(ideal) == ideal
    assert repr(pickle.loads(pickle.dumps(basis))) == repr(basis)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Ideal(["x"], modulus=6), "must be a prime"),
        (lambda: Ideal(["x"], ["x", "x"]), "listed twice"),
        (lambda: Ideal(["x"], ["x", "2y"]), "cannot be the name"),
        (lambda: Ideal([None], "x"), "expected a polynomial"),
        (lambda: Ideal([]), "at least one variable"),
        (lambda: Ideal(["x"]).groebner_basis("grevlx"), "did you mean 'grevlex'"),
        (lambda: Ideal(["x*y"]).groebner_basis(WeightOrder([1])), "1 weights for 2 variables"),
        (lambda: Ideal(["x*y"]).groebner_basis(WeightOrder([1, -1])), "weight of y is negative"),
        (lambda: Ideal(["x*y"]).groebner_basis(BlockOrder("x", "x y")), "two blocks"),
        (lambda: Ideal(["x*y"]).eliminate("z"), "'z' is not one"),
        (lambda: Ideal(["x"]).contains(Polynomial("x", modulus=5)), "modulo 5"),
        (lambda: Polynomial("x").divide(["0"]), "division by zero"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
