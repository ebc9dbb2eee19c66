import toricopt


def test_long_runs_of_terms_keep_repeats_constants_and_signs():
    run = " + 2 a - 3 b + 2 c - 3 d + 2 e"
    rows = [run + " + 2 a", run + " + 2 a + 2 f + 2 f", " 2 a" + run + " + 2 f + 3", run + " + f + 2 - 3 a"]
    text = f"Min\n obj:{run} + 2 f\nst\n" + "".join(f" r{i}:{row} <= 9\n" for i, row in enumerate(rows))
    model = toricopt.parse(text + "Generals\n a b c d e f\nEnd\n", "lp")
    assert [repr(row.formula.left) for row in model.constraints] == [
        "4*a - 3*b + 2*c - 3*d + 2*e",
        "4*a - 3*b + 2*c - 3*d + 2*e + 4*f",
        "4*a - 3*b + 2*c - 3*d + 2*e + 2*f + 3",
        "-a - 3*b + 2*c - 3*d + 2*e + f + 2",
    ]
