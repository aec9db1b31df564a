"""Which of the host's values a kernel takes as an array, and what each still means besides."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

LONGEST_CONSTANT_LIST = 64


class SeriesValues(np.ndarray):
    """A pandas Series."""

    is_labelled = False
    """Whether its labels are other than its positions."""
    index: Any = None


class ListValues(np.ndarray):
    """Nested lists or tuples of numbers."""

    levels: tuple[str, ...] = ()
    """For each axis, "list" or "tuple"."""
    columns: tuple[str, ...] | None = None
    """The dtype of each number in a row, if they differ."""
    widened: tuple[type, ...] = ()
    """The classes, of bool and int, of the numbers that will be given out as a wider one."""


class ForeignValues(np.ndarray):
    """Another library's array, whose operators and methods may not be NumPy's."""


def is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and type(value) in _ADMITTED


_ADMITTED = (np.ndarray, SeriesValues, ListValues, ForeignValues)


def meaning_of(array: np.ndarray) -> Any:
    """What compiled code may depend on, besides the dtype and the shape."""
    if isinstance(array, SeriesValues):
        return array.is_labelled, SeriesValues
    return (array.levels, array.columns, array.widened) if isinstance(array, ListValues) else type(array)


def labels_of(series: SeriesValues) -> int:
    """A number that two Series share if their labels are the same, in the same order."""
    if not series.is_labelled:
        return 0
    codes = sys.modules["pandas"].util.hash_pandas_object(series.index).to_numpy()
    return int(codes @ np.arange(1, 2 * len(codes), 2, dtype=np.uint64)) >> 2


def is_rectangular(items: Any) -> bool:
    if all(type(item) in (list, tuple) for item in items):
        return len({len(item) for item in items}) == 1 and is_rectangular(
            [x for i in items for x in i] or [0]
        )
    return all(isinstance(item, int | float | np.number) for item in items)


def list_as_array(items: Any) -> Any:
    """The items as they are, unless an array can hold all that they mean."""
    levels, rows, numbers = [type(items)], [items], items
    while numbers and (kinds := set(map(type, numbers))) <= {list, tuple}:
        if len(kinds) > 1 or len(set(map(len, numbers))) > 1:
            return items
        levels, rows, numbers = [*levels, *kinds], numbers, [x for row in numbers for x in row]
    if not all(map(is_plain_number, dict(zip(map(type, numbers), numbers, strict=True)).values())):
        return items
    array = _native(np.asarray(items)).view(ListValues)
    if not is_array(array) or array.dtype.kind == "u":
        return items
    array.levels = tuple(kind.__name__ for kind in levels)
    if len(set(map(type, numbers))) > 1:
        has_columns = len(levels) > 1 and len(rows[0]) <= LONGEST_CONSTANT_LIST
        columns = list(zip(*rows, strict=True)) if has_columns else [numbers]
        dtypes = tuple(_native(np.asarray(column)).dtype.name for column in columns)
        array.columns = dtypes if len(set(dtypes)) > 1 else None
        array.widened = _widened(columns)
    is_exact = array.dtype.kind != "f" or not any(isinstance(x, int) and abs(x) > 2**53 for x in numbers)
    return array if is_exact else items


def _widened(columns: list[Any]) -> tuple[type, ...]:
    mixes = [kinds for column in columns if len(kinds := set(map(type, column))) > 1]
    has_ints = any(int in kinds and kinds - {int, bool} for kinds in mixes)
    return (bool,) * any(bool in kinds for kinds in mixes) + (int,) * has_ints


def is_plain_number(value: Any) -> bool:
    """A subclass counts only if it leaves the arithmetic alone, as an IntEnum does."""
    if isinstance(value, np.generic):
        return value.dtype.kind in "biuf"
    own = (vars(kind) for kind in type(value).__mro__ if kind.__module__ not in ("builtins", "enum"))
    return isinstance(value, int | float) and all(_ARITHMETIC.isdisjoint(names) for names in own)


_OPERATORS = "add sub mul truediv floordiv mod pow neg abs lt le gt ge eq ne and or xor bool float int index"
_ARITHMETIC = {f"__{prefix}{name}__" for name in _OPERATORS.split() for prefix in ("", "r", "i")}


def _native(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind == "c":
        array = array.astype(np.complex128, copy=False)
    if array.dtype.kind in "biuf" and (not array.dtype.isnative or array.dtype.char in "eg"):
        array = array.astype(np.float64 if array.dtype.kind == "f" else array.dtype.newbyteorder("="))
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()


def as_array(value: Any) -> Any:
    """Something with an `__array__`, as an array if its numbers can be read so."""
    kind = type(value)
    if kind in _ADMITTED[1:] or hasattr(value, "columns") or np.ma.is_masked(value):
        return value
    library = kind.__module__.partition(".")[0]
    is_numpys = kind in (np.ndarray, np.memmap, np.ma.MaskedArray)
    # A subclass, or a class of the user's, may give even an index a meaning of its own.
    if not is_numpys and (
        (kind is not np.matrix and isinstance(value, np.ndarray)) or not hasattr(value, "dtype")
    ):
        return value
    if not is_array(array := _native(np.asarray(value))):
        return value
    if array.dtype.kind == "c" and not is_numpys:
        return value
    if library != "pandas":
        return array if is_numpys else array.view(ForeignValues)
    if kind.__name__ != "Series":
        return array.view(ForeignValues)
    series = array.view(SeriesValues)
    series.index = value.index
    series.is_labelled = not np.array_equal(value.index, np.arange(len(array)))
    return series
