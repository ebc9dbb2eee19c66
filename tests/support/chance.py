"""Seeded small models with products, sums and probabilities over blocks."""

import operator
import random
from fractions import Fraction

from support.enumeration import random_linear_model

import toricopt
from toricopt.model.evaluation import evaluate


def redundancy_model(seed, *, stages=(2, 3), kinds=(1, 2), most=2):
    """Series-parallel systems with equal parts, perfect parts, empty stages and levels met exactly."""
    rng = random.Random(seed)
    model = toricopt.Model()
    x = model.integer("x", upper=most, shape=(rng.randint(*stages), rng.randint(*kinds)))
    fails = [Fraction(1, 2), Fraction(1, 10), Fraction(1, 10), Fraction(1, 10**20), Fraction(3, 7), 0]
    works = toricopt.prod(1 - toricopt.prod(rng.choice(fails) ** part for part in stage) for stage in x)
    cost, weight = (toricopt.total(rng.randint(0, 4) * part for part in x.flatten()) for _ in range(2))
    inside = [rng.randint(0, most) or rng.randint(0, 1) for _ in range(x.size)]
    if rng.random() < 0.6:
        model.add(x.sum(axis=1) >= 1)
    if rng.random() < 0.5:
        model.add(rng.choice([operator.le, operator.eq])(weight, evaluate(weight, inside)))
    goal = rng.choice(["cost", "cost", "works", "both", "three", "worst"])
    if goal in ("cost", "worst"):
        model.add(
            rng.choice([operator.ge, operator.ge, operator.gt, operator.le, operator.eq])(
                works, evaluate(works, inside)
            )
        )
    if goal == "works":
        model.add(cost <= evaluate(cost, inside))
    if goal in ("cost", "both", "three"):
        model.minimize(cost)
    if goal in ("works", "both", "three"):
        model.maximize(works)
    if goal in ("three", "worst"):
        model.minimize(weight if goal == "three" else works)
    return model


def separable_model(seed):
    """Sums and products of functions of one or two variables, of either sign and of any size."""
    rng = random.Random(seed)
    model = toricopt.Model()
    xs = [model.integer(f"x{i}", low := rng.choice([0, 0, 1, -2]), low + rng.randint(1, 3)) for i in range(4)]
    inside = [rng.randint(x.lower, x.upper) for x in xs]

    def piece(x):
        size = rng.choice([1, 1, 2, -1, Fraction(1, 3), 2**70 + 1, Fraction(1, 10**400)])
        shapes = [x, x**2, abs(x - 1), Fraction(2, 3) ** x, (-2) ** x, x**3, x == 1, x * rng.choice(xs)]
        return size * rng.choice(shapes)

    def measure():
        if rng.random() < 0.6:
            return toricopt.total(map(piece, rng.sample(xs, rng.randint(1, 4))))
        return rng.choice([1, -2]) * toricopt.prod(piece(x) + rng.randint(0, 4) for x in rng.sample(xs, 3))

    for _ in range(rng.randint(0, 3)):
        body = measure()
        relation = rng.choice([operator.le, operator.ge, operator.le, operator.eq, operator.lt, operator.ne])
        model.add(relation(body, evaluate(body, inside)))
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        rng.choice([model.minimize, model.maximize])(measure())
    return model


def chance_model(seed, *, long_numbers=True):
    """Joint and single chance constraints, random in their coefficients, their sides or both."""
    rng = random.Random(seed)
    model = toricopt.Model()
    xs = [model.integer(f"x{i}", low := rng.choice([0, 0, -1]), low + rng.randint(1, 4)) for i in range(3)]
    count, low = rng.choice([1, 4, 6, 10]), rng.choice([0, 0, -2])
    unit = rng.choice([1, 1, Fraction(1, 4), Fraction(10**17 + 3 * long_numbers, 10**17)])
    table = model.random("d", [[unit * rng.randint(low, 4) for _ in range(3)] for _ in range(count)])
    other = model.random("e", [0, 1, 1])

    def event():
        body = toricopt.total(rng.choice([0, 1, 2, -1, *table, table[0] / 2]) * x for x in xs)
        side = rng.choice([rng.choice(table), rng.choice(table) + other, 3, 6])
        return rng.choice([operator.le, operator.ge, operator.ge, operator.gt, operator.lt])(body, side)

    for _ in range(rng.randint(1, 2)):
        joint = toricopt.all_of(event() for _ in range(rng.randint(1, 3)))
        level = Fraction(rng.randint(0, count), count)
        forms = [
            toricopt.prob(joint) >= level,
            toricopt.prob(joint) > level / 2,
            toricopt.prob(~joint) <= 1 - level,
        ]
        model.add(rng.choice(forms))
    if rng.random() < 0.4:
        model.add(xs[0] + 2 * xs[1] - xs[2] <= rng.randint(1, 5))
    for _ in range(rng.choice([1, 1, 2])):
        model.minimize(toricopt.total(rng.randint(-3, 5) * x for x in xs))
    if rng.random() < 0.2:
        model.maximize(toricopt.prob(event() | event()))
    return model


def convex_model(seed):
    """Linear rows, and a sum of convex functions of single variables and of one linear form."""
    rng = random.Random(seed)
    model = random_linear_model(seed, objectives=(0, 0), span=5)
    demand = model.random("demand", [0, 1, 1, 4])

    def piece(t):
        centre = Fraction(rng.randint(-4, 8), 2)
        shapes = [
            (t - centre) ** 2,
            abs(t - centre),
            abs(t - 1) ** 3,
            t**4 - 3 * t,
            Fraction(2, 3) ** t,
            toricopt.maximum(0, t - centre) ** 2,
            toricopt.mean(toricopt.maximum(demand - t, demand * t / 4)),
            -t,
            0,
        ]
        return rng.choice([1, 2, Fraction(1, 3), 2**64]) * rng.choice(shapes)

    xs = model.variables
    cost = toricopt.total(map(piece, [*xs, *[2 * xs[0] - 3 * xs[-1]] * (len(xs) > 1) * rng.randint(0, 1)]))
    model.minimize(cost) if seed % 2 else model.maximize(-cost)
    return model
