"""Shows how a run is going, as a bar or through a callback."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime.moments import Moments
from gpusim.runtime.tally import State

REPORT_SECONDS = 0.2
QUIET_SECONDS = 1.0
"""A run that is shorter has no bar, unless it asks for one."""

Setting = bool | Callable[["Progress"], Any] | None
Estimator = Callable[[Moments, np.ndarray], tuple[int, int, np.ndarray, np.ndarray]]
"""From moments and their scales: the user's `n` so far and at most, then the values and their errors."""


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


class Reporter:
    def __init__(self, setting: Setting, estimate: Estimator | None, scales: np.ndarray) -> None:
        self.setting, self.estimate, self.scales = setting, estimate, scales
        self.began = time.monotonic()
        self.bar: Any = None
        self.due = self.began + (QUIET_SECONDS if setting is None else 0.0)

    def update(self, state: State) -> None:
        if self.setting is False or time.monotonic() < self.due:
            return
        if self.setting is None:
            self.setting = _is_watched()
        self.report(state.total())
        self.due = time.monotonic() + REPORT_SECONDS

    def report(self, moments: Moments) -> None:
        if self.setting is None or self.setting is False or self.estimate is None:
            return
        with np.errstate(all="ignore"):
            done, total, *tables = self.estimate(moments, self.scales)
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
        self.bar.update(progress.done - self.bar.n)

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
