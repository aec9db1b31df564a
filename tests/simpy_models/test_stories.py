"""The benchmark's models tell the story that they tell in real SimPy, line by line."""

import numpy as np
import pytest

from benchmarks.simpy.silence import without_prints
from benchmarks.simpy.table import MODELS
from tests.marks import slow_unless
from tests.simpy_models.oracle import replications, rows, story_in_simpy, told

ITEMS = 3


@pytest.mark.parametrize("name", [slow_unless(name == "post_office", name) for name in MODELS])
def test_a_replay_prints_simpys_story_and_the_outputs_are_simpys(name):
    runs = replications(MODELS[name], ITEMS)
    for item, row in enumerate(rows(runs)):
        outputs, lines = story_in_simpy(MODELS[name], item)
        assert len(lines) > 50
        assert told(lambda item=item: runs.replay(item))[1] == lines
        # Means and `math.exp` may differ in their last digits.
        np.testing.assert_allclose(row, outputs, rtol=1e-11)


@pytest.mark.parametrize("name", MODELS)
def test_the_benchmark_runs_the_same_model_in_simpy_without_its_prints(name):
    model = MODELS[name]
    outputs, lines = story_in_simpy(model._replace(function=without_prints(model.function)), 0)
    assert not lines and outputs.tolist() == story_in_simpy(model, 0)[0].tolist()
