"""The benchmark's models with lists, dicts and classes give the numbers that they give in CPython."""

import numpy as np
import pytest

import gpusim as gs
from benchmarks.everyday.interpreter import python_loop
from benchmarks.everyday.table import MODELS
from tests.compiler.oracle import check_against_python, flat

ITEMS = 19
"""More than the widest lanes of the tests, and no multiple of any width."""


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_targets_agree_with_each_other_and_with_python(name):
    model = MODELS[name]
    check_against_python(model.function, ITEMS, model.params, rtol=0.0 if model.is_exact else 1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_runs_on_numpys_generator_and_each_output_varies(name):
    """A constant output would agree with almost any compiler."""
    results = np.array([flat(result) for result in python_loop(MODELS[name], ITEMS)()], dtype=float)
    assert np.isfinite(results).all()
    assert np.ptp(results, axis=0).all()


@pytest.mark.slow
def test_the_keys_of_a_returned_dict_name_the_outputs():
    runs = gs.replicate(MODELS["yahtzee"].function, 1000, seed=1, keep=True)
    assert list(runs.values) == ["score", "boxes", "yahtzee"]


def test_the_oracle_reads_dicts_and_lists():
    assert flat({"b": 1, "a": [2, 3.5]}).tolist() == flat([1, 2, 3.5]).tolist() == [1, 2, 3.5]
