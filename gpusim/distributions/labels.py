"""The values of a `Discrete` law that are not numbers. Compiled code gets their indices instead."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gpusim.distributions.inputs import is_missing, read_data, read_only, require_present
from gpusim.runtime.times import DATES, DURATIONS, refuse_times, unit_needed

_NUMBERS = (Real, np.bool_)
_FOR_AN_INDEX = "for an index, leave `values` out"


def read_labels(values: Any) -> np.ndarray | None:
    """The values as an array, or None if they are meant as numbers."""
    if isinstance(values, str) or not hasattr(values, "__len__") or isinstance(values, set | dict):
        raise TypeError(f"values must be a list, an array or a Series, not {values!r}")
    if getattr(getattr(values, "dtype", None), "kind", "O") in "biuf":
        return None
    if all(is_missing(value) or isinstance(value, _NUMBERS) for value in values):
        return None
    if all(isinstance(value, str) for value in values):
        return read_only(np.array(list(values)))
    for position, value in enumerate(values):
        if value is not None:
            require_present("values", value, position)
        if isinstance(value, DURATIONS):
            refuse_times("values", value)
    return read_only(np.fromiter(values, object))


def numbers_among(labels: np.ndarray) -> np.ndarray | None:
    """Decimals stay as they are on the host, and are floats in compiled code."""
    are_numbers = all(is_missing(label) or isinstance(label, (*_NUMBERS, Decimal)) for label in labels)
    return read_data("values", labels) if are_numbers else None


def reason_to_refuse_indices(labels: np.ndarray) -> str | None:
    """An index must not stand in for what a model would take for a quantity."""
    for position, label in enumerate(labels if labels.dtype == object else ()):
        if isinstance(label, DATES):
            return f"{unit_needed('this law', is_date=True)}; {_FOR_AN_INDEX}"
        if _is_quantity(label):
            return (
                f"not all of this law's values are real numbers, so a draw would be {position}, the index, "
                f"in place of {label!r}; make them all floats or, {_FOR_AN_INDEX}"
            )
    return None


def reason_to_doubt_indices(labels: np.ndarray) -> str | None:
    """Such as a column of a CSV file that was read as text. It may also be a list of codes."""
    if labels.dtype.kind != "U":
        return None
    try:
        labels.astype(float)
    except ValueError:
        return None
    return (
        f"a law's values are text, such as {labels.item(0)!r}, so compiled code draws their indices; "
        f"convert them to numbers or, {_FOR_AN_INDEX}"
    )


def _is_quantity(label: Any) -> bool:
    is_number = isinstance(label, complex) or (hasattr(label, "__float__") and not np.ndim(label))
    # pandas marks missing text with NaN.
    return is_number and not isinstance(label, str | bytes) and bool(label == label)
