"""What the benchmark scripts share: arguments, timing of whole processes, tables and verdicts."""

import argparse
import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

INPUTS = Path(__file__).parent / "inputs"
EXAMPLES = Path(__file__).parents[1] / "examples"
CORPUS = Path(os.environ["TORICOPT_CORPUS"]).resolve() if os.environ.get("TORICOPT_CORPUS") else None


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # peak resident size
    exit_code: int | None  # None if the limit ended it
    output: str


def argument_parser(description, limit=60.0):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", help="run only the cases whose name contains one of these")
    parser.add_argument("--limit", type=float, default=limit, help="seconds allowed to each run")
    return parser


def is_selected(name, arguments):
    return not arguments.names or any(part in name for part in arguments.names)


def run_process(command, limit, cwd=None):
    """Run a command to its end or to the limit, and measure it."""

    def kill():
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=cwd,
            stdout=output,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        timer = threading.Timer(limit, kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        exit_code = None if seconds >= limit else process.returncode
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, exit_code, output.read())


def print_header(*titles):
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


def print_row(*cells):
    texts = [
        (f"{cell:.3g}" if cell < 100 else f"{cell:,.0f}") if isinstance(cell, float) else str(cell)
        for cell in cells
    ]
    print("| " + " | ".join(texts) + " |", flush=True)


def print_verdict(target, holds):
    print(f"\n{'met' if holds else 'MISSED'}: {target}")
    return holds
