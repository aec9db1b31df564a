import pytest

from tests.compiler.oracle import check_against_python
from tests.compiler.random_models import random_model


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_targets_agree_with_each_other_and_with_python(seed):
    check_against_python(random_model(seed), n=150, params={"rate": 0.6, "turns": 3})
