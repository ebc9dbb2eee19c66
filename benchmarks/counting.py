"""Counting beside LattE and barvinok, numerical semigroups, and fronts by generating functions.

The polytopes come from TORICOPT_CORPUS. The peers install with
`pip install passagemath-latte-4ti2 islpy-barvinok`. Every run is a fresh process. A "call" is the time of the
count alone, measured inside a process that has loaded its library; LattE is a program, so its call is
its process. `--limit 60` runs the whole comparison; the default stops the slow peers sooner.
"""

import importlib.util
import random
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import CORPUS, argument_parser, is_selected, print_header, print_row, print_verdict, run_process

import toricopt
from toricopt.formats.polytope import parse_polytope

TORICOPT = Path(sys.executable).with_name("toricopt")
TIMED = "import sys, time; {load}; start = time.perf_counter(); print({count}, time.perf_counter() - start)"
OUR_CALL = TIMED.format(
    load="from toricopt import count", count="count(sys.argv[1], threads=int(sys.argv[2]))"
)
BARVINOK_CALL = TIMED.format(load="import islpy", count="islpy.Set(sys.argv[1]).card().eval_with_dict({})")
SEMIGROUP_TOTALS = [2, 4, 7, 12, 23, 39, 67, 118, 204, 343, 592, 1001, 1693, 2857]


def latte_program():
    wheels = importlib.util.find_spec("sage_wheels")
    folders = [Path(folder) / "bin" for folder in wheels.submodule_search_locations] if wheels else []
    return shutil.which("count", path=":".join(map(str, folders))) or shutil.which("latte-count")


def isl_text(path):
    polyhedron = parse_polytope(path.read_text())
    parts = [f"x{j} >= 0" for j, low in enumerate(polyhedron.lower) if low == 0]
    for row in polyhedron.rows:
        body = " + ".join(f"{a}*x{j}" for j, a in zip(row.columns, row.coefficients)) or "0"
        parts.append(f"{body} {'=' if row.is_equation else '>='} {row.lower}")
    return f"{{ [{', '.join(f'x{j}' for j in range(polyhedron.width))}] : {' and '.join(parts)} }}"


def timed_call(code, arguments, expected, limit):
    """The seconds of the call and of its process, or None for each if it fails."""
    run = run_process([sys.executable, "-c", code, *arguments], limit)
    words = run.output.split()
    return (float(words[1]), run.seconds) if run.exit_code == 0 and words[0] == expected else (None, None)


def latte_seconds(program, path, expected, limit):
    with tempfile.TemporaryDirectory() as folder:
        run = run_process([program, *["--cdd"] * (path.suffix == ".ine"), path], limit, cwd=folder)
        stored = Path(folder, "numOfLatticePoints")
        words = (stored.read_text() if stored.exists() else run.output).split()
    return run.seconds if run.exit_code == 0 and words[-1:] == [expected] else None


def polytopes(arguments):
    if CORPUS is None:
        print("The polytopes are skipped: TORICOPT_CORPUS is not set.\n")
        return
    listing = (CORPUS / "counting" / "README.md").read_text()
    cases = re.findall(r"^\| `(\S+)` \| \S+ \| \d+ \| \d+ \| (\d+)", listing, re.MULTILINE)
    if not (cases := [case for case in cases if is_selected(case[0], arguments)]):
        return
    latte, has_barvinok = latte_program(), importlib.util.find_spec("islpy")
    titles = ["our call", "our command", "LattE", "barvinok call", "barvinok process"]
    print_header("polytope", *(f"{title} s" for title in titles), "our MB")
    table, all_right = [], True
    for name, expected in cases:
        path = CORPUS / "counting" / name
        command = run_process([TORICOPT, "count", path, "--threads", 1], 60)
        all_right &= command.output.strip() == expected and command.megabytes < 2048
        seconds = [
            timed_call(OUR_CALL, [path, 1], expected, 60)[0],
            command.seconds,
            latte_seconds(latte, path, expected, arguments.limit) if latte else None,
            *(
                timed_call(BARVINOK_CALL, [isl_text(path)], expected, arguments.limit)
                if has_barvinok
                else [None] * 2
            ),
        ]
        table.append(dict(zip(titles, seconds)))
        print_row(name, *(entry or "-" for entry in seconds), round(command.megabytes))
    print(f"\nOne thread each. A dash: no right answer within {arguments.limit:g} s, or not installed.")
    print_verdict("every count is right within 60 s and 2 GB", all_right)
    for ours, peer, target in [
        ("our call", "LattE", 2),
        ("our command", "LattE", 2),
        ("our call", "barvinok call", 3),
        ("our command", "barvinok process", 1),
    ]:
        if ratios := [row[peer] / row[ours] for row in table if row[peer] and row[ours]]:
            ratio = statistics.geometric_mean(ratios)
            losses = sum(entry < 1 for entry in ratios)
            detail = f"{ratio:.1f} times in the geometric mean of {len(ratios)}, slower on {losses}"
            print_verdict(f"{ours} is {target} times as fast as {peer} ({detail})", ratio >= target)
    print()


def semigroups():
    print_header("genus", "multiplicity", "semigroups", "command s")
    totals = []
    for genus, expected in enumerate(SEMIGROUP_TOTALS, 2):
        run = run_process([TORICOPT, "semigroups", "--genus", genus], 5)
        totals.append(run.output.strip() == str(expected))
        if genus % 5 == 0:
            print_row(genus, "any", run.output.strip(), run.seconds)
    run = run_process([TORICOPT, "semigroups", "--genus", 10**6, "--multiplicity", 5], 5)
    print_row(10**6, 5, run.output.strip(), run.seconds)
    print_verdict("the totals for genus 2 to 15 are right within 5 s each", all(totals))
    print_verdict(
        "multiplicity 5 at genus 1,000,000 takes under a second", run.exit_code == 0 and run.seconds < 1
    )
    print()


def knapsack(size, seed):
    """As in section 4.4 of Blanco (2009), but with no weight of zero, which would leave it unbounded."""
    rng, model = random.Random(100 * size + seed), toricopt.Model()
    x = model.integer("x", shape=size)
    model.add(sum(rng.randint(1, 20) * entry for entry in x) <= rng.randint(20, 50))
    for _ in range(2):
        model.maximize(sum(rng.randint(0, 20) * entry for entry in x))
    return model


def knapsacks():
    variants = [("digging", {}), ("digging", {"polynomial-delay": True}), ("bisection", {})]
    print_header("variables", "most points", "digging s", "polynomial delay s", "bisection s")
    all_right = True
    for size in range(4, 9):
        models = [knapsack(size, seed) for seed in range(5)]
        slowest = [0.0] * len(variants)
        for model in models:
            front = model.solve(all_solutions=True).x.tolist()
            for index, (method, options) in enumerate(variants):
                start = time.perf_counter()
                result = model.solve(method, options=options, all_solutions=True, time_limit=10)
                slowest[index] = max(slowest[index], time.perf_counter() - start)
                all_right &= result.status == "optimal" and result.x.tolist() == front
        print_row(size, max(map(toricopt.count, models)), *slowest)
    print("\nThe slowest of five knapsacks, with all efficient solutions.")
    print_verdict("both methods solve every knapsack within 10 s", all_right)


def main():
    arguments = argument_parser(__doc__, limit=8.0).parse_args()
    polytopes(arguments)
    if is_selected("semigroups", arguments):
        semigroups()
    if is_selected("fronts", arguments):
        knapsacks()


if __name__ == "__main__":
    main()
