"""Fuzzes a law against a verdict on its parameters that is reached without gpusim."""

import collections

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

EITHER = None
"""The verdict for parameters at the limits of floats, which a law may take or refuse."""


def mostly(usual, rare):
    """With several parameters, even odds would leave few examples in which all are valid."""
    return st.sampled_from([usual] * 5 + [rare]).flatmap(lambda strategy: strategy)


def fuzz(strategies, is_valid, make, check, examples=100):
    """`make(*parameters)` must raise ValueError if they are invalid, and pass `check` if it returns.

    `is_valid(*parameters)` is True, False or EITHER, and `check` takes what was made, then the parameters.
    """
    verdicts = collections.Counter()

    @settings(derandomize=True, deadline=None, database=None, max_examples=examples)
    @given(st.tuples(*strategies))
    def attempt(parameters):
        verdict = is_valid(*parameters)
        verdicts[verdict] += 1
        if verdict is not EITHER and not verdict:
            with pytest.raises(ValueError):
                make(*parameters)
            return
        try:
            made = make(*parameters)
        except ValueError:
            if verdict is EITHER:
                return
            raise
        check(made, *parameters)

    attempt()
    assert min(verdicts[True], verdicts[False]) >= verdicts.total() / 20, f"one side is rare: {verdicts}"
    assert verdicts[EITHER] <= verdicts.total() / 5, f"too many examples decide nothing: {verdicts}"
