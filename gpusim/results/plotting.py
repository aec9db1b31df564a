"""Draws a sweep's estimates with their confidence bands."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from gpusim.estimates import Estimate
from gpusim.problems.grids import Grid
from gpusim.results.export import cell, optional

MOST_IN_LEGEND = 12
LONGEST_LEVEL_LABEL = 10


def plot(grid: Grid, means: Estimate, label: str, x: str | None, level: float, ax: Any) -> Any:
    if x is None:
        x = max(grid.values, key=lambda name: len(set(map(cell, grid.values[name]))))
    grid.check_names([x])
    low, high = np.asarray(means.ci(level))
    ax = ax or optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    others = [name for name, values in grid.values.items() if name != x and len(set(map(cell, values))) > 1]
    lines = defaultdict(list)
    for index in range(grid.size):
        lines[", ".join(f"{name} = {cell(grid.values[name][index])}" for name in others)].append(index)
    is_numeric = isinstance(grid.columns[x], np.ndarray) and x not in grid.gaps
    for name, members in lines.items():
        chosen = sorted(members, key=grid.values[x].__getitem__) if is_numeric else members
        places = [grid.values[x][i] if is_numeric else cell(grid.values[x][i]) for i in chosen]
        values = np.asarray(means.value)[chosen]
        if is_numeric and len(chosen) > 1:
            (line,) = ax.plot(
                places, values, marker="o" if len(chosen) <= 30 else None, markersize=4, label=name
            )
            ax.fill_between(
                places, low[chosen], high[chosen], color=line.get_color(), alpha=0.25, linewidth=0
            )
        else:
            ax.errorbar(
                places, values, (values - low[chosen], high[chosen] - values), fmt="o", capsize=3, label=name
            )
    ax.set(xlabel=x, ylabel=f"{label}, with {100 * level:g}% intervals")
    if not is_numeric and max(len(cell(value)) for value in grid.values[x]) > LONGEST_LEVEL_LABEL:
        optional("matplotlib.artist", "plot").setp(ax.get_xticklabels(), rotation=25, ha="right")
    if all(type(value) is int for value in grid.values[x]):
        ax.locator_params(axis="x", integer=True)
    if 1 < len(lines) <= MOST_IN_LEGEND:
        ax.legend()
    return ax
