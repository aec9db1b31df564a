"""A pandas Series in device code, and the arrays of other libraries."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels.declarations import is_tuple
from gpusim.kernels.intrinsics import Record, fault, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array, as_array
from gpusim.kernels.python.sequences import resolve_slice

_MIXER = 0x2545F4914F6CDD1D


class Present(Array):
    """An array whose reductions pass over NaN, as pandas' do."""

    def __init__(self, values: Array) -> None:
        Array.__init__(self, values.address, values.dtype, values.shape, values.strides, values.offset, False)
        self.values = values

    def fold(self, combine: Callable[[Any, Any], Any], start: Any) -> Any:
        return self.values.fold(lambda total, x: combine(total, x) if x == x else total, start)

    def present(self) -> int:
        return self.fold(lambda count, _: count + 1, 0)

    def first(self) -> Any:
        return self.values.fold(lambda found, x: select(found == found, found, x), self.values.first())


class Series(Present):
    """An array of its values, except where pandas would mean something else.

    `labels` is a number that two share if their labels are the same. pandas would match any others by label.
    """

    noun = "a pandas Series"
    public = (
        *("T", "dtype", "ndim", "shape", "size", "iloc", "to_numpy", "values", "item", "round"),
        *("astype", "copy", "dot", "cumprod", "cumsum", "tolist", "searchsorted"),
        *("all", "any", "argmax", "argmin", "max", "mean", "min", "prod", "std", "sum", "var"),
    )

    def __init__(self, values: Array, is_labelled: bool, labels: int) -> None:
        Present.__init__(self, values)
        self.is_labelled, self.labels = is_labelled, labels

    @property
    def T(self) -> "Series":
        return self

    @property
    def iloc(self) -> "_Positions":
        return _Positions(self)

    def to_numpy(self) -> Array:
        return self.values

    def with_values(self, values: Array) -> "Series":
        return Series(values, self.is_labelled, self.labels)

    def require_same_labels(self, other: "Series") -> None:
        if self.labels != other.labels:
            fault("two Series have different labels, which pandas would match up; use their .values")

    def __getitem__(self, index: Any) -> Any:
        is_mask = isinstance(index, Array) and index.dtype == "bool"
        if self.is_labelled and not is_mask:
            refuse("this Series has labels that are not its positions; use .iloc[i] or .values")
        if isinstance(index, Series) and is_mask:
            self.require_same_labels(index)
        if isinstance(index, int) and index < 0:
            fault("a Series has no label {}; .iloc takes a position", index)
        return self.iloc[index]

    def var(self, axis: Any = None, *, ddof: int = 1) -> float:
        return np.var(self, axis, ddof=ddof)  # type: ignore[call-overload]

    def std(self, axis: Any = None, *, ddof: int = 1) -> float:
        return np.std(self, axis, ddof=ddof)  # type: ignore[call-overload]

    def astype(self, dtype: Any) -> Array:
        return _Copy(self.values.astype(dtype), self.is_labelled, self.labels)


class _Copy(Series):
    def __setitem__(self, index: Any, value: Any) -> None:
        if self.is_labelled and not (isinstance(index, Array) and index.dtype == "bool"):
            refuse("this Series has labels that are not its positions; copy its .values")
        self.values[index] = value

    def update(self, result: Array) -> None:
        self.values.update(result)


class _Positions(Record):
    noun = "`iloc`"
    interchangeable = True
    public = ()

    def __init__(self, series: Series) -> None:
        self.series = series

    def __getitem__(self, index: Any) -> Any:
        series = self.series
        part = series.values[index]
        if not isinstance(part, Array):
            return part
        if part.ndim > 1 or is_tuple(index):
            refuse("a Series takes one index; use its .values")
        if isinstance(index, slice):
            first, step, _ = resolve_slice(index, len(series))
            keeps = (first == 0) & (step == 1)
            labels = select(keeps, series.labels, (series.labels * _MIXER + first) * _MIXER + step)
            starts_alike = index.start is None and index.step is None
            return Series(part, series.is_labelled or not starts_alike, labels)
        return Series(
            part, True, as_array(index).fold(lambda labels, x: labels * _MIXER + x + 1, series.labels)
        )


class Foreign(Record):
    """Only what every library means alike: its length, its shape, and a number by its position."""

    noun = "another library's array (convert it with np.asarray)"
    interchangeable = True
    public = ("ndim", "shape", "size")

    def __init__(self, values: Array) -> None:
        self.values, self.ndim, self.shape, self.size = values, values.ndim, values.shape, values.size

    def __len__(self) -> int:
        return len(self.values)

    def __bool__(self) -> bool:
        refuse("{} is neither true nor false", self)

    def at(self, position: int) -> Any:
        return self[position]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(found := self.values[index], Array):
            refuse("{} can give only single numbers", self)
        return found

    def __eq__(self, other: object) -> bool:
        refuse("{} cannot be compared", self)
