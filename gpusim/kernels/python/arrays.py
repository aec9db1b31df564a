"""Arrays in device code: scratch arrays, an integrand's `x`, and read-only views of the host's arrays."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import (
    Record,
    allocate,
    as_number,
    at_compile_time,
    constant,
    dtype_name,
    fault,
    load,
    refuse,
    rehearse,
    store,
)
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import functions, iteration, numbers, ordering
from gpusim.kernels.python.sequences import checked_index, resolve_slice

Shape = tuple[int, ...]
LARGEST_SCRATCH = 2**27


class Array(Record):
    noun = "an array"
    interchangeable = True
    public: tuple[str, ...] = (
        *("T", "dtype", "ndim", "shape", "size"),
        *("astype", "copy", "fill", "sort", "dot", "cumprod", "cumsum"),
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
            return load(self.address, self.dtype, offset)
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
                offset += checked_index(each, length) * stride
        return shape + self.shape[len(indices) :], strides + self.strides[len(indices) :], offset

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, Array):
            return self._view(*self._locate(index))
        if index.dtype != "bool":
            return tabulate(lambda i: self[index.at(i)], len(index))
        chosen, count = empty(len(self), self.dtype), 0
        for i in self._positions(index):
            chosen.put(count, self.at(i))
            count += index.at(i)
        return Array(chosen.address, chosen.dtype, (count,), (1,), 0, True)

    def _positions(self, mask: "Array") -> Any:
        if self.ndim != 1 or mask.ndim != 1:
            refuse("a mask works only on a one-dimensional array")
        require_same_length(self, mask)
        return range(len(self))

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Array):
            self._set_chosen(index, value)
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
        if index.dtype == "bool":
            if isinstance(value, Array):
                refuse("what a mask chooses can be set to one number only; use np.where")
            for i in self._positions(index):
                if index.at(i):
                    self.put(i, as_number(value))
        elif isinstance(value, Array):
            require_same_length(index, value)
            # The copy makes a[order] = a safe.
            values = value.copy()
            for i in range(len(index)):
                self[index.at(i)] = values.at(i)
        else:
            for i in range(len(index)):
                self[index.at(i)] = as_number(value)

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
        return load(self.address, self.dtype, self.offset)

    def copy(self) -> "Array":
        return self.astype(self.dtype)

    def astype(self, dtype: Any) -> "Array":
        result = empty(self.shape, dtype)
        result.assign(self)
        return result

    def sum(self) -> Any:
        return self.fold(numbers.add, 0.0 if self.dtype in ("float32", "float64") else 0)

    def prod(self) -> Any:
        return self.fold(numbers.multiply, 1)

    def mean(self) -> float:
        return self.fold(numbers.add, 0.0) / self.size

    def var(self, *, ddof: int = 0) -> float:
        mean = self.mean()
        return self.fold(lambda total, x: total + (x - mean) * (x - mean), 0.0) / (self.size - ddof)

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
    if name not in ("float64", "float32", "bool"):
        if not at_compile_time(str.startswith, name, ("int", "uint")):
            refuse("an array cannot hold {}", name)
        name = "int64"
    lengths: Shape = ()
    for length in shape if isinstance(shape, tuple) else (shape,):
        lengths += (constant(functions.whole(length), "an array's size"),)
        if not 0 <= lengths[-1] <= LARGEST_SCRATCH or iteration.product(lengths) > LARGEST_SCRATCH:
            refuse("an array's size must be between 0 and 2**27")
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
    if constant(length, "an array's size") == 0:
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
    """A new array with the contents of another, or of nested tuples."""
    if isinstance(values, Array):
        return values.astype(values.dtype if dtype is None else dtype)
    values = tuple(values)
    if dtype is None:
        dtype = common_dtype(values)
    array = empty(_nested_shape(values), dtype)
    for i, value in enumerate(values):
        array[i] = value
    return array


def common_dtype(values: tuple[Any, ...]) -> str:
    return _dtype_of(_typical(values))


def _typical(values: Any) -> Any:
    """A number of the type that holds all the values."""
    if isinstance(values, Array):
        return 0.0 if values.dtype in ("float32", "float64") else False if values.dtype == "bool" else 0
    if not isinstance(values, tuple):
        return as_number(values)
    typical = False if values else 0.0
    for value in values:
        typical = select(True, typical, _typical(value))
    return typical


def _nested_shape(values: Any) -> Shape:
    if isinstance(values, tuple):
        return (len(values), *_nested_shape(values[0])) if values else (0,)
    return values.shape if isinstance(values, Array) else ()


def as_array(values: Any, dtype: Any = None) -> Any:
    if iteration.is_number(values) or (isinstance(values, Array) and dtype is None):
        return values
    return from_values(values, dtype)
