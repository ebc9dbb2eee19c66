"""A `toricopt serve` process on loopback, started for a test."""

import contextlib
import random
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

TWO_GOALS = "int x, y\nminimize x\nminimize y\n2*x + 3*y >= 7\n"


class Server(NamedTuple):
    url: str
    pid: int

    def workers(self):
        """The process ids of its running solves."""
        lists = Path(f"/proc/{self.pid}/task").glob("*/children")
        return [int(pid) for children in lists for pid in children.read_text().split()]


@contextlib.contextmanager
def running_server(*arguments, cwd=None):
    command = [sys.executable, "-m", "toricopt", "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            yield Server(re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0], process.pid)
        finally:
            process.kill()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.05)
    return outcome


def endless_model(items=120, objectives=5):
    """A knapsack whose front has far too many points to finish."""
    rng = random.Random(1)

    def weighted():
        return " + ".join(f"{rng.randint(10, 999)}*x[{item}]" for item in range(1, items + 1))

    lines = [f"bool x[1..{items}]", *(f"maximize {weighted()}" for _ in range(objectives))]
    return "\n".join([*lines, *(f"{weighted()} <= {items * 250}" for _ in range(2))]) + "\n"
