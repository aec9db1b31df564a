"""Real SimPy is the oracle: it runs the same model in CPython, on the same draws."""

import contextlib
import gc
import io
import warnings
from unittest import mock

import numpy as np

import gpusim as gs
from gpusim.verification.twins import Twins
from tests.compiler.oracle import SEED, flat


def told(run):
    """What `run()` returns, and the lines that it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        result = run()
    return flat(result).astype(float), printed.getvalue().splitlines()


@contextlib.contextmanager
def no_finalizers():
    """CPython closes a waiting process whenever it collects it, which runs its `finally` clauses."""
    gc.disable()
    try:
        yield
    finally:
        with contextlib.redirect_stdout(io.StringIO()), mock.patch("sys.unraisablehook", lambda _: None):
            gc.collect(0)
        gc.enable()


def story_in_simpy(model, item):
    """The outputs and the printed lines of one replication of a `Model`."""
    rng = gs.stream(gs.Generator(SEED).key, item)
    with no_finalizers(), Twins().in_place(rng):
        return told(lambda: model.in_simpy(rng))


def replications(model, n, **options):
    # Only the single values are compared, so doubts about their mean do not matter.
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        return gs.replicate(model.function, n, params=model.params, seed=SEED, keep=True, **options)


def rows(runs):
    """The outputs, by item."""
    return np.column_stack(list(runs.values.values()) if isinstance(runs.values, dict) else [runs.values])
