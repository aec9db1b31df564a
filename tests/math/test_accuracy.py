from pathlib import Path

import pytest

from .cases import CASES, PUBLIC_CASES
from .evaluate import evaluate

POINTS_PER_RANGE = 300


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_error_is_within_the_bound(case):
    arguments = case.arguments(POINTS_PER_RANGE)
    errors = case.errors(arguments, evaluate(case.function, *arguments))
    assert errors.max() <= case.bound, f"at {arguments[:, errors.argmax()].tolist()}"


def test_the_docs_state_the_tested_bounds():
    page = (Path(__file__).parents[2] / "docs/math.md").read_text()
    rows = [f"| `{case.public_name}` | {case.bound:g} |" for case in PUBLIC_CASES]
    assert [row for row in rows if row not in page] == []
