"""Every value that these tests see has first been checked for equal bits on all targets."""

import numpy as np

from gpusim.runtime.elementwise import apply
from tests.targets import on_every_target


def evaluate(function, *arguments):
    arrays = [np.ascontiguousarray(argument) for argument in arguments]
    return on_every_target(lambda device: apply(function, *arrays, device=device))


def assert_identical(results, expected, *arguments):
    """Equal values and equal signs of zero. Any NaN counts as one value."""
    results, expected = np.asarray(results), np.asarray(expected)
    same = (results == expected) & (np.signbit(results) == np.signbit(expected))
    wrong = ~(same | (np.isnan(results) & np.isnan(expected)))
    rows = np.column_stack([*arguments, results, expected])[wrong]
    assert not wrong.any(), f"(arguments, result, expected): {rows[:5].tolist()}"
