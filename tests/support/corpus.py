"""Where tests find their data."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CORPUS = Path(os.environ["TORICOPT_CORPUS"]).resolve() if os.environ.get("TORICOPT_CORPUS") else None

needs_corpus = pytest.mark.skipif(CORPUS is None, reason="TORICOPT_CORPUS does not name the outside corpus")


def corpus_files(pattern):
    """Parameters for the corpus files that match, or one skipped parameter without the corpus."""
    if CORPUS is None:
        return [pytest.param(None, marks=needs_corpus)]
    return [pytest.param(path, id=str(path.relative_to(CORPUS))) for path in sorted(CORPUS.glob(pattern))]
