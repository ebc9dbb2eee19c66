"""An integer program solved by polynomial division, as in Conti and Traverso (1991) and Ginn (2007)."""

from toricopt.polynomial import BlockOrder, Ideal, WeightOrder


def monomial(names, exponents):
    return "*".join(f"{name}^{exponent}" for name, exponent in zip(names, exponents))


def minimize(cost, A, b):
    """The best x >= 0 with A x = b, or None, for costs that are not negative.

    The monomial t^v stands for the vector v, with t0 as the inverse of the product of the others.
    """
    ts = [f"t{i}" for i in range(len(A) + 1)]
    xs = [f"x{j + 1}" for j in range(len(cost))]

    def encoded(vector):
        shift = max(0, -min(vector))
        return monomial(ts, [shift, *(entry + shift for entry in vector)])

    columns = [f"{x} - {encoded(column)}" for x, column in zip(xs, zip(*A))]
    ideal = Ideal([*columns, "*".join(ts) + " - 1"], ts + xs)
    (exponents,) = ideal.normal_form(encoded(b), BlockOrder(ts, (xs, WeightOrder(cost)))).terms()
    return None if any(exponents[: len(ts)]) else list(exponents[len(ts) :])


if __name__ == "__main__":
    print(minimize([5, 4, 3, 2, 1], [[1, 2, 1, 3, 1], [2, 0, 1, 0, 1]], [250, 100]))
    print(minimize([3, 2, 1], [[1, -1, 2], [3, 2, -1]], [-4, 16]))
