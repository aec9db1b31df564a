"""Arrays in device code: scratch arrays, an integrand's `x`, and read-only views of the host's arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels.declarations import fixed_if_possible, is_made_here, is_tuple, require_one_dtype
from gpusim.kernels.intrinsics import (
    Record,
    allocate,
    as_number,
    at_compile_time,
    dtype_name,
    fault,
    is_constant,
    load,
    refuse,
    rehearse,
    store,
)
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import functions, iteration, lists, numbers, ordering
from gpusim.kernels.python.sequences import checked_index, resolve_slice

Shape = tuple[int, ...]
LARGEST_SCRATCH = 2**27
_WIDE = ("float64", "float32", "bool")


class Array(Record):
    noun, brackets = "an array", ("[", "]")
    stands_for: type = np.ndarray
    interchangeable = True
    public: tuple[str, ...] = (
        *("T", "dtype", "ndim", "shape", "size"),
        *("astype", "copy", "fill", "sort", "dot", "cumprod", "cumsum", "tolist"),
        *("all", "any", "argmax", "argmin", "max", "mean", "min", "prod", "std", "sum", "var"),
    )

    def __init__(self, address: int, dtype: str, shape: Shape, strides: Shape, offset: int, is_own: bool):
        self.address, self.dtype, self.is_own = address, dtype, is_own
        self.shape, self.strides, self.offset = shape, strides, offset

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        refuse("an array is neither true nor false; use np.any or np.all")

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return iteration.product(self.shape)

    @property
    def T(self) -> "Array":
        return self._view(self.shape[::-1], self.strides[::-1], self.offset)

    def _view(self, shape: Shape, strides: Shape, offset: int) -> Any:
        if not shape:
            number = load(self.address, self.dtype, offset)
            if self.dtype == "uint64" and number < 0:
                fault(
                    "a uint64 of 2**63 or more does not fit in an int64; convert the array with astype(float)"
                )
            return number
        return Array(self.address, self.dtype, shape, strides, offset, self.is_own)

    def at(self, position: int) -> Any:
        """An element or a row, unchecked."""
        return self._view(self.shape[1:], self.strides[1:], self.offset + position * self.strides[0])

    def put(self, position: int, value: Any) -> None:
        """Write an element of a one-dimensional array, unchecked."""
        self._store(self.offset + position * self.strides[0], value)

    def _store(self, offset: int, value: Any) -> None:
        if not self.is_own:
            refuse("a captured array or a parameter cannot be changed; change its .copy()")
        value = as_number(value)
        store(self.address, self.dtype, offset, numbers.to_integer(value) if self.dtype == "int64" else value)

    def _locate(self, index: Any) -> tuple[Shape, Shape, int]:
        indices = index if isinstance(index, tuple) else (index,)
        if len(indices) > len(self.shape):
            refuse("an array has more indices than dimensions (an integrand's x is one point, not a batch)")
        shape: Shape = ()
        strides: Shape = ()
        offset = self.offset
        for axis, each in enumerate(indices):
            length, stride = self.shape[axis], self.strides[axis]
            if isinstance(each, slice):
                first, step, count = resolve_slice(each, length)
                shape, strides, offset = (*shape, count), (*strides, step * stride), offset + first * stride
            else:
                if isinstance(each, bool):
                    refuse("NumPy takes a bool as a mask, and not as a position; use int()")
                offset += checked_index(each, length) * stride
        return shape + self.shape[len(indices) :], strides + self.strides[len(indices) :], offset

    def __getitem__(self, index: Any) -> Any:
        index = _as_index(index)
        if not isinstance(index, Array):
            return self._view(*self._locate(index))
        if index.dtype != "bool":
            return tabulate(lambda i: self[index.at(i)], len(index))
        chosen, count = empty(self.shape, self.dtype), 0
        for i in self._positions(index):
            chosen.set_row(count, self.at(i))
            count += index.at(i)
        return chosen._view((count, *self.shape[1:]), chosen.strides, 0)

    def set_row(self, position: int, value: Any) -> None:
        if self.ndim == 1:
            self.put(position, value)
        else:
            self.at(position)[:] = value

    def _positions(self, mask: "Array") -> Any:
        if mask.ndim != 1:
            refuse("a mask must be one-dimensional; use np.where")
        require_same_length(self, mask)
        return range(len(self))

    def __setitem__(self, index: Any, value: Any) -> None:
        index = _as_index(index)
        if isinstance(index, Array):
            self._set_chosen(index, value if iteration.is_number(value) else from_values(value))
            return
        shape, strides, offset = self._locate(index)
        if not shape:
            self._store(offset, value)
        elif iteration.is_number(value):
            self._view(shape, strides, offset).fill(value)
        else:
            # The copy makes overlapping slices, as in a[1:] = a[:-1], safe.
            self._view(shape, strides, offset).assign(from_values(value))

    def _set_chosen(self, index: "Array", value: Any) -> None:
        """`value` is a number or a copy, which makes a[order] = a safe."""
        is_spread = isinstance(value, Array) and value.ndim == index.ndim + self.ndim - 1
        if index.dtype != "bool":
            if is_spread:
                require_same_length(index, value)
            for i in range(len(index)):
                self[index.at(i)] = value.at(i) if is_spread else value
            return
        if is_spread and len(value) != index.sum():
            fault("{} values cannot be assigned to the {} that a mask chooses", len(value), index.sum())
        taken = 0
        for i in self._positions(index):
            if index.at(i):
                self.set_row(i, value.at(taken) if is_spread else value)
                taken += 1

    def update(self, result: "Array") -> None:
        """The end of `a += b` and the like."""
        if result.dtype == "float64" and self.dtype in ("int64", "bool"):
            refuse("an array of integers cannot take floats in place; make it with dtype=float")
        self.assign(result)

    def assign(self, source: "Array") -> None:
        require_same_length(self, source)
        for i in range(len(self)):
            if self.ndim == 1:
                self.put(i, source.at(i))
            else:
                self.at(i).assign(source.at(i))

    def fill(self, value: Any) -> None:
        for i in range(len(self)):
            if self.ndim == 1:
                self.put(i, value)
            else:
                self.at(i).fill(value)

    def fold(self, combine: Callable[[Any, Any], Any], start: Any) -> Any:
        """Combine all elements in C order."""
        for item in self:  # type: ignore[attr-defined]
            start = combine(start, item) if self.ndim == 1 else item.fold(combine, start)
        return start

    def first(self) -> Any:
        if self.size == 0:
            fault("the array is empty")
        return self._view((), (), self.offset)

    def copy(self) -> "Array":
        return self.astype(self.dtype)

    def tolist(self) -> Any:
        return lists.as_list(self) if self.ndim == 1 else lists.List(row.tolist() for row in self)  # type: ignore[attr-defined]

    def astype(self, dtype: Any) -> "Array":
        result = empty(self.shape, dtype)
        result.assign(self)
        return result

    def sum(self) -> Any:
        return self.fold(numbers.add, 0.0 if self.dtype in ("float32", "float64") else 0)

    def prod(self) -> Any:
        return self.fold(numbers.multiply, 1)

    def mean(self) -> float:
        return self.fold(numbers.add, 0.0) / self.present()

    def present(self) -> int:
        return self.size

    def var(self, *, ddof: int = 0) -> float:
        mean = self.mean()
        return self.fold(lambda total, x: total + (x - mean) * (x - mean), 0.0) / (self.present() - ddof)

    def std(self, *, ddof: int = 0) -> float:
        return sqrt(self.var(ddof=ddof))

    def min(self) -> Any:
        return self.fold(functions.minimum, self.first())

    def max(self) -> Any:
        return self.fold(functions.maximum, self.first())

    def argmin(self) -> int:
        return self._position_of(self.min())

    def argmax(self) -> int:
        return self._position_of(self.max())

    def _position_of(self, wanted: Any) -> int:
        def combine(progress: tuple[int, int], x: Any) -> tuple[int, int]:
            position, found = progress
            return position + 1, select((found < 0) & ((x == wanted) | (x != x)), position, found)

        return self.fold(combine, (0, -1))[1]

    def any(self) -> bool:
        return self.fold(functions.logical_or, False)

    def all(self) -> bool:
        return self.fold(functions.logical_and, True)

    def sort(self) -> None:
        if self.ndim != 1:
            refuse("only a one-dimensional array can be sorted")
        ordering.sort(self)

    def cumsum(self) -> "Array":
        return self._running(numbers.add, 0)

    def cumprod(self) -> "Array":
        return self._running(numbers.multiply, 1)

    def _running(self, combine: Callable[[Any, Any], Any], start: Any) -> "Array":
        if self.ndim != 1:
            refuse("a running sum or product needs a one-dimensional array")
        result = empty(len(self), float if self.dtype in ("float32", "float64") else int)
        for i in range(len(self)):
            start = combine(start, as_number(self.at(i)))
            result.put(i, start)
        return result

    def dot(self, other: Any) -> Any:
        other = as_array(other)
        if self.ndim > 1:
            return tabulate(lambda row: self.at(row).dot(other), len(self))
        if other.ndim > 1:
            return other.T.dot(self)
        require_same_length(self, other)
        return iteration.total(numbers.multiply(self.at(i), other.at(i)) for i in range(len(self)))


def require_same_length(a: Any, b: Any) -> None:
    if len(a) != len(b):
        fault("arrays of lengths {} and {} do not match", len(a), len(b))


def _c_strides(shape: Shape) -> Shape:
    strides: Shape = (1,)
    for length in shape[:0:-1]:
        strides = (strides[0] * length, *strides)
    return strides


def captured(address: int, dtype: str, shape: Shape) -> Array:
    return Array(address, dtype, shape, _c_strides(shape), 0, False)


def empty(shape: Any, dtype: Any = float) -> Array:
    name = dtype_name(dtype)
    if name not in _WIDE:
        if not at_compile_time(str.startswith, name, ("int", "uint")):
            refuse("an array cannot hold {}", name)
        name = "int64"
    lengths: Shape = ()
    for length in shape if isinstance(shape, tuple) else (shape,):
        lengths += (fixed_if_possible(functions.whole(length)),)
        size = iteration.product(lengths)
        if not 0 <= lengths[-1] <= LARGEST_SCRATCH or size > LARGEST_SCRATCH:
            if is_constant(size) and is_constant(lengths[-1]):
                refuse("an array's size must be between 0 and 2**27")
            fault(
                "an array's size must be between 0 and 2**27, not {}",
                min(size, lengths[-1]) if lengths[-1] < 0 else size,
            )
    return Array(allocate(iteration.product(lengths)), name, lengths, _c_strides(lengths), 0, True)


def full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    array = empty(shape, _dtype_of(fill_value) if dtype is None else dtype)
    array.fill(fill_value)
    return array


def scratch(n: Any, dtype: Any = float) -> Array:
    return full(n, 0, dtype)


def _dtype_of(value: Any) -> str:
    if isinstance(value, Array):
        return value.dtype
    return "bool" if isinstance(value, bool) else "int64" if isinstance(as_number(value), int) else "float64"


def tabulate(element: Callable[[int], Any], length: int) -> Array:
    """The array of `element(i)`, whose results may be numbers or arrays."""
    length = fixed_if_possible(length)
    if is_constant(length) and length == 0:
        return empty(0)
    first = rehearse(element, 0)
    result = empty((length, *first.shape) if isinstance(first, Array) else length, _dtype_of(first))
    for i in range(length):
        if isinstance(first, Array):
            result.at(i).assign(element(i))
        else:
            result.put(i, element(i))
    return result


def from_values(values: Any, dtype: Any = None) -> Array:
    """A new array with the contents of another, or of nested sequences."""
    values = _held(values)
    if isinstance(values, Array):
        return Array.astype(values, values.dtype if dtype is None else dtype)
    if not isinstance(values, tuple):
        if not hasattr(values, "at"):
            refuse("an array cannot be made from {}; make a list of it first", values)
        if hasattr(values, "is_ever_filled") and not values.is_ever_filled():
            return empty(0, float if dtype is None else dtype)
        array = tabulate(lambda i: as_array(values.at(i)), len(values))
        return array if dtype is None else array.astype(dtype)
    values = tuple([value if isinstance(value, tuple) else as_array(value) for value in values])
    array = empty(_nested_shape(values), common_dtype(values) if dtype is None else dtype)
    for i, value in enumerate(values):
        if iteration.is_number(value) and array.ndim > 1:
            refuse("the rows of an array must have one length")
        array[i] = value
    return array


def _held(values: Any) -> Any:
    """The plain array behind a long list, a Series or another library's array."""
    if hasattr(values, "is_spread"):
        return values.array()
    return values.values if hasattr(values, "at") and hasattr(values, "values") else values


