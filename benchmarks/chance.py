"""Redundancy allocation beside SCIP, and scheduling under sampled demand beside a plain CP-SAT model.

Needs pyscipopt. Every time is taken in this process, from the data to the proof: building the model counts,
and importing the libraries does not. A run under a second is repeated, and the best of three stands.
"""

import ast
import math
import re
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from chance_peers import cp_sat_jobs, scip_reliability
from measure import EXAMPLES, argument_parser, is_selected, print_header, print_row, print_verdict

import toricopt
from toricopt.base.control import usable_cores


class Reliability(NamedTuple):
    cost: list
    works: list
    most: int = 4
    level: float = 0.9

    def model(self):
        model = toricopt.Model()
        x = model.integer("x", upper=self.most, shape=np.shape(self.cost))
        model.minimize((x * self.cost).sum())
        model.add(x.sum(axis=1) >= 1)
        fails = np.round(1 - np.array(self.works), 3)
        model.add((1 - (fails**x).prod(axis=1)).prod() >= self.level)
        return model


class Jobs(NamedTuple):
    setup_time: list
    setup_cost: list
    lot_cost: list
    demand: list
    capacity: int
    level: float = 0.98

    def model(self):
        model = toricopt.Model()
        lots = model.integer("lots", upper=2, shape=np.shape(self.lot_cost))
        setup = model.boolean("setup", shape=lots.shape)
        demand = model.random("demand", self.demand)
        model.minimize((setup * self.setup_cost + lots * self.lot_cost).sum())
        model.add([lots.sum(axis=1) == 2, setup <= lots, lots <= 2 * setup])
        load = demand / 2 @ lots + (setup * self.setup_time).sum(axis=0)
        model.add([toricopt.mean(each) <= self.capacity for each in load])
        model.add(toricopt.prob((load <= self.capacity).all()) >= self.level)
        return model


def tables_of(name):
    text = (EXAMPLES / f"{name}.ip").read_text()
    return [ast.literal_eval(table) for table in re.findall(r"^let \w+ = (.*)", text, re.MULTILINE)]


def reliability_cases():
    for name in ("reliability-8x4", "reliability-15x4", "reliability-8x4-far"):
        yield name, Reliability(*tables_of(name))
    rng = np.random.default_rng(0)
    cost, works = (np.sort(rng.integers(*span, (50, 4)), axis=1) for span in ((10, 21), (900, 991)))
    yield "reliability-50x4", Reliability(cost.tolist(), (works / 1000).tolist())


def job_cases():
    """The larger samples come from the normal distribution that fits the example's 100."""
    for name, capacity in (("jobs-7x4", 53), ("jobs-12x5", 74)):
        demand = np.loadtxt(EXAMPLES / f"{name}.csv", dtype=int, delimiter=",", skiprows=1)
        drawn = np.random.default_rng(0).multivariate_normal(
            demand.mean(0), np.cov(demand.T), 1000, method="cholesky"
        )
        for samples in (demand, np.maximum(drawn.round().astype(int), 1)):
            for level in (0.98, 0.9):
                case = Jobs(*tables_of(name), samples.tolist(), capacity, level)
                yield f"{name}, {len(samples):,} samples, level {level}", case


def ours(method, case, limit):
    result = case.model().solve(method, time_limit=limit)
    return result.front[0][0] if result.status == "optimal" else None


def timed(solver, case, limit):
    """The optimum and the seconds; infinite seconds if there was no proof within the limit."""
    best = math.inf
    for _ in range(3):
        began = time.perf_counter()
        optimum = solver(case, limit)
        best = min(best, time.perf_counter() - began)
        if optimum is None or best > 1:
            break
    return optimum, math.inf if optimum is None else best


def compare(cases, solvers, arguments):
    """Prints a table, and returns each solver's seconds by case."""
    print_header("case", "optimum", *(f"{name} (s)" for name in solvers))
    seconds = {name: {} for name in solvers}
    for name, case in cases:
        if is_selected(name, arguments):
            runs = {solver: timed(run, case, arguments.limit) for solver, run in solvers.items()}
            optima = sorted({optimum for optimum, _ in runs.values() if optimum is not None})
            cells = [took if took < math.inf else f"> {arguments.limit:g}" for _, took in runs.values()]
            print_row(name, " DIFFERS FROM ".join(map(str, optima)), *cells)
            for solver, (_, took) in runs.items():
                seconds[solver][name] = took
    return seconds


def print_speedup(seconds, peer, target, limit):
    """A peer that reached the limit counts as taking just that long."""
    if ratios := [min(seconds[peer][name], limit) / own for name, own in seconds["auto"].items()]:
        claim = f"auto's speed-up over {peer} is at least {target} in every case (least: {min(ratios):.1f})"
        print_verdict(claim, min(ratios) >= target)


def main():
    import ortools.sat.python.cp_model  # noqa: F401
    import pyscipopt  # noqa: F401

    arguments = argument_parser(__doc__, limit=10.0).parse_args()
    solvers = {method: partial(ours, method) for method in ("auto", "walk-back")}
    peers = {
        "SCIP": partial(scip_reliability, in_logarithms=False),
        "SCIP in logarithms": partial(scip_reliability, in_logarithms=True),
    }
    reliability = compare(reliability_cases(), solvers | peers, arguments)
    for peer in peers:
        print_speedup(reliability, peer, 10, arguments.limit)
    print()
    solvers |= {
        "scenarios": partial(ours, "scenarios"),
        "CP-SAT": partial(cp_sat_jobs, threads=usable_cores()),
    }
    jobs = compare(job_cases(), solvers, arguments)
    print_speedup(jobs, "CP-SAT", 1, arguments.limit)


if __name__ == "__main__":
    main()
