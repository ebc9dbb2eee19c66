"""Whole fronts by the chain of test sets and by `auto`, beside the single-worker CP-SAT box loop.

Each side runs in a process of its own, on one thread, and is timed inside it after its imports. A box loop
that the limit ends gives only a lower bound on the ratio: `--limit 120` lets every one finish.
"""

import json
import statistics
import sys
import time
from pathlib import Path

from measure import (
    CORPUS,
    INPUTS,
    argument_parser,
    is_selected,
    print_header,
    print_row,
    print_verdict,
    run_process,
)

METHODS = ("test-set", "auto")
REPEATS = 3


def time_methods(path):
    import toricopt

    expected, report = json.loads(Path(path).read_text())["front"], {}
    for method in METHODS:
        times = []
        for _ in range(1 + REPEATS):  # the first run loads the method
            model, start = toricopt.read(path), time.perf_counter()
            result = model.solve(method, threads=1)
            times.append(time.perf_counter() - start)
        report[method] = statistics.median(times[1:]), [list(point) for point in result.front] == expected
    print(json.dumps(report | {"points": len(expected)}))


def main():
    arguments = argument_parser(__doc__, limit=10.0).parse_args()
    paths = [
        *sorted((INPUTS / "fronts").glob("*.json")),
        *sorted(CORPUS.glob("fronts/ukp-*") if CORPUS else []),
    ]
    print_header(
        "instance", "points", "test-set ms", "auto ms", "box loop s", "ratio", "auto's ratio", "peak MB"
    )
    ratios, peaks, right = {method: [] for method in METHODS}, [], True
    for path in paths:
        if not is_selected(path.stem, arguments):
            continue
        ours = run_process([sys.executable, __file__, "--time", path], 10 * arguments.limit)
        loop = [sys.executable, Path(__file__).with_name("box_loop.py"), path, arguments.limit]
        baseline = json.loads(run_process(loop, arguments.limit + 60).output)
        if ours.exit_code != 0:
            print_row(path.stem, "failed", *[""] * 6)
            right = False
            continue
        report, above = json.loads(ours.output), "" if baseline["complete"] else "> "
        for method in METHODS:
            ratios[method].append(baseline["seconds"] / report[method][0])
            right &= report[method][1]
        peaks.append(ours.megabytes)
        print_row(
            path.stem,
            report["points"],
            *(1000 * report[method][0] for method in METHODS),
            f"{above}{baseline['seconds']:.3g}",
            *(f"{above}{ratios[method][-1]:,.0f}" for method in METHODS),
            ours.megabytes,
        )
    verdicts = [print_verdict("every front is the known one", right)]
    for method, own in ratios.items():
        mean, least = statistics.geometric_mean(own), min(own)
        target = (
            f"{method} is 100 times faster in the geometric mean ({mean:,.0f}) and 20 on each ({least:,.0f})"
        )
        verdicts.append(print_verdict(target, mean >= 100 and least >= 20))
    verdicts.append(print_verdict(f"within 500 MB ({max(peaks):,.0f})", max(peaks) <= 500))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(time_methods(sys.argv[2]) if sys.argv[1:2] == ["--time"] else main())
