"""Dates and durations are not numbers, though NumPy would pass them off as counts of nanoseconds."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np

DATES = (datetime.date, datetime.time, np.datetime64)
DURATIONS = (datetime.timedelta, np.timedelta64)
"""With their subclasses, these two cover pandas."""
_TIMES = DATES + DURATIONS


def unit_needed(name: str, is_date: bool) -> str:
    what, example = ("a date", "(x - start)") if is_date else ("a duration", "x")
    return (
        f"{name} holds {what}, which is not a number until you choose a unit: "
        f'{example} / np.timedelta64(1, "s") gives seconds'
    )


def refuse_times(name: str, value: Any) -> None:
    """`value` is one thing, an array, or nested lists."""
    if isinstance(value, (list, tuple)):
        for member in value:
            refuse_times(name, member)
    elif isinstance(value, np.ndarray):
        if value.dtype.kind in "mMO":
            refuse_times(name, list(value.flat))
    elif isinstance(value, _TIMES):
        raise TypeError(unit_needed(name, isinstance(value, DATES)))


def refuse_numpy_times(name: str, value: Any) -> None:
    """Those that would turn into numbers unseen. A function can still read the fields of Python's own."""
    value = value[0] if isinstance(value, (list, tuple)) and value else value
    is_time = getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M")
    if is_time and not (isinstance(value, np.generic) and isinstance(value.item(), _TIMES)):
        refuse_times(name, np.asarray(value))
