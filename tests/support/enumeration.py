"""Seeded random models, and their answers by trying every point."""

import itertools
import operator
import random
from fractions import Fraction

import toricopt
from toricopt.model.evaluation import evaluate

EDGES = (2**15, 2**31, 2**53, 2**63)


def feasible_points(model):
    """Every solution of a model whose variables all have declared bounds."""
    ranges = [range(variable.lower, variable.upper + 1) for variable in model.variables]
    formulas = [constraint.formula for constraint in model.constraints]
    return [point for point in itertools.product(*ranges) if all(evaluate(f, point) for f in formulas)]


def efficient_solutions(model, points=None):
    """The efficient solutions, as a sorted list for each point of the front."""
    by_values = {}
    for point in feasible_points(model) if points is None else points:
        by_values.setdefault(tuple(evaluate(goal.expr, point) for goal in model.objectives), []).append(point)
    signs = [1 if goal.sense == "min" else -1 for goal in model.objectives]
    front = []
    for values in sorted(tuple(map(operator.mul, signs, values)) for values in by_values):
        if not any(all(map(operator.le, other, values)) for other in front):
            front.append(values)
    stated = sorted(tuple(map(operator.mul, signs, values)) for values in front)
    return {values: sorted(by_values[values]) for values in stated}


def assert_agrees(model, method="auto", *, all_solutions=(False, True), expected=None, **keywords):
    """The method gives enumeration's front and, if asked, its efficient solutions."""
    expected = efficient_solutions(model) if expected is None else expected
    for ties in all_solutions:
        result = model.solve(method, all_solutions=ties, **keywords)
        assert result.status == ("optimal" if expected else "infeasible"), f"{result}\n{model}"
        assert result.front == list(expected), f"{result.front} != {list(expected)}\n{model}"
        assert all(result.proved)
        found = sorted(map(tuple, result.x.tolist()))
        if ties:
            assert found == sorted(itertools.chain(*expected.values())), str(model)
        else:
            assert len(found) == len(expected)


def random_linear_model(seed, *, variables=(1, 4), objectives=(1, 3), rows=(0, 3), span=4, edge=0):
    """A bounded model with mixed senses, relations, fractions and signs. Most are feasible.

    Counts are drawn from the given ranges. With `edge`, some coefficients lie near that size.
    """
    rng = random.Random(seed)
    model = toricopt.Model()
    lows = [rng.choice([0, 0, 0, -2, 1]) for _ in range(rng.randint(*variables))]
    xs = [model.integer(f"x{i}", low, low + rng.randint(0, span) or 1) for i, low in enumerate(lows)]
    inside = [rng.randint(x.lower, x.upper) for x in xs]

    def coefficient():
        if edge and rng.random() < 0.3:
            return rng.choice([-1, 1]) * (edge + rng.randint(-2, 2))
        value = rng.randint(-5, 5)
        return Fraction(value, rng.choice([2, 3])) if rng.random() < 0.1 else value

    def linear():
        return toricopt.total(coefficient() * x for x in xs) + rng.randint(-2, 2)

    for _ in range(rng.randint(*rows)):
        body = linear()
        level, slack = evaluate(body, inside), rng.choice([0, 0, 1, 3, 6, -1])
        model.add(rng.choice([body <= level + slack, body >= level - slack, body == level + min(slack, 0)]))
    for _ in range(rng.randint(*objectives)):
        rng.choice([model.minimize, model.maximize])(linear())
    return model


def random_number(rng, xs, depth, nonlinear=False):
    kind = rng.choice(
        ["linear"] * 3 + ["formula", "min", "max", "abs", "sum"] + ["product", "power"] * nonlinear
    )
    if depth == 0 or kind == "linear":
        chosen = rng.sample(xs, rng.randint(1, min(2, len(xs))))
        return toricopt.total(
            rng.choice([1, 1, -1, 2, -3, Fraction(1, 2)]) * x for x in chosen
        ) + rng.randint(-2, 2)
    if kind == "formula":
        return rng.choice([1, 2, -1]) * random_formula(rng, xs, depth - 1, nonlinear)
    a, b = (random_number(rng, xs, depth - 1, nonlinear) for _ in range(2))
    if kind == "power":
        return rng.choice([a**2, rng.choice(xs) ** 3, rng.choice([2, Fraction(1, 2)]) ** rng.choice(xs)])
    builders = {
        "min": toricopt.minimum,
        "max": toricopt.maximum,
        "sum": operator.add,
        "product": operator.mul,
    }
    return abs(a) if kind == "abs" else builders[kind](a, b)


def random_formula(rng, xs, depth, nonlinear=False):
    kind = rng.choice(
        ["comparison", "comparison", "and", "or", "or", "not", "implies", "iff", "xor", "count"]
    )
    if depth == 0 or kind == "comparison":
        flags = [x for x in xs if x.is_formula]
        if flags and rng.random() < 0.25:
            return rng.choice(flags)
        relation = rng.choice([operator.le, operator.ge, operator.lt, operator.gt, operator.eq, operator.ne])
        return relation(random_number(rng, xs, max(depth - 1, 0), nonlinear), rng.randint(-1, 3))
    a, b, *rest = (random_formula(rng, xs, depth - 1, nonlinear) for _ in range(4 if kind == "count" else 2))
    if kind == "count":
        counter = rng.choice([toricopt.at_least, toricopt.at_most, toricopt.exactly])
        return counter(rng.randint(0, 4), a, b, *rest)
    return {"and": a & b, "or": a | b, "not": ~a, "implies": a.implies(b), "iff": a.iff(b), "xor": a ^ b}[
        kind
    ]


def random_logic_model(seed, *, depth=3, nonlinear=False):
    """A bounded model of nested logic, minima and maxima, and also products and powers if asked."""
    rng = random.Random(seed)
    model = toricopt.Model()
    bounds = [rng.choice([(0, 1), (0, 1), (0, 3), (-2, 2), (1, 3)]) for _ in range(rng.randint(1, 3))]
    xs = [model.integer(f"x{i}", *pair) for i, pair in enumerate(bounds)]
    for _ in range(rng.randint(1, 2)):
        model.add(random_formula(rng, xs, rng.randint(1, depth), nonlinear))
    for _ in range(rng.randint(0, 2)):
        rng.choice([model.minimize, model.maximize])(random_number(rng, xs, rng.randint(0, 2), nonlinear))
    return model