def _as_index(index: Any) -> Any:
    """NumPy takes a tuple for one index on each axis, and any other sequence for an array of indices."""
    if isinstance(index, (int, float, slice)) or (isinstance(index, tuple) and is_tuple(index)):
        return index
    if hasattr(index, "at") and is_tuple(index):
        refuse("a tuple of indices needs a fixed length")
    require_one_dtype(index)
    return _held(as_array(index))


def common_dtype(values: tuple[Any, ...]) -> str:
    return _dtype_of(_typical(values))


def _typical(values: Any) -> Any:
    """A number of the type that holds all the values."""
    if isinstance(values, Array):
        return 0.0 if values.dtype in ("float32", "float64") else False if values.dtype == "bool" else 0
    if not isinstance(values, tuple):
        return _typical(as_array(values)) if hasattr(values, "at") else as_number(values)
    typical = False if values else 0.0
    for value in values:
        typical = select(True, typical, _typical(value))
    return typical


def _nested_shape(values: Any) -> Shape:
    if isinstance(values, tuple):
        return (len(values), *_nested_shape(values[0])) if values else (0,)
    return as_array(values).shape if hasattr(values, "at") else ()


def as_array(values: Any) -> Any:
    """A number or an array to read. A Series stays one."""
    values = values if hasattr(values, "labels") else _held(values)
    return values if iteration.is_number(values) or isinstance(values, Array) else from_values(values)


def new_array(values: Any, dtype: Any = None) -> Array:
    """`np.array`."""
    if dtype is None:
        require_one_dtype(values)
    return from_values(values, dtype)


def numpys_array(a: Any, dtype: Any = None) -> Any:
    """`np.asarray`."""
    if dtype is None:
        require_one_dtype(a)
    return array_of(a, dtype)


def array_of(a: Any, dtype: Any = None) -> Any:
    """A plain array: the one given, unless it must be converted."""
    if iteration.is_number(a):
        return a if dtype is None else from_values((a,), dtype).at(0)
    is_copied = hasattr(a, "is_spread") and is_made_here(a)
    array = _held(as_array(a))
    is_same = dtype is None or dtype_name(dtype) == array.dtype
    if array.is_own and array.dtype == "int64" and not is_same and dtype_name(dtype) not in _WIDE:
        refuse("np.asarray cannot tell whether this array already has that dtype; use int, or np.array")
    return array if is_same and not is_copied else from_values(array, dtype)
