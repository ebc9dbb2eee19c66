"""Whole small solves from the command line, beside `python -c "import numpy"`. Each time is a median."""

import statistics
import sys

from measure import (
    EXAMPLES,
    argument_parser,
    is_selected,
    print_header,
    print_row,
    print_verdict,
    run_process,
)

REPEATS = 9
MODELS = ("two-costs", "coins", "no-integer-point", "unbounded-region", "stocks", "depots", "quartic")


def seconds(arguments, limit):
    runs = [run_process([sys.executable, *arguments], limit) for _ in range(REPEATS)]
    assert all(run.exit_code == 0 for run in runs), arguments
    return statistics.median(run.seconds for run in runs)


def main():
    arguments = argument_parser(__doc__).parse_args()
    print_header("model", "solve s", "import numpy s", "ratio")
    ratios = []
    for name in MODELS:
        if is_selected(name, arguments):
            ours = seconds(["-m", "toricopt", "solve", EXAMPLES / f"{name}.ip"], arguments.limit)
            numpy = seconds(["-c", "import numpy"], arguments.limit)
            ratios.append(ours / numpy)
            print_row(name, ours, numpy, ratios[-1])
    return int(not print_verdict("a small solve takes at most 3 times the import", max(ratios) <= 3))


if __name__ == "__main__":
    sys.exit(main())
