"""Tables that find a value's bin, exactly for any edges, and for most values with one look.

A ruler cuts the line into equal cells, and a value's cell is the floor of its product with a power of two.
That keeps values in order, so a value need be compared only with the edges inside its own cell. Most cells
have none. A bin has the number of the first edge above its values.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# A value in a cell with an edge costs several times more, and so does a guide that outgrows the cache.
CELLS_FOR_AN_EDGE, FEWEST_CELLS, MOST_CELLS = 64, 2**13, 2**17


class Ruler(NamedTuple):
    """Bins for the values of some columns together: one below each edge, and one from the last edge up."""

    columns: Sequence[int]
    edges: np.ndarray
    """They increase."""
    cells: int
    """The most to lay across the windows, or else across the edges. It affects speed alone."""
    windows: Sequence[tuple[float, float]] = ()
    """If there are any, only bins within these closed intervals need be right."""
    is_logarithmic: bool = False
    """Whether cells are equal in keys, and so in logarithms, rather than in values."""


class Tables(NamedTuple):
    """The tables of several rulers, laid end to end."""

    rulers: np.ndarray
    """For each column: its number, where the guide has its lowest cell, and its `_Grid`."""
    guide: np.ndarray
    """By cell, the bin of its least value. It is inverted (~) if the cell's values need a closer look."""
    edges: np.ndarray
    """One for each bin. Each ruler's last is NaN, which no value reaches."""


def keys_of(values: Any) -> np.ndarray:
    """Integers in the order of the floats, as in the kernel."""
    return np.abs(values).view(np.int64) * np.where(np.signbit(values), -1, 1)


def values_of(keys: np.ndarray) -> np.ndarray:
    return np.copysign(np.abs(keys).view(np.float64), keys)


def ruler_for(columns: Sequence[int], edges: np.ndarray) -> Ruler:
    """For any edges. It has the kind of cell that keeps more of them apart."""

    def cells_with_edges(ruler: Ruler) -> int:
        return int(np.count_nonzero(np.diff(_Grid.of(ruler).cells_of(_places(ruler, edges)))))

    cells = max(min(CELLS_FOR_AN_EDGE * len(edges), MOST_CELLS), FEWEST_CELLS, 2 * len(edges))
    return max((Ruler(columns, edges, cells, (), kind) for kind in (False, True)), key=cells_with_edges)


def tables_of(rulers: Sequence[Ruler]) -> Tables:
    rows, guides, edges, first_cell, first_bin = [], [], [], 0, 0
    for ruler in rulers:
        grid = _Grid.of(ruler)
        rows += [(column, first_cell, *grid) for column in ruler.columns]
        guides.append(_guide(ruler, grid, first_bin))
        edges += [ruler.edges, np.array([np.nan])]
        first_cell, first_bin = first_cell + len(guides[-1]), first_bin + len(ruler.edges) + 1
    return Tables(np.array(rows, float), np.concatenate(guides, dtype=np.int32), np.concatenate(edges))


def _guide(ruler: Ruler, grid: _Grid, first_bin: int) -> np.ndarray:
    """It has one more entry, which ends a search in the highest cell."""
    with np.errstate(over="ignore", under="ignore"):
        marks = (ruler.edges, np.nextafter(ruler.edges, -np.inf), np.array(ruler.windows))
    own, below, windows = (grid.cells_of(_places(ruler, values)) for values in marks)
    guide = first_bin + np.bincount(below + 1, minlength=int(grid.highest - grid.lowest) + 2).cumsum()
    is_close = np.zeros(len(guide), bool)
    if not ruler.windows:
        is_close[own[own == below]] = True
    for first, last in windows.tolist():
        is_close[first : last + 1] = True
    return np.where(is_close, ~guide, guide)


def _places(ruler: Ruler, values: np.ndarray) -> np.ndarray:
    return keys_of(values).astype(float) if ruler.is_logarithmic else values


class _Grid(NamedTuple):
    scale: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, ruler: Ruler) -> _Grid:
        """The lowest and the highest cell are left for what lies outside the finite marks."""
        marks, cells = np.ravel(ruler.windows) if ruler.windows else ruler.edges, ruler.cells
        # Zero has no logarithm, and its key is far from those of ordinary numbers.
        finite = _places(ruler, marks[np.isfinite(marks) & ((marks != 0) | (not ruler.is_logarithmic))])
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        # Cells that were narrower would have numbers too large for a float to hold them all.
        width = max(high / cells - low / cells, max(-low, high) * 2.0**-52, 2.0**-1022)
        scale = math.ldexp(1.0, -math.ceil(math.log2(width)))
        return cls(scale, math.floor(low * scale) - 1.0, math.floor(high * scale) + 1.0)

    def cells_of(self, places: np.ndarray) -> np.ndarray:
        """Counted from the lowest, and by the same operations as the kernel's."""
        with np.errstate(over="ignore", under="ignore"):
            cells = np.floor((places * self.scale).clip(self.lowest, self.highest))
        return (cells - self.lowest).astype(np.intp)
