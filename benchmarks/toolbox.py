"""The 4ti2 commands beside 4ti2 itself, whole process, with Normaliz beside the Hilbert bases."""

import compileall
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import INPUTS, argument_parser, is_selected, print_header, print_row, print_verdict, run_process

import toricopt

SUFFIXES = {"groebner": "gro", "markov": "mar", "graver": "gra", "hilbert": "hil"}
TORICOPT = [sys.executable, "-c", "from toricopt.cli.main import main; main()"]
REPEATS = 3  # a run of under a second is repeated, and the fastest counts


def read_matrix(path):
    rows, columns, *entries = map(int, path.read_text().split())
    return np.array(entries, dtype=np.int64).reshape(rows, columns)


def fingerprint(command, vectors, A):
    """What two right answers share. Minimal Markov bases may differ, but not in the fibres of their moves."""
    if (vectors @ A.T).any():
        return None
    return sorted((np.maximum(vectors, 0) @ A.T if command == "markov" else vectors).tolist())


def measured(words, limit, folder):
    """A process inherits its parent's peak memory, so GNU time, which is small, stands in between."""
    if not shutil.which("time"):
        return run_process(words, limit, cwd=folder)
    run = run_process(["time", "-f", "%M", "-o", "peak", *words], limit, cwd=folder)
    return run._replace(megabytes=int((folder / "peak").read_text()) / 1024) if run.exit_code == 0 else run


def best_run(words, prepare, collect, limit):
    """The fastest run, each in an empty folder, and its result. The result is None at the limit."""
    runs = []
    while len(runs) < REPEATS and all(run.seconds < 1 for run in runs):
        with tempfile.TemporaryDirectory() as name:
            prepare(Path(name))
            runs.append(measured(words, limit, Path(name)))
            result = collect(Path(name)) if runs[-1].exit_code == 0 else None
    return min(runs), result


def run_command(words, command, matrix, limit):
    def prepare(folder):
        for path in matrix.parent.glob(f"{matrix.stem}.*"):
            shutil.copy(path, folder / f"p{path.suffix}")

    def collect(folder):
        return fingerprint(command, read_matrix(folder / f"p.{SUFFIXES[command]}"), read_matrix(matrix))

    return best_run([*words, "-q", "p"], prepare, collect, limit)


def run_normaliz(matrix, limit):
    """The faster of its primal and dual algorithms, on one thread."""
    A = read_matrix(matrix)
    rows = "\n".join(" ".join(map(str, row)) for row in A.tolist())

    def prepare(folder):
        (folder / "p.in").write_text(f"amb_space {A.shape[1]}\nequations {len(A)}\n{rows}\n")

    def collect(folder):
        return fingerprint("hilbert", read_matrix(folder / "p.gen"), A)

    best = None
    for mode in ("-d", "-N"):
        allowed = min(limit, best[0].seconds) if best else limit
        run = best_run(["normaliz", "-x=1", mode, "--gen", "p"], prepare, collect, allowed)
        if best is None or run[1] is not None:
            best = run
    return best


def seconds(run):
    return f"> {run.seconds:.0f}" if run.exit_code is None else run.seconds


def main():
    arguments = argument_parser(__doc__).parse_args()
    if not shutil.which("4ti2-graver"):
        sys.exit("Debian's 4ti2 is not installed")
    compileall.compile_dir(Path(toricopt.__file__).parent, quiet=1)  # as an installation does
    print_header(
        *("project", "vectors", "4ti2 s", "1 thread s", "2 threads s", "1 thread x", "2 threads x"),
        *("4ti2 MB", "our MB", "Normaliz s"),
    )
    speedups, lean, agreed = {1: [], 2: []}, True, True
    for command in SUFFIXES:
        for matrix in sorted((INPUTS / command).glob("*.mat")):
            name = f"{command}/{matrix.stem}"
            if not is_selected(name, arguments):
                continue
            peer, expected = run_command([f"4ti2-{command}", "-p64"], command, matrix, arguments.limit)
            runs = []
            for threads, ratios in speedups.items():
                words = [*TORICOPT, command, f"--threads={threads}"]
                run, found = run_command(words, command, matrix, arguments.limit)
                expected = expected or found
                agreed &= found is not None and found == expected
                ratios.append(peer.seconds / run.seconds)
                runs.append(run)
            megabytes = max(run.megabytes for run in runs)
            lean &= megabytes <= 2 * peer.megabytes + 100
            normaliz = ""
            if command == "hilbert" and shutil.which("normaliz"):
                run, found = run_normaliz(matrix, arguments.limit)
                agreed &= found in (None, expected)
                normaliz = seconds(run)
            print_row(
                *(name, f"{len(expected or ()):,}", seconds(peer), *map(seconds, runs)),
                *(*(ratios[-1] for ratios in speedups.values()), peer.megabytes, megabytes, normaliz),
            )
    if not speedups[1]:
        sys.exit("no project has such a name")
    one, two = (statistics.geometric_mean(ratios) for ratios in speedups.values())
    verdicts = [
        print_verdict("every result agrees with the peers'", agreed),
        print_verdict(
            f"5 times faster in the geometric mean ({one:.1f} on one thread, {two:.1f} on two)", one >= 5
        ),
        print_verdict("slower on none", min(speedups[1] + speedups[2]) >= 1),
        print_verdict("at most twice 4ti2's peak memory plus 100 MB", lean),
    ]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
