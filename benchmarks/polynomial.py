"""Polynomial models and Gröbner bases.

Cases: `bases` (cyclic and Katsura systems over the rationals beside SymPy and Singular, one thread each,
start-up left out), `methods` (the 8-variable families of section 5.4 of Blanco's thesis by the four algebraic
methods) and `auto` (its 13-variable families, and quadratic knapsacks with 25 variables).
Larger systems are finished with --limit 600.
"""

import itertools
import math
import random
import runpy
import shutil
import sys
import tempfile
import time
from pathlib import Path

from measure import argument_parser, is_selected, print_header, print_row, print_verdict, run_process

import toricopt
from toricopt.polynomial import Ideal

SYSTEMS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "support" / "ideals.py"))
METHODS = ("elimination", "chebyshev-kkt", "chebyshev-fj", "fritz-john")

# The degree of each objective.
FAMILIES = {
    "linear-2": (1, 1),
    "quadratic-2": (2, 2),
    "cubic-2": (3, 3),
    "linear-3": (1, 1, 1),
    "quadratic-3": (2, 2, 2),
    "cubic-3": (3, 3, 3),
    "portfolio": (2, 1),
}

SYMPY = """
import sys, time, sympy
generators, variables = sympy.sympify(sys.argv[1]), sympy.symbols(sys.argv[2])
start = time.perf_counter()
size = len(sympy.groebner(generators, *variables, order="grevlex", domain="QQ"))
print(time.perf_counter() - start, size)
"""
SINGULAR = """
system("--ticks-per-sec", 1000); ring r = 0, ({variables}), dp; ideal i = {generators};
option(redSB); int start = rtimer; ideal g = std(i);
print(string(rtimer - start) + "e-3 " + string(size(g))); quit;
"""


def random_polynomial(rng, n, degree, low, high):
    subsets = (s for size in range(1, degree + 1) for s in itertools.combinations(range(1, n + 1), size))
    return " + ".join(f"({rng.randint(low, high)})*" + "*".join(f"x[{i}]" for i in s) for s in subsets)


def family_model(name, n, seed):
    rng = random.Random(f"{name} {n} {seed}")
    weights = [rng.randint(-10, 10) for _ in range(n)]
    side = rng.randint(1, max(abs(sum(weights)), 1))
    goals = [f"minimize {random_polynomial(rng, n, degree, -10, 10)}" for degree in FAMILIES[name]]
    relation = "<=" if name == "portfolio" else ">="
    row = f"sum(a[i] * x[i] for i in 1..{n}) {relation} {side}"
    return "\n".join([f"bool x[1..{n}]", f"let a = {weights}", *goals, row])


def profit_knapsack(n, seed):
    """The usual quadratic knapsack: profits from 1 to 100 for items and pairs, and half the weight fits."""
    rng = random.Random(f"profits {n} {seed}")
    weights = [rng.randint(1, 50) for _ in range(n)]
    goals = [f"maximize {random_polynomial(rng, n, 2, 1, 100)}" for _ in range(2)]
    row = f"sum(a[i] * x[i] for i in 1..{n}) <= {sum(weights) // 2}"
    return "\n".join([f"bool x[1..{n}]", f"let a = {weights}", *goals, row])


def own_seconds(generators, variables, certify, limit):
    start = time.perf_counter()
    try:
        basis = Ideal(generators, variables).groebner_basis(certify=certify, threads=1, time_limit=limit)
    except toricopt.Stopped:
        return math.inf, None
    return time.perf_counter() - start, len(basis)


def peer_seconds(command, size, limit):
    run = run_process(command, limit)
    if run.exit_code != 0:
        return math.inf
    seconds, found = run.output.split()
    assert int(found) == size
    return float(seconds)


def bases(limit):
    print_header(
        "system", "members", "proved (s)", "probable (s)", "SymPy (s)", "Singular (s)", "SymPy / proved"
    )
    ratios = []
    for build, sizes in ((SYSTEMS["cyclic"], (5, 6, 7)), (SYSTEMS["katsura"], (5, 6, 7, 8))):
        sympy = 0.0
        for n in sizes:
            generators, variables = build(n)
            probable, size = own_seconds(generators, variables, False, None)
            times = [own_seconds(generators, variables, True, limit)[0], probable]
            script = SINGULAR.format(variables=",".join(variables), generators=",".join(generators))
            singular = "-"
            if shutil.which("Singular"):
                singular = peer_seconds(["Singular", "-q", "-c", script], size, limit)
            if sympy < limit / 4:  # the next size takes more than that many times as long
                command = [sys.executable, "-c", SYMPY, f"[{','.join(generators)}]", " ".join(variables)]
                sympy = peer_seconds(command, size, limit)
            else:
                sympy = math.inf
            if 1 <= sympy < math.inf:
                ratios.append(sympy / times[0])
            cells = [
                f"> {limit:g}" if seconds == math.inf else seconds for seconds in (*times, sympy, singular)
            ]
            ratio = sympy / times[0] if sympy < math.inf else f"> {limit / times[0]:.0f}"
            print_row(f"{build.__name__}-{n}", size, *cells, ratio if times[0] < math.inf else "-")
    print_verdict("10 times faster than SymPy where it takes over 1 s", bool(ratios) and min(ratios) >= 10)


def command_run(text, limit, *options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.ip")
        path.write_text(text)
        run = run_process([sys.executable, "-m", "toricopt", "solve", path, "--json", *options], limit)
    return run if run.exit_code == 0 else run._replace(seconds=math.inf)


def methods(limit):
    print()
    print_header("8 variables, slowest of 3", *(f"{method} (s)" for method in METHODS))
    slowest = 0.0
    for name in FAMILIES:
        times = dict.fromkeys(METHODS, 0.0)
        for seed in range(3):
            model = toricopt.parse(family_model(name, 8, seed))
            front = model.solve("enumeration").front
            for method, slack in itertools.product(METHODS, (False, True)):
                start = time.perf_counter()
                result = model.solve(method, options={"slack": slack}, time_limit=limit)
                times[method] = max(times[method], time.perf_counter() - start)
                assert result.front == front
        print_row(name, *times.values())
        slowest = max(slowest, *times.values())
    peak = max(command_run(family_model("cubic-3", 8, 0), limit, "--method", m).megabytes for m in METHODS)
    print_verdict(
        f"each in under 60 s and 2 GB ({slowest:.2f} s, {peak:.0f} MB)", slowest < 60 and peak < 2048
    )


def auto(limit):
    print()
    print_header("model, slowest of 3", "toricopt solve (s)", "target (s)")
    cases = [
        (f"{name}, 13 variables", lambda seed, name=name: family_model(name, 13, seed), 1)
        for name in FAMILIES
    ]
    cases.append(("quadratic-2, 25 variables", lambda seed: family_model("quadratic-2", 25, seed), 10))
    cases.append(("profit knapsack, 25 variables", lambda seed: profit_knapsack(25, seed), 10))
    is_met = True
    for name, build, target in cases:
        seconds = max(command_run(build(seed), limit).seconds for seed in range(3))
        print_row(name, seconds, target)
        is_met &= seconds < target
    print_verdict("auto within each target, start-up included", is_met)


def main():
    arguments = argument_parser(__doc__, limit=20.0).parse_args()
    for case in (bases, methods, auto):
        if is_selected(case.__name__, arguments):
            case(arguments.limit)


if __name__ == "__main__":
    main()
