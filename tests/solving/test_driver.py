import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from support.enumeration import (
    assert_agrees,
    efficient_solutions,
    feasible_points,
    random_formula,
    random_linear_model,
    random_logic_model,
    random_number,
)
from support.server import endless_model

import toricopt
from toricopt.model.evaluation import evaluate
from toricopt.solving import open_terms


def test_logic_gives_the_fronts_and_solutions_of_direct_evaluation():
    for seed in range(120):
        assert_agrees(random_logic_model(seed))


def test_over_front_is_the_best_of_all_efficient_solutions():
    for seed in range(90):
        rng = random.Random(seed)
        model = random_linear_model(seed) if seed % 3 else random_logic_model(seed, nonlinear=seed % 2)
        criterion = random_number(rng, model.variables, 2, nonlinear=seed % 5 == 0)
        sense, best = rng.choice([("minimize", min), ("maximize", max)])
        efficient = list(itertools.chain(*efficient_solutions(model).values()))
        result = model.solve(over_front=(sense, criterion), all_solutions=seed % 2 == 0)
        assert result.over_front == best((evaluate(criterion, x) for x in efficient), default=None), seed
        winners = {x for x in efficient if evaluate(criterion, x) == result.over_front}
        found = set(map(tuple, result.x.tolist()))
        assert found == winners if seed % 2 == 0 else found <= winners and len(found) == bool(winners)


def test_over_front_among_ties_without_end():
    model = toricopt.parse("int x in 0..3\nint y\nminimize x\nmaximize 2*x\ny >= 5 - x\n")
    result = model.solve(over_front="minimize y")
    assert (result.over_front, result.solutions[0].values) == (2, {"x": 3, "y": 2})
    assert model.solve(over_front="maximize y").status == "unbounded"


def test_logic_over_variables_without_bounds_is_solved_by_cases():
    for seed in range(40):
        answers = []
        for upper in (None, 12):
            rng, model = random.Random(seed), toricopt.Model()
            xs = [model.integer(name, upper=upper) for name in "xy"]
            model.add(random_formula(rng, xs, 2))
            model.minimize(2 * xs[0] + xs[1])
            model.minimize(xs[0] + 2 * xs[1])
            answers.append(model.solve(all_solutions=True) if upper is None else efficient_solutions(model))
        result, boxed = answers
        # Whatever dominates a point with both values up to 12 lies inside the box.
        near = sorted((s.objective, tuple(s.x)) for s in result.solutions if max(s.objective) <= 12)
        assert near == [(values, x) for values, xs in boxed.items() if max(values) <= 12 for x in xs], seed


def test_too_many_cases_are_refused_naming_a_variable():
    model = toricopt.Model()
    model.add(model.integer("lot", shape=12) != 3)
    with pytest.raises(toricopt.Refused, match=r"upper bound on 'lot\["):
        model.solve()


@pytest.mark.parametrize("text", ["maximize x*y\nx - y <= 3", "minimize y\nx^2 = 2*y^2\ny >= 1"])
def test_auto_refuses_a_search_without_end_by_name(text, monkeypatch):
    monkeypatch.setattr(open_terms, "_OBJECTIVE_TRIAL_SECONDS", 0.3)
    monkeypatch.setattr(open_terms, "_CONSTRAINT_TRIAL_SECONDS", 0.3)
    with pytest.raises(toricopt.Refused, match="'x' stands in a nonlinear term and is unbounded"):
        toricopt.parse(f"int x, y\n{text}").solve()


def test_auto_has_all_its_time_where_a_constraint_gives_the_bounds(monkeypatch):
    monkeypatch.setattr(open_terms, "_OBJECTIVE_TRIAL_SECONDS", 0)
    assert toricopt.parse("int x, y\nmaximize x*y\nx^2 + y^2 <= 25").solve().front == [(12,)]


