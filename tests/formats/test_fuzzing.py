"""The fuzzers' seeds and findings, and a few seeded changes to each, pass through their harnesses."""

import random
import runpy

import pytest
from support.corpus import ROOT

FUZZ = runpy.run_path(str(ROOT / "fuzz" / "harnesses.py"))


@pytest.mark.parametrize("name", FUZZ["HARNESSES"])
def test_a_parser_raises_only_our_errors(name):
    harness, seeds, rng = FUZZ["HARNESSES"][name], FUZZ["seeds"](name), random.Random(0)
    assert seeds
    for seed in seeds:
        harness.run(seed)
        for _ in range(5):
            start = rng.randrange(len(seed) + 1)
            harness.run(seed[:start] + seed[start + rng.randint(1, 4) :])
