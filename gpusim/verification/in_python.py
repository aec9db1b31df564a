"""Runs one item of a model in CPython, with NumPy's warnings as errors, and undoes what it changes."""

from __future__ import annotations

import contextlib
import copy
import gc
import io
import traceback
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpusim.compiler.ir import Location
from gpusim.compiler.program import error_at
from gpusim.errors import ModelError
from gpusim.generator.cursors import PhiloxCursor
from gpusim.generator.items import _Item, stream
from gpusim.kernels.jobs.models import run_model, run_model_by_name
from gpusim.verification.ownership import Ownership
from gpusim.verification.scipy_draws import scipy_draws
from gpusim.verification.snapshots import Snapshot
from gpusim.verification.twins import StrayDraw, Twins

NUDGED_RUNS = 16
LARGEST_NUDGE = 8
"""In units of a float's precision."""


class _Parameters(SimpleNamespace):
    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


class _NudgedItem(_Item):
    """Its real draws are off in their last digits. They shrink, so that a uniform stays below 1."""

    nudges: np.random.Generator

    def _draw(self, *arguments: Any) -> Any:
        drawn = super()._draw(*arguments)
        array = np.asarray(drawn)
        if array.dtype.kind != "f":
            return drawn
        steps = self.nudges.integers(LARGEST_NUDGE + 1, size=array.shape)
        nudged = (array * (1 - steps * np.finfo(array.dtype).eps)).astype(array.dtype)
        return nudged if isinstance(drawn, np.ndarray) else type(drawn)(nudged)


class InPython:
    """`params` is None if the model takes no `p`. `way` is the device code that calls it."""

    def __init__(
        self, model: Callable[..., Any], params: Mapping[str, Any] | None, key: int, way: Any = run_model
    ) -> None:
        self.model, self.key, self.way = getattr(model, "py_func", model), key, way
        self.params = None if params is None else dict(params)
        self.ownership = Ownership(self.model)
        self.snapshot = Snapshot(self.ownership, self.model, self.params)
        self.twins = Twins()

    def run(self, item: int) -> Any:
        try:
            return self._call(stream(self.key, item))
        except StrayDraw:
            raise ModelError(
                "verify cannot give CPython the item's draws, since the model reaches a function of "
                "`random` or `np.random` by a reference that cannot be replaced; call it through its module"
            ) from None
        except Exception as error:
            text = f"item {item} raises in CPython: {traceback.format_exception_only(error)[0].strip()}"
            raise error_at(_location_of(error, self.ownership), text) from error

    def nudged_runs(self, item: int) -> Iterator[Any]:
        """The results of runs whose draws are changed in their last digits, apart from runs that raise."""
        kind: Any = type("Nudged", (_NudgedItem,), {"nudges": np.random.default_rng(item)})
        for _ in range(NUDGED_RUNS):
            with contextlib.suppress(Exception):
                yield self._call(kind._at(PhiloxCursor(self.key, item), "cpu", None))

    def _call(self, rng: _Item) -> Any:
        with (
            scipy_draws(rng),
            self.twins.in_place(rng),
            self.snapshot.borrowed(self.twins.swapped),
            contextlib.redirect_stdout(io.StringIO()),
            _collected(),
            np.errstate(all="raise", under="ignore"),
        ):
            # The result may be part of what is about to be put back.
            return copy.deepcopy(self._result(self.twins.swapped(self.model), rng))

    def _result(self, model: Callable[..., Any], rng: _Item) -> Any:
        if self.way is not run_model:
            return model(*[rng] * (self.way is run_model_by_name), **self.params or {})
        return model(rng) if self.params is None else model(rng, _Parameters(**self.params))


@contextlib.contextmanager
def _collected() -> Iterator[None]:
    """Collect the run's garbage at once, since a waiting process's `finally` could print or draw later.

    A full collection is slow. The run's objects have aged only as far as collections during it moved them,
    which is one generation past the oldest that was collected.
    """
    before = gc.get_stats()
    try:
        yield
    finally:
        aged = [age + 1 for age, stats in enumerate(gc.get_stats()) if stats != before[age]]
        gc.collect(min(max(aged, default=0), len(before) - 1))


def _location_of(error: Exception, ownership: Ownership) -> Location | None:
    """The innermost line of the user's own code."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if ownership.is_users(frame.f_globals.get("__name__")):
            return Location(file=frame.f_code.co_filename, line=line, function=frame.f_code.co_name)
    return None
