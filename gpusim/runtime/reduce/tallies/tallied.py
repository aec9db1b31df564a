"""What is known of some items of a job with tallies.

Up to `MOST_ITEMS`, the bins have integer sums, whose order cannot matter. A node of that many items turns
them into moments, and larger nodes merge those along the tree.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.kernels.jobs.binned_sums import MOST_ITEMS
from gpusim.kernels.moments import Layout
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.tallies.sums import Bins

# Pieces wait to be summed, since a merge would otherwise cost a pass over all the bins.
MOST_PIECES, MOST_COPIES = 256, 3


@dataclass(frozen=True, eq=False)
class Tallied:
    bins: Bins
    others: Moments
    """Of the columns that are not bins."""
    pieces: tuple[np.ndarray, ...]
    """Logs and sums, which together hold what the items left in their tallies."""
    found: Moments | None = None
    """In place of `pieces`, from `MOST_ITEMS` on."""

    @property
    def count(self) -> int:
        return self.others.count

    def followed_by(self, right: Tallied) -> Tallied:
        others = self.others.followed_by(right.others)
        if self.found:
            return Tallied(self.bins, others, (), self.found.followed_by(right._of_bins()))
        return Tallied(self.bins, others, self.pieces + right.pieces).tidied()

    def tidied(self) -> Tallied:
        if self.count == MOST_ITEMS:
            return Tallied(self.bins, self.others, (), self._of_bins())
        size = sum(piece.nbytes for piece in self.pieces)
        if len(self.pieces) > MOST_PIECES or size > MOST_COPIES * 8 * self.bins.cells:
            return Tallied(self.bins, self.others, (self.bins.summed(self.pieces),))
        return self

    def _of_bins(self) -> Moments:
        if self.found:
            return self.found
        rows = self.bins.moments_of(self.bins.summed(self.pieces), self.count)
        return Moments(Layout(self.bins.bins, 4), self.count, rows)

    def as_moments(self) -> Moments:
        """Of all the columns. A tally has too many for a row to have their covariances."""
        is_bin, points, of_bins = self.bins.is_bin, self.bins.points, self._of_bins()
        if is_bin.all():
            return of_bins
        rows, edges = np.empty((points, 4, len(is_bin))), np.flatnonzero(np.diff(is_bin)) + 1
        taken = {True: 0, False: 0}
        for start, end in zip([0, *edges], [*edges, len(is_bin)], strict=True):
            source, first = of_bins if is_bin[start] else self.others, taken[is_bin[start]]
            for order in range(4):
                rows[:, order, start:end] = source.central(order + 1)[:, first : first + end - start]
            taken[is_bin[start]] += end - start
        return Moments(Layout(len(is_bin), 4), self.count, rows.reshape(points, -1))


def as_arrays(bins: Bins, nodes: Sequence[Tallied], by_point: np.ndarray) -> list[np.ndarray]:
    """For a checkpoint: the bins' moments in each large node, and their sums over all the small ones."""
    pieces = [piece for node in nodes for piece in node.pieces]
    sums = bins.as_rows(bins.summed(pieces))[by_point] if pieces else np.empty(0)
    return [np.array([node.found.rows[by_point] for node in nodes if node.found]), sums.view(np.float64)]


def from_arrays(
    bins: Bins, others: Sequence[Moments], points: np.ndarray, found: np.ndarray, sums: np.ndarray
) -> tuple[Tallied, ...]:
    """The small nodes all end up in one, so the first of them can stand for the sums of all."""
    pieces = (bins.from_rows(sums.astype(np.float64)[points].view(np.int64)),) if sums.size else ()
    nodes = [
        Tallied(bins, own, (), Moments(Layout(bins.bins, 4), own.count, rows.astype(np.float64)[points]))
        for own, rows in zip(others, found, strict=False)
    ]
    small = others[len(nodes) :]
    return (*nodes, *(Tallied(bins, own, () if at else pieces) for at, own in enumerate(small)))
