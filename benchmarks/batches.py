"""Many right sides from one test set, beside CP-SAT and HiGHS.

Each peer builds its model once and changes only the right sides. It is timed on a sample of the rows, on
one thread, which is its fastest on problems this small. Its optima are compared with ours.
"""

import json
import math
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import argument_parser, is_selected, print_header, print_row, print_verdict, run_process

ROWS = 100_000
SAMPLE = 300


def transportation(rng, rows):
    """Four sources and five sinks. One row in a hundred is out of balance, and so infeasible."""
    A = np.vstack([np.kron(np.eye(4), np.ones(5)), np.kron(np.ones(4), np.eye(5))]).astype(int)
    cost = rng.integers(1, 21, 20)
    demands = rng.integers(10, 200, (rows, 5))
    B = np.hstack([rng.multinomial(demands.sum(axis=1), rng.dirichlet([4] * 4, rows)), demands])
    B[::100, 0] += 1
    return A, "=", cost, B


def knapsack(rng, rows):
    weights = rng.integers(20, 100, 10)
    return weights[None, :], "<=", -weights - rng.integers(0, 20, 10), rng.integers(0, 10_000, (rows, 1))


def cp_sat(A, relation, cost, B):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    x = [model.new_int_var(0, int(B.max()), "") for _ in cost]
    rows = [
        model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(x, row), 0, 0).index
        for row in A.tolist()
    ]
    model.minimize(cp_model.LinearExpr.weighted_sum(x, cost.tolist()))

    def solve(b):
        for row, side in zip(rows, b):
            domain = model.proto.constraints[row].linear.domain
            domain[0], domain[1] = side if relation == "=" else 0, side
        return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None

    return solve


def highs(A, relation, cost, B):
    import highspy

    solver = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
        solver.setOptionValue(option, value)
    for entry in cost.tolist():
        solver.addIntegral(obj=entry)
    for row in A:
        solver.addRow(0, 0, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])

    def solve(b):
        for row, side in enumerate(b):
            solver.changeRowBounds(row, side if relation == "=" else -math.inf, side)
        solver.run()
        is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return round(solver.getObjectiveValue()) if is_optimal else None

    return solve


def timed(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return answer, sorted(times)[repeats // 2]


def write_inputs(case, folder):
    """The model, and tables of ROWS and of ten times as many right sides."""
    A, relation, cost, B = case(np.random.default_rng(0), ROWS)
    form = {
        "sense": ["min"],
        "C": [cost.tolist()],
        "A": A.tolist(),
        "rel": [relation] * len(A),
        "b": B[1].tolist(),
    }
    (folder / "model.json").write_text(json.dumps(form | {"lb": [0] * len(cost), "ub": [None] * len(cost)}))
    body = "".join(",".join(map(str, row.tolist())) + "\n" for row in B)
    for times in (1, 10):
        with open(folder / f"{times}.csv", "w") as file:
            file.writelines([",".join(f"r{row + 1}" for row in range(len(A))) + "\n", *[body] * times])


def time_command(folder, table, limit):
    # A shell drops the output, which the runner would otherwise hold in memory.
    command = [sys.executable, "-m", "toricopt", "solve", "model.json", "--rhs", table, "--json"]
    run = run_process(["sh", "-c", 'exec "$@" > /dev/null', "sh", *command], limit, cwd=folder)
    assert run.exit_code == 0, "the command failed"
    return run


def measure(case, folder, short, long):
    import toricopt

    A, relation, cost, B = case(np.random.default_rng(0), ROWS)
    model = toricopt.read(folder / "model.json")
    tests, building = timed(lambda: toricopt.TestSet.from_model(model), 3)
    results, seconds = timed(lambda: tests.solve_many(B), 5)
    _, alone = timed(lambda: tests.solve_many(B, threads=1), 3)
    more = np.tile(B, (10, 1))
    _, longer = timed(lambda: tests.solve_many(more))
    optima = [result.front[0][0] if result.front else None for result in results[:SAMPLE]]
    peers, agrees = [], True
    for peer in (cp_sat, highs):
        solve = peer(A, relation, cost, B)
        theirs, spent = timed(lambda solve=solve: [solve(b) for b in B[:SAMPLE].tolist()])
        peers.append(spent / SAMPLE)
        agrees &= theirs == optima
    ours, command, best = seconds / ROWS, short.seconds / ROWS, min(peers)
    print_row(
        case.__name__,
        *(1e6 * each for each in (*peers, ours, alone / ROWS, command)),
        best / ours,
        best / command,
        1000 * building,
        math.ceil(building / (best - ours)),
        f"{longer / seconds:.1f}, {long.seconds / short.seconds:.1f}",
        f"{short.megabytes:.0f}, {long.megabytes:.0f}",
    )
    return {
        "both peers find the same optima": agrees,
        "solve_many is 100 times faster per row than the faster peer": best / ours >= 100,
        "solve_many is 1,000 times faster (the aim)": best / ours >= 1000,
        "the command with --json is 30 times faster": best / command >= 30,
        "ten times the rows take at most 13 times as long": max(
            longer / seconds, long.seconds / short.seconds
        )
        <= 13,
        "ten times the rows take the command at most 1.25 times the memory": long.megabytes
        <= 1.25 * short.megabytes,
    }


def main():
    arguments = argument_parser(__doc__).parse_args()
    cases = [case for case in (transportation, knapsack) if is_selected(case.__name__, arguments)]
    print_header(
        *("problem", "CP-SAT µs a row", "HiGHS µs", "solve_many µs", "on one thread", "command µs", "ratio"),
        *(
            "command's ratio",
            "building ms",
            "rows that repay it",
            "time at 10 x rows",
            "command MB at 1 x, 10 x",
        ),
    )
    with tempfile.TemporaryDirectory() as scratch:
        # The commands run while this process is small: a child's peak memory starts from that of its parent.
        runs = []
        for case in cases:
            (folder := Path(scratch, case.__name__)).mkdir()
            (writer := multiprocessing.Process(target=write_inputs, args=(case, folder))).start()
            writer.join()
            runs.append(
                [folder, *(time_command(folder, f"{times}.csv", arguments.limit) for times in (1, 10))]
            )
        verdicts = [measure(case, *run) for case, run in zip(cases, runs)]
    holds = {target: all(each[target] for each in verdicts) for target in verdicts[0]}
    missed = [target for target, held in holds.items() if not print_verdict(target, held)]
    return int(any("aim" not in target for target in missed))


if __name__ == "__main__":
    sys.exit(main())
