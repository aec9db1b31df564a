"""CPython is the oracle: it runs the same model, one item at a time, on the same stream."""

import inspect
import warnings
from types import SimpleNamespace

import numpy as np

import gpusim as gs
from tests.targets import on_every_target

SEED = 2024


def flat(result):
    """A dict's values are outputs, in its order, as a tuple's items are. A list is read as an array."""
    if isinstance(result, dict):
        result = tuple(result.values())
    return np.concatenate([np.ravel(part) for part in (result if isinstance(result, tuple) else [result])])


def interpreted(model, n, params=None):
    key, extra = gs.Generator(SEED).key, [SimpleNamespace(**params)] if params else []
    return np.array([flat(model(gs.stream(key, i), *extra)) for i in range(n)], dtype=float)


def compiled(model, n, params=None, device="cpu"):
    # Only the single values are compared, so doubts about their mean do not matter.
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        values = gs.replicate(model, n, params=params, seed=SEED, keep=True, device=device).values
    return np.column_stack(
        [v.reshape(n, -1) for v in (values.values() if isinstance(values, dict) else [values])]
    )


def check_against_python(model, n=101, params=None, rtol=0.0):
    """All targets must agree to the bit, and match CPython exactly unless the model calls libm or NumPy."""
    actual = on_every_target(lambda device: compiled(model, n, params, device))
    np.testing.assert_allclose(actual, interpreted(model, n, params), rtol=rtol, atol=rtol, equal_nan=False)


def line_of(model):
    """The line that ends in `# here`, or else the function's first."""
    lines, first = inspect.getsourcelines(model)
    return first + next((i for i, line in enumerate(lines) if line.endswith("# here\n")), 0)
