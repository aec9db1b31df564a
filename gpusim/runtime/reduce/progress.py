"""Shows how a run is going, as a bar or through a callback."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import sys
import time
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.totals import State

REPORT_SECONDS = 0.2
QUIET_SECONDS = 1.0
"""A run that is shorter has no bar, unless it asks for one."""
REPEAT_SECONDS = 1.0
"""How often the last report is given again while no item ends."""

Setting = bool | Callable[["Progress"], Any] | None
Estimator = Callable[[Moments], tuple[int, int, np.ndarray, np.ndarray]]


class Progress(NamedTuple):
    """What a `progress` callback gets.

    `done` of `total` items are in, counting those of a checkpoint, after `seconds` of this run. With a
    tolerance, `total` is the budget. `value` and `stderr` are the running estimate: numbers for one
    output, and else arrays by output, or by point and output.
    """

    done: int
    total: int
    seconds: float
    value: Any
    stderr: Any


def read_progress(progress: Any) -> Setting:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, False, None or a function, not {progress!r}")
    return progress


def _is_watched() -> bool:
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
    try:
        return is_notebook or sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


def shows_bar_unasked() -> bool:
    """A checkout that is not installed may lack tqdm. Only a bar that was asked for is worth an error."""
    return _is_watched() and importlib.util.find_spec("tqdm") is not None


class Reporter:
    def __init__(self, setting: Setting, estimate: Estimator, total: Callable[[], int]) -> None:
        self.setting, self.estimate, self.total = setting, estimate, total
        self.began = self.reported = time.monotonic()
        self.bar: Any = None
        self.due = self.began + (QUIET_SECONDS if setting is None else 0.0)

    def update(self, state: State) -> None:
        if self.setting is False or time.monotonic() < self.due:
            return
        if self.setting is None:
            self.setting = shows_bar_unasked()
        if state.done:
            self.report(state.total())
        elif self.setting is True:
            # A callback waits for the first items, so that it can divide by `done`.
            self._draw(Progress(0, self.total(), time.monotonic() - self.began, math.nan, math.nan))
        self.reported = time.monotonic()
        self.due = self.reported + REPORT_SECONDS

    def wait(self, state: State) -> None:
        """Shows that time goes on, though no item has ended."""
        if time.monotonic() >= self.reported + REPEAT_SECONDS:
            self.update(state)

    def report(self, moments: Moments) -> None:
        if self.setting is None or self.setting is False:
            return
        with np.errstate(all="ignore"):
            done, total, *tables = self.estimate(moments)
        value, stderr = (np.squeeze(table)[()] for table in tables)
        progress = Progress(done, total, time.monotonic() - self.began, value, stderr)
        (self._draw if self.setting is True else self.setting)(progress)

    def _draw(self, progress: Progress) -> None:
        more = ", ..." * (np.size(progress.value) > 1)
        estimate = f"{np.ravel(progress.value)[0]:.8g} +/- {np.ravel(progress.stderr)[0]:.2g}{more}"
        estimate = "" if np.isnan(progress.value).all() else estimate
        if self.bar is None:
            self.bar = _open_bar(progress, estimate)
        self.bar.set_postfix_str(estimate, refresh=False)
        if not self.bar.update(progress.done - self.bar.n):
            self.bar.refresh()

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def _open_bar(progress: Progress, estimate: str) -> Any:
    # Imported late, as most runs have no bar. The plain one also suits notebooks, and needs no widgets.
    from tqdm import tqdm

    return tqdm(
        total=progress.total,
        initial=progress.done,
        postfix=estimate,
        unit=" items",
        unit_scale=True,
        dynamic_ncols=True,
        mininterval=0,
        miniters=1,
    )


def bar_over(cases: Collection[Any], label: str | None = None) -> Any:
    """A context that gives the cases, and counts them off for whoever watches."""
    if not shows_bar_unasked():
        return contextlib.nullcontext(cases)
    from tqdm import tqdm

    return tqdm(cases, label, leave=False, unit="case")
