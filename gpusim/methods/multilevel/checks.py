"""The warnings of a multilevel run that did not go as the method assumes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpusim.compiler.outputs import modulus
from gpusim.estimates.doubts import Doubt, name_cells
from gpusim.estimates.sample import Sample
from gpusim.kernels.designs.levels import MOST_LEVELS
from gpusim.methods.multilevel.allocation import Review
from gpusim.methods.multilevel.decay import compared_levels


def doubts(review: Review, sample: Sample, reads_level: bool) -> Iterator[Doubt]:
    (earlier, finest), levels = compared_levels(review.levels), review.levels
    cause = "" if reads_level else "The model never reads p.level. "

    def compared(cells: np.ndarray, tables: list[np.ndarray]) -> str:
        first, last = (table[cells][0] for table in tables)
        return f"is {first:.3g} at level {earlier} and {last:.3g} at level {finest}"

    if (cells := review.has_stalled_bias).any():
        opening, subject = name_cells(sample, cells)
        means = compared(cells, [levels[earlier].value, levels[finest].value])
        yield Doubt(
            f"{opening}the bias does not fall with the level: the mean of {subject} {means}, so their sum "
            f"may be far from the answer. {cause}Above level 0, return the fine value minus the coarse one. "
            "If it converges only at finer levels, make level 0 finer",
            cells,
        )
    if (cells := review.has_stalled_variance).any():
        opening, subject = name_cells(sample, cells)
        spreads = compared(cells, [levels[earlier].spread, levels[finest].spread])
        yield Doubt(
            f"{opening}the variance does not fall with the level: the standard deviation of {subject} "
            f"{spreads}, so the levels save no work. {cause}Compute the fine and the coarse value from the "
            "same draws",
            cells,
        )
    reached = float((modulus(review.total.error, review.decay.bias) * ~review.has_stalled_bias).max())
    if reached > review.goal.rmse:
        why, advice = _why_short(review)
        error = f"a root-mean-square error of {reached:.3g} instead of {review.goal.rmse:.3g}"
        yield Doubt(f"{why}, with {error}. {advice}")


def _why_short(review: Review) -> tuple[str, str]:
    if review.has_stalled_bias.any():
        return "the other values stopped with those whose bias does not fall", "Run them apart"
    if len(review.levels) == MOST_LEVELS:
        return f"all {MOST_LEVELS} levels are in use", "Raise rmse, or refine more at each level"
    return (
        f"the budget ran out after the cost of {review.spent:,.0f} replications of level 0",
        f"Raise rmse, or raise n to at least {max(review.need, 2 * review.spent):.1g}",
    )
