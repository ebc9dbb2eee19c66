"""Input past a stated limit is refused by name, before the work is done."""

import gzip

import pytest
from support.corpus import ROOT

import toricopt
from toricopt.base import limits
from toricopt.base.errors import LimitError

MANY = 100_000
PAST_A_LIMIT = {
    "tower of powers": ("ip", "let a = 9^9^9^9", limits.DIGITS),
    "long number": ("ip", "let a = " + "9" * 5000, limits.DIGITS),
    "large exponent": ("ip", "let a = 1e999999999", limits.DIGITS),
    "factorial": ("ip", "let a = prod(i for i in 1..10^6)", limits.DIGITS),
    "harmonic sum": ("ip", "int x\nminimize sum(x / i for i in 1..10^6)", limits.DIGITS),
    "squarings": (
        "ip",
        "let a0 = 9\n" + "".join(f"let a{i + 1} = a{i} * a{i}\n" for i in range(99)),
        limits.DIGITS,
    ),
    "array": ("ip", "int x[1..100000, 1..100000]", limits.VARIABLES),
    "two arrays": ("ip", "int x[1..1500000], y[1..1500000]", limits.VARIABLES),
    "empty lines": ("lp", "\n" * (limits.LINES.most + 1), limits.LINES),
    "array by a loop": ("ip", "int x[i] for i in 1..10^7", limits.VARIABLES),
    "random array": ("ip", "random d[1..10^30] from [1]", limits.VARIABLES),
    "sum": ("ip", "int x\nminimize sum(x for i in 1..10^12)", limits.TERMS),
    "double sum": ("ip", "int x\nminimize sum(x for i in 1..10^6 for j in 1..10^6 if i < j)", limits.TERMS),
    "nested sum": ("ip", "int x\nminimize sum(sum(x for j in 1..10^6) for i in 1..10^6)", limits.TERMS),
    "triangular sum": ("ip", "int x\nminimize sum(x for i in 1..10^6 for j in 1..i)", limits.TERMS),
    "sums in rows": ("ip", "int x\nsum(x for j in 1..10^6) <= i for i in 1..10^6", limits.TERMS),
    "sum in a condition": (
        "ip",
        "let a = sum(1 for i in 1..10^6 if sum(j for j in 1..10^6) > i)",
        limits.TERMS,
    ),
    "doubled tables": (
        "ip",
        "let a0 = [1]\n" + "".join(f"let a{i + 1} = [a{i}, a{i}]\n" for i in range(60)) + "let b = sum(a60)",
        limits.TERMS,
    ),
    "rows": ("ip", "int x\nx <= i for i in 1..10^7", limits.CONSTRAINTS),
    "objectives": ("ip", "int x\n" + "minimize x\n" * 1001, limits.OBJECTIVES),
    "open brackets": ("ip", "int x\nminimize " + "(" * MANY, limits.NESTING),
    "closed brackets": ("ip", "int x\nminimize " + "(" * MANY + "x" + ")" * MANY, limits.NESTING),
    "square brackets": ("ip", "let a = " + "[" * MANY + "]" * MANY, limits.NESTING),
    "calls": ("ip", "int x\nminimize " + "abs(" * 1000 + "x" + ")" * 1000, limits.NESTING),
    "signs": ("ip", "int x\nminimize " + "-" * MANY + "x", limits.NESTING),
    "denials": ("ip", "bool x\n" + "not " * 1000 + "x", limits.NESTING),
    "equivalences": ("ip", "bool x\n" + "x <-> " * 1000 + "x", limits.NESTING),
    "powers": ("ip", "let a = " + "1^" * 1000 + "1", limits.NESTING),
    "JSON brackets": ("json", '{"A": ' + "[" * MANY, limits.NESTING),
    "JSON number": ("json", '{"C": [[' + "9" * 5000 + "]]}", limits.DIGITS),
    "JSON exponent": ("json", '{"C": [[1e999999999]]}', limits.DIGITS),
    "LP exponent": ("lp", "min\n 1e999999999 x\nend", limits.DIGITS),
    "MPS exponent": ("mps", "ROWS\n N c\nCOLUMNS\n x c 1e-999999999\nENDATA", limits.DIGITS),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_the_refusal_names_the_limit(case):
    format, text, limit = PAST_A_LIMIT[case]
    with pytest.raises(LimitError, match=f"{limit.most:,} {limit.what}"):
        toricopt.parse(text, format)


def test_the_size_of_a_file_counts_after_unzipping(tmp_path):
    path = tmp_path / "model.lp.gz"
    path.write_bytes(gzip.compress(b" " * 2**20) * (limits.FILE_BYTES.most // 2**20 + 1))
    with pytest.raises(LimitError, match="after unzipping"):
        toricopt.read(path)


def test_what_is_within_the_limits_is_read():
    depth = limits.NESTING.most - 1
    model = toricopt.parse("int x in 0..10^3000\nminimize " + "1 + 1 * (" * depth + "x" + ")" * depth)
    assert repr(model.objectives[0].expr) == f"x + {depth}"
    model = toricopt.parse("int x\nminimize sum(sum(x for j in 1..1000) for i in 1..100000 if i < 3)")
    assert repr(model.objectives[0].expr) == "2000*x"


def test_a_message_about_a_deep_expression_stays_short():
    with pytest.raises(toricopt.Error, match="a formula is needed"):
        toricopt.parse("int x\n2 * " + "(0 <= " * 60 + "x" + " <= 1)" * 60)


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs" / "limits.md").read_text("utf-8")
    for limit in vars(limits).values():
        if isinstance(limit, limits.Limit):
            assert f"| {limit.most:,} | {limit.what} |" in manual
