"""What the tests of models and processes share."""

import numpy as np

EDGES = np.arange(0, 541, 60)
RATES = 1 / np.array([15, 12, 7, 5, 8, 10, 15, 20, 20])


def assert_right(estimate, exact, precision):
    """Within four standard errors, which are themselves below a share of the answer."""
    assert np.all(np.abs(estimate.value - np.asarray(exact)) < 4 * estimate.stderr), (estimate, exact)
    assert np.all(estimate.stderr < precision * np.abs(exact)), (estimate, exact)