def test_a_sum_of_distances_needs_no_bounds():
    model = toricopt.Model()
    x = model.integer("x", None)
    model.minimize(sum(abs(x - place) for place in range(0, 300, 3)) + abs(x - 149))
    assert model.solve().solutions[0][x] == 149


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("int x, y\nmaximize x\nx - y <= 3", "unbounded"),
        ("int x, y\nminimize y\nmaximize x\nx - y <= 3", "unbounded"),
        ("int x, y, z\nmaximize x\n1 <= 3*x - 3*y + z <= 2\nz <= 0", "infeasible"),
        ("int x, y, z\nmaximize z\nx = 2*y\nx = 2*z + 1", "infeasible"),
        ("int x in 5..3\nminimize x", "infeasible"),
        ("minimize 3", "optimal"),
        ("1 >= 2", "infeasible"),
    ],
)
def test_statuses(text, status):
    assert toricopt.parse(text).solve().status == status


def test_infinitely_many_solutions_are_refused_with_the_direction():
    for bounds in ("", " in -inf..inf"):
        model = toricopt.parse(f"int x, y{bounds}\nminimize x - 2*y\nx - 2*y >= 1")
        with pytest.raises(toricopt.Refused, match=r"x \+2, y \+1"):
            model.solve(all_solutions=True)
        assert model.solve().front == [(1,)]


def test_explain_names_a_minimal_conflict():
    conflicts = 0
    for seed in range(60):
        model = random_linear_model(seed, rows=(4, 7), objectives=(0, 1))
        model = model.restated(
            constraints=[c._replace(name=f"c{i}") for i, c in enumerate(model.constraints)]
        )
        result = model.solve(explain=True)
        assert (result.conflict is not None) == (result.status == "infeasible")
        if result.conflict:
            conflicts += 1
            kept = [constraint for constraint in model.constraints if constraint.name in result.conflict]
            assert not feasible_points(model.restated(constraints=kept))
            for rest in itertools.combinations(kept, len(kept) - 1):
                assert feasible_points(model.restated(constraints=rest))
    assert conflicts > 10


def test_each_solution_streams_once_on_the_callers_thread():
    heard = []
    model = toricopt.parse("int x in 0..30\nminimize x\nmaximize x")
    result = model.solve(on_solution=lambda solution: heard.append((solution, threading.current_thread())))
    assert sorted(solution.objective for solution, _ in heard) == result.front
    assert {thread for _, thread in heard} == {threading.current_thread()}


def test_an_interrupt_keeps_the_proved_solutions():
    heard = []

    def interrupt_at_the_first(solution):
        heard.append(solution.objective)
        if len(heard) == 1:
            raise KeyboardInterrupt

    result = toricopt.parse(endless_model(items=40)).solve("cp-sat", on_solution=interrupt_at_the_first)
    assert (result.status, result.reason) == ("incomplete", "interrupt")
    assert heard[0] in result.front


@pytest.mark.parametrize(("limit", "value"), [("time", 0), ("time", 0.3), ("memory", 1)])
def test_a_limit_gives_incomplete(limit, value):
    result = toricopt.parse(endless_model()).solve(**{f"{limit}_limit": value})
    assert (result.status, result.reason) == ("incomplete", f"{limit} limit")


def test_two_solves_run_in_two_threads():
    models = [random_linear_model(seed, variables=(4, 5)) for seed in range(24)]
    with ThreadPoolExecutor(2) as pool:
        fronts = list(pool.map(lambda model: model.solve().front, models))
    assert fronts == [list(efficient_solutions(model)) for model in models]


def test_a_start_must_be_feasible():
    model = toricopt.parse("int x in 0..9\nmaximize x/2\ncap: x <= 7")
    assert model.solve(start={"x": 2}).front == [(Fraction(7, 2),)]
    with pytest.raises(toricopt.InputError, match="breaks the constraint 'cap'"):
        model.solve(start=[8])


def test_wrong_method_and_option_names_list_the_known_ones():
    model = toricopt.parse("int x\nminimize x")
    with pytest.raises(toricopt.InputError, match="did you mean 'test-set'"):
        model.solve("testset")
    with pytest.raises(toricopt.InputError, match="its options are"):
        model.solve("walk-back", options={"speed": 11})
