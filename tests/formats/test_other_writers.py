"""Files as PuLP, Pyomo and HiGHS write them give the optimum of the model behind them."""

import math

import pytest

import toricopt

# Maximise 3a + 2b - c/2 + 1 over -2 <= a - b <= 1.5 and a + b + c <= 6.5, with b in -1..8 and c in 0..1.
OPTIMUM = [(16,)]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_pulp(suffix, tmp_path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    a, b = problem.add_variable("a", 0, None, "Integer"), problem.add_variable("b[1]", -1, 8, "Integer")
    c = problem.add_variable("c", cat="Binary")
    problem += 3 * a + 2 * b - 0.5 * c + problem.add_variable("one", 1, 1)
    for row in (a - b >= -2, a - b <= 1.5, a + b + c <= 6.5):
        problem += row
    path = tmp_path / f"plan.{suffix}"
    (problem.writeLP if suffix == "lp" else problem.writeMPS)(str(path))
    assert toricopt.read(path).solve().front == OPTIMUM


@pytest.mark.parametrize(
    ("head", "cost", "optimum"),
    [
        ("*SENSE:Maximize", "3.000000000000e+00", 12),  # PuLP 3
        ("*SENSE:Maximize", "-3.000000000000e-01", 0),
        ("*SENSE:Maximize", "-3.000000000000e0", 12),  # PuLP 4
        ("*SENSE:Maximize", "-5.000000000000e-1", 2),
        ("*SENSE:Minimize", "-3.000000000000e0", -12),
        ("OBJSENSE\n MAX", "3.000000000000e0", 12),
        ("*SENSE:Maximize\nOBJSENSE\n MAX", "3.000000000000e0", 12),
    ],
)
def test_pulp_versions_differ_in_the_sign_of_a_maximised_objective(head, cost, optimum):
    text = f"{head}\nNAME k\nROWS\n N OBJ\nCOLUMNS\n x OBJ {cost}\nBOUNDS\n UI BND x 4\nENDATA\n"
    assert toricopt.parse(text, "mps").solve().front == [(optimum,)]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_pyomo(suffix, tmp_path):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.a = pyomo.Var(domain=pyomo.NonNegativeIntegers)
    model.b = pyomo.Var([(1, "x")], domain=pyomo.Integers, bounds=(-1, 8))
    model.c = pyomo.Var(domain=pyomo.Binary)
    a, b, c = model.a, model.b[1, "x"], model.c
    model.gain = pyomo.Objective(expr=3 * a + 2 * b - 0.5 * c + 1, sense=pyomo.maximize)
    model.band = pyomo.Constraint(expr=(-2, a - b, 1.5))
    model.room = pyomo.Constraint(expr=a + b + c <= 6.5)
    path = tmp_path / f"plan.{suffix}"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    assert toricopt.read(path).solve().front == OPTIMUM


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs(suffix, tmp_path):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    a, b, c = solver.addIntegral(), solver.addIntegral(-1, 8), solver.addBinary()
    solver.addConstr(-2 <= a - b <= 1.5)
    solver.addConstr(a + b + c <= 6.5)
    solver.maximize(3 * a + 2 * b - 0.5 * c + 1)
    path = tmp_path / f"plan.{suffix}"
    solver.writeModel(str(path))
    assert toricopt.read(path).solve().front == OPTIMUM


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_or_tools_with_unused_variables(suffix):
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("SAT")
    a, b, c = solver.IntVar(0, math.inf, "a"), solver.IntVar(-1, 8, "b"), solver.BoolVar("c")
    for name, lower, upper in (("flag", 0, 1), ("loose", -math.inf, math.inf), ("low", -math.inf, -2)):
        solver.IntVar(lower, upper, name)
    solver.Maximize(3 * a + 2 * b - 0.5 * c + 1)
    for row in (a - b >= -2, a - b <= 1.5, a + b + c <= 6.5):
        solver.Add(row)
    text = (
        solver.ExportModelAsLpFormat(False) if suffix == "lp" else solver.ExportModelAsMpsFormat(False, False)
    )
    assert toricopt.parse(text, suffix).solve().front == OPTIMUM
