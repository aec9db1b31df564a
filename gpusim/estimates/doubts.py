"""A reason not to trust some of a job's estimates, and the words that say which."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusim.estimates.influence import Term

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

MOST_NAMED = 4

Concerns = dict[str, Any]
"""An estimate's warnings. Each text has the elements that it concerns: an array of bools, or True for all."""


class Doubt(NamedTuple):
    text: str
    cells: np.ndarray | None = None
    """By point and column: whose moments mislead. With None the errors are sound, but the run fell short."""
    is_of_outliers: bool = False
    """Weights change which items are outliers, so a weighted estimate looks for its own."""

    def touches(self, terms: Iterable[Term]) -> bool:
        """A quantile rests on counts alone, so moments cannot mislead it."""
        cells = self.cells
        return cells is None or any(
            cells[term.point, term.column].any()
            for term in (each.members()[0] if each.group else each for each in terms)
            if term.feature not in ("above", "below") and (term.by is None or not self.is_of_outliers)
        )


def joined(first: Concerns, second: Concerns) -> Concerns:
    return first | {text: where | first.get(text, False) for text, where in second.items()}


def carried(concerns: Concerns, change: Callable[[np.ndarray], Any]) -> Concerns:
    """Those that remain once `change` has picked or summed the elements."""
    changed = {text: where is True or change(where) != 0 for text, where in concerns.items()}
    return {text: where for text, where in changed.items() if np.any(where)}


class Places:
    """Names the points of a grid. A pickle leaves the grid behind, and then has only their numbers."""

    def __init__(self, describe: Callable[[int], str] | None = None) -> None:
        self.describe = describe

    def __reduce__(self) -> tuple[Any, ...]:
        return Places, (self.describe and "point {}".format,)

    def opening(self, points: np.ndarray) -> str:
        """How a warning about some points begins."""
        describe = self.describe
        return f"{_listed(points, lambda point: f'at {describe(point)}')}, " if describe else ""


def name_cells(sample: Sample, cells: np.ndarray) -> tuple[str, str]:
    """For a warning: an opening that names the points, and the names of the outputs."""
    is_chosen = np.asarray(cells.any(axis=0))

    def name(output: int) -> str:
        has_label = sample.outputs.is_tuple or sample.names
        whole = f"output {sample.labels[output]!r}" if has_label else sample.noun
        own: Any = is_chosen[sample.columns(output)]
        if sample.is_complex(output):
            parts, own = own.reshape(-1, 2).any(axis=0), own.any(axis=-1)
            whole = whole if parts.all() else f"the {'real' if parts[0] else 'imaginary'} part of {whole}"
        return whole if own.all() else f"{whole} at {_listed(np.argwhere(own).tolist(), str)}"

    outputs = np.unique(sample.output_of_column[is_chosen])
    return sample.places.opening(np.flatnonzero(cells.any(axis=1))), _listed(outputs, name)


def name_terms(sample: Sample | None, terms: Iterable[Term], where: Any = True) -> tuple[str, str]:
    """The same, for what the chosen elements of an estimate depend on. It may have no one job."""
    if sample is None:
        return "", "earlier results"
    cells = sample.no_cells()
    for term in terms:
        points, columns, chosen = np.broadcast_arrays(term.point, term.column, where)
        cell = Term(1.0, points[chosen], columns[chosen], group=term.group)
        cell = cell.members()[0] if cell.group else cell
        cells[cell.point, cell.column] = True
    return name_cells(sample, cells)


def _listed(members: Sequence[Any] | np.ndarray, name: Callable[[Any], str]) -> str:
    """The first few by name, and a count of the rest."""
    names = [name(member) for member in members[:MOST_NAMED]]
    if len(members) > MOST_NAMED:
        names.append(f"{len(members) - MOST_NAMED:,} more")
    return " and ".join(names)
