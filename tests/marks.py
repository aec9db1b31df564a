"""Keeps a few cases of a slow test in the quick run."""

import pytest


def slow_unless(is_quick, *values, **keywords):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow, **keywords)
