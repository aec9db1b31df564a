"""What a run has gathered so far."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.tree import Node, Tree
from gpusim.runtime.reduce.work import Work

GROWTH_OF_KEPT = 1.25


class State(NamedTuple):
    """It is replaced whole, so Ctrl-C cannot leave it half changed."""

    done: int = 0
    nodes: tuple[Any, ...] = ()
    """The largest whole nodes of the tree that cover the items done: `Moments`, or `Tallied`."""
    stops: tuple[Moments, ...] = ()
    """For a checkpoint, the total at each count where a tolerance could have ended the run."""

    def total(self) -> Moments:
        return Tree(self.nodes).total().as_moments()

    def after(self, moments: Any, is_remembered: bool) -> State:
        tree = Tree(self.nodes)
        tree.add(moments)
        stops = (*self.stops, tree.total().as_moments()) if is_remembered else self.stops
        return State(self.done + moments.count, tuple(tree.finished), stops)


class Totals:
    """Unless a tolerance may end the job early, the memory for kept values is claimed up front."""

    def __init__(self, work: Work, budget: int, keeps: bool, grows: bool) -> None:
        self.state, self.work, self.budget = State(), work, budget
        self.kept: np.ndarray | None = None
        """By item, point and column. It may have room for more items than are done."""
        if keeps:
            shape = (len(work.points), work.layout.columns)
            try:
                self.kept = np.empty((0 if grows else budget, *shape))
            except (MemoryError, ValueError):
                size = 8 * budget * shape[0] * shape[1]
                raise ValueError(f"keep=True needs {size / 1e9:,.0f} GB for n={budget}") from None

    def add(self, node: Node, is_remembered: bool) -> None:
        if node.values is not None:
            self.room_for(node.start, node.summary.count)[:, self.work.points] = node.values.swapaxes(0, 1)
        self.state = self.state.after(node.summary, is_remembered)

    def room_for(self, start: int, count: int) -> np.ndarray:
        """A view, which is void after the next call."""
        assert self.kept is not None
        if start + count > len(self.kept):
            length = max(start + count, min(self.budget, int(GROWTH_OF_KEPT * len(self.kept))))
            self.kept.resize((length, *self.kept.shape[1:]), refcheck=False)
        return self.kept[start : start + count]
