"""A pandas DataFrame as the source of a grid. pandas is optional, so nothing here imports it."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np


def is_frame(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def values_of(frame: Any, argument: str) -> dict[str, list[Any]]:
    """It reads by column, because a row would turn the integers beside a float into floats."""
    names = list(frame.columns)
    if others := [name for name in names if not isinstance(name, str)]:
        raise ValueError(
            f"the columns of {argument} name parameters, so each must be a string, not {others[0]!r}"
        )
    if frame.columns.has_duplicates:
        raise ValueError(f"{argument} has the column {frame.columns[frame.columns.duplicated()][0]!r} twice")
    return {str(name): _shared(frame[name].tolist()) for name in names}


def _shared(values: list[Any]) -> list[Any]:
    """Equal strings become one object, since a grid binds its function once for each object."""
    return [sys.intern(value) if type(value) is str else value for value in values]


def gaps_in(frame: Any) -> dict[str, np.ndarray]:
    """For each column with NaN, NA or NaT, which rows have one. None is a value that a function may test."""
    gaps = {}
    for name in frame.columns[frame.isna().any().to_numpy()]:
        rows = frame[name].isna().to_numpy() & [value is not None for value in frame[name].tolist()]
        if rows.any():
            gaps[name] = rows
    return gaps


def row_labels(frame: Any) -> dict[str, list[Any]]:
    """The levels of the index, unless it only counts the rows."""
    index = frame.index
    if index.names == [None] and index.tolist() == list(range(len(index))):
        return {}
    unnamed = ["index"] if index.nlevels == 1 else [f"level_{level}" for level in range(index.nlevels)]
    names = [
        default if name is None else str(name) for name, default in zip(index.names, unnamed, strict=True)
    ]
    return {name: index.get_level_values(k).tolist() for k, name in enumerate(names) if name not in frame}


def unreadable_names(frame: Any, gaps: dict[str, np.ndarray]) -> dict[str, str]:
    """A missing value would pass as a number, and a name in the index would leave `params` in force."""
    reasons = {
        name: f"{name!r} is in the grid's index, which only labels the rows; call .reset_index() on it"
        for name in frame.index.names
        if isinstance(name, str) and name not in frame
    }
    for name, rows in gaps.items():
        reasons[name] = (
            f"the grid's column {name!r} has a missing value in row {frame.index[rows].tolist()[0]!r}; use "
            '.fillna() or .dropna(), or pass .to_dict("records") if the function expects NaN'
        )
    return reasons
