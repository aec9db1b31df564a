"""Where a list meets an array or one of NumPy's numbers, NumPy's meaning comes first."""

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import compiled, interpreted


@pytest.mark.slow
def test_adding_an_array_to_a_list_in_place_does_not_extend_it():
    def model(rng):
        start, held = [1.0, 2.0], {"position": [0.0, 0.0]}
        position = start
        position += rng.normal(size=2)
        moved = held["position"]
        moved *= rng.random(2)
        return np.sum(position), len(position), sum(start), len(moved)

    np.testing.assert_allclose(compiled(model, 5), interpreted(model, 5), rtol=1e-14)


@pytest.mark.parametrize("kind", [list, tuple])
def test_a_sequence_is_not_compared_with_a_number_that_may_be_numpys(kind):
    def model(rng):
        rolls = kind([rng.integers(6) for _ in range(5)])
        return np.sum(rolls == np.max(rolls))

    with pytest.raises(gs.ModelError, match="convert the sequence"):
        gs.replicate(model, 1)
