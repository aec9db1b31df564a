"""One bar, or one series of reports, for all the stages of a multilevel run."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.kernels.moments import Layout
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.progress import Progress, Reporter, Setting, shows_bar_unasked
from gpusim.runtime.reduce.totals import State

_UNREAD = Moments(Layout(0, 2), 0, np.zeros((0, 0)))
"""A reporter only hands moments back, to ask for an estimate. Here the levels give that."""


class OverallProgress:
    def __init__(self, setting: Setting) -> None:
        self.estimate: tuple[Any, Any] | None = None
        """The value and the error after the last whole round."""
        self._is_watched = shows_bar_unasked() if setting is None else setting is not False
        self._latest: tuple[int, int, Any, Any] = (0, 0, None, None)
        self._reporter = Reporter(setting, lambda _: self._latest, lambda: self._latest[1])

    def of_stage(self, before: int, planned: int) -> Setting:
        """What a stage reports to, after `before` of the replications that are planned so far."""

        def forward(stage: Progress) -> None:
            done = before + stage.done
            self._latest = (done, planned, *(self.estimate or (stage.value, stage.stderr)))
            if self._reporter.bar is not None:
                self._reporter.bar.total = planned
            self._reporter.update(State(done, (_UNREAD,)))

        return forward if self._is_watched else False

    def finish(self, n: int) -> None:
        assert self.estimate is not None
        self._latest = (n, n, *self.estimate)
        self._reporter.report(_UNREAD)

    def close(self) -> None:
        self._reporter.close()
