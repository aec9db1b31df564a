"""Holds VEGAS's estimate against what its training saw."""

from __future__ import annotations

import numpy as np

from gpusim.estimates.text import with_error
from gpusim.methods.vegas import vegas_map

KEPT_FROM_A_ROUND = 32
# By Markov's inequality, a sound map passes a round's test at least 99.99% of the time.
NEGLECT = 1e4
DISAGREEMENT = 6.0


class Evidence:
    def __init__(self) -> None:
        self.estimates: list[tuple[np.ndarray, np.ndarray]] = []
        """Each round's means and errors. An error that rests on few points is infinite."""
        self.neglected: np.ndarray | None = None
        """The uniforms of a point that had weight in training, and that the final map all but avoids."""
        self._heaviest: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def keep_heaviest(
        self, edges: np.ndarray, values: np.ndarray, volumes: np.ndarray, points: np.ndarray
    ) -> None:
        """`values` are the integrand's times `volumes`."""
        sizes = np.abs(values)
        shares = (sizes / np.maximum(sizes.max(axis=1, keepdims=True), vegas_map.TINY)).max(axis=0)
        cut = max(0, len(shares) - KEPT_FROM_A_ROUND)
        threshold = np.partition(shares, cut)[cut]
        top = np.concatenate((np.flatnonzero(shares > threshold), np.flatnonzero(shares == threshold)[:1]))
        self._heaviest.append(
            (values[:, top], volumes[top] * len(shares), vegas_map.image(edges, points[:, top]))
        )

    def close(self, edges: np.ndarray, last_values: np.ndarray, box_weights: np.ndarray) -> None:
        """Any round can estimate the final map's mean square weight. None may far exceed the last."""
        values, volumes, images = (
            np.concatenate(each, axis=-1) for each in zip(*self._heaviest, strict=True)
        )
        self._heaviest.clear()
        peaks = np.abs(last_values).max(axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            seen = np.mean((last_values / peaks) ** 2 / box_weights, axis=1, keepdims=True)
            implied = (values / peaks) ** 2 * (vegas_map.jacobian_at(edges, images) / volumes)
            excess = np.nan_to_num(implied / seen).max(axis=0)
        if np.any(excess > NEGLECT):
            self.neglected = images[:, excess.argmax()]

    def disagreement(self, final: np.ndarray, error: np.ndarray, volume: float) -> str | None:
        for means, errors in self.estimates if volume else ():
            # The last term allows for rounding, where the integrand is all but constant.
            allowed = DISAGREEMENT * np.hypot(errors, error) + 1e-12 * np.abs(final)
            for column in np.flatnonzero((np.abs(means - final) > allowed) & (errors > 0)):
                early = with_error(means[column] * volume, errors[column] * abs(volume))
                late = with_error(final[column] * volume, error[column] * abs(volume))
                return f"one gave {early}, and the last {late}"
        return None
