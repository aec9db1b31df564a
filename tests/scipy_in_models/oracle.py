"""SciPy itself is the oracle: it runs the same model in CPython, on the same stream."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import gpusim as gs
from gpusim.verification.scipy_draws import scipy_draws
from tests.compiler.oracle import SEED, compiled, flat
from tests.targets import on_every_target


def in_scipy(model, n, params=None):
    rows, extra = [], [SimpleNamespace(**params)] if params else []
    for i in range(n):
        rng = gs.stream(gs.Generator(SEED).key, i)
        with scipy_draws(rng), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            rows.append(flat(model(rng, *extra)))
    return np.array(rows, dtype=float)


def check_against_scipy(model, n=5, params=None, rtol=1e-10, everywhere=False):
    if everywhere:
        actual = on_every_target(lambda device: compiled(model, n, params, device), widths=(4,))
    else:
        actual = compiled(model, n, params)
    np.testing.assert_allclose(actual, in_scipy(model, n, params), rtol=rtol, equal_nan=False)


def visible(x):
    """A model cannot return NaN or an infinity, so each becomes a number of its own."""
    return np.where(np.isnan(x), -777.0, np.clip(x, -1e300, 1e300))


def assert_refused(model, message, params=None):
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(model, 2, params=params, seed=SEED)
