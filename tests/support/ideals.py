"""The standard families of polynomial systems, and seeded random ones."""

import random


def cyclic(n):
    x = [f"x{i}" for i in range(n)]
    sums = [" + ".join("*".join(x[(i + j) % n] for j in range(k)) for i in range(n)) for k in range(1, n)]
    return [*sums, "*".join(x) + " - 1"], x


def katsura(n):
    """With n + 1 variables and 2^n solutions."""
    x = [f"x{i}" for i in range(n + 1)]
    sums = [" + ".join(f"{x[abs(i)]}*{x[abs(m - i)]}" for i in range(m - n, n + 1)) for m in range(n)]
    return [*(f"{total} - {v}" for total, v in zip(sums, x)), " + 2*".join(x) + " - 1"], x


def random_system(seed):
    rng = random.Random(seed)
    names = ["x", "y", "z"][: rng.choice([1, 2, 3, 3, 3])]

    def term():
        coefficient = rng.choice([1, 1, -1, 2, -3, 5, "7/11", 2**31 - 1])
        return "*".join([f"({coefficient})", *rng.choices(names, k=rng.randint(0, 3))])

    return [" + ".join(term() for _ in range(rng.randint(2, 3))) for _ in range(rng.randint(1, 3))], names
