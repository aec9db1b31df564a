"""Arrays in device code: scratch arrays, an integrand's `x`, and read-only views of the host's arrays.

Most methods are NumPy's functions of the same name, which `kernels/numpy/` holds and which load on first use.
"""

import importlib
import operator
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
from gpusim.kernels.python import functions, lists, numbers
from gpusim.kernels.python.complexes import Complex, is_scalar, may_be_complex
from gpusim.kernels.python.dtypes import COMPLEX, dtype_of, holds, stored_name, wider, zero_of
from gpusim.kernels.python.objects import Partial
from gpusim.kernels.python.shapes import (
    MISMATCH,
    Shape,
    c_strides,
    each_index,
    locate,
    offset_of,
    size_of,
    stretched_strides,
)

LARGEST_SCRATCH = 2**27


def _module(name: str) -> Any:
    return at_compile_time(importlib.import_module, "gpusim.kernels.numpy." + name)


def _method(module: str, name: str) -> Any:
    """A function of `kernels/numpy/`, whose first argument is the array."""
    return property(lambda self: Partial(getattr(_module(module), name), self))


def _like(function: Any) -> Any:
    return property(lambda self: Partial(function, self))


def _in_place(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """With a number, `a += x` needs no second array. So `a[mask] += 1` needs no heap."""

    def change(self: "Array", other: Any) -> Any:
        if not self.is_own or self.dtype == "bool" or not is_scalar(other):
            return NotImplemented
        self.require_room_for(rehearse(operation, self.cell((0,) * self.ndim), other))
        each_index(self.shape, lambda index: self.set_cell(index, operation(self.cell(index), other)))
        return self

    return change


class Array(Record):
    noun, brackets = "an array", ("[", "]")
    stands_for: type = np.ndarray
    interchangeable = True
    public: tuple[str, ...] = (
        *("T", "dtype", "ndim", "shape", "size", "real", "imag", "conj", "conjugate"),
        *("astype", "copy", "fill", "sort", "dot", "cumprod", "cumsum", "tolist", "item", "clip", "round"),
        *("all", "any", "argmax", "argmin", "max", "mean", "min", "prod", "std", "sum", "var"),
        *("reshape", "ravel", "flatten", "transpose", "swapaxes", "squeeze", "diagonal", "trace"),
        *("argsort", "nonzero", "searchsorted", "repeat", "take"),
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
        return size_of(self.shape)

    @property
    def T(self) -> "Array":
        return self.view(self.shape[::-1], self.strides[::-1], self.offset)

    @property
    def real(self) -> "Array":
        dtype = "float64" if self.dtype == COMPLEX else self.dtype
        return Array(self.address, dtype, self.shape, self.strides, self.offset, self.is_own)

    @property
    def imag(self) -> "Array":
        if self.dtype == COMPLEX:
            return self.real.view(self.shape, self.strides, self.offset + 1)
        return scratch((1,) * self.ndim, self.dtype).stretched(self.shape)

    def view(self, shape: Shape, strides: Shape, offset: int) -> Any:
        """Other elements of the same memory, unchecked. With no axes it is a number."""
        if shape:
            return Array(self.address, self.dtype, shape, strides, offset, self.is_own)
        if self.dtype == COMPLEX:
            return Complex(load(self.address, "float64", offset), load(self.address, "float64", offset + 1))
        number = load(self.address, self.dtype, offset)
        if self.dtype == "uint64" and number < 0:
            fault("a uint64 of 2**63 or more does not fit in an int64; convert the array with astype(float)")
        return number

    def stretched(self, shape: Shape) -> "Array":
        """A read-only view that is broadcast to a shape."""
        strides = stretched_strides(self.shape, self.strides, shape)
        return Array(self.address, self.dtype, shape, strides, self.offset, False)

    def at(self, position: int) -> Any:
        """An element or a row, unchecked."""
        return self.view(self.shape[1:], self.strides[1:], self.offset + position * self.strides[0])

    def put(self, position: int, value: Any) -> None:
        """Write an element of a one-dimensional array, unchecked."""
        self.write(self.offset + position * self.strides[0], value)

    def cell(self, index: Shape) -> Any:
        """`at`, for any number of leading axes."""
        offset = self.offset + offset_of(index, self.strides)
        return self.view(self.shape[len(index) :], self.strides[len(index) :], offset)

    def set_cell(self, index: Shape, value: Any) -> None:
        if len(index) == len(self.shape):
            self.write(self.offset + offset_of(index, self.strides), value)
        elif isinstance(value, Array):
            self.cell(index).assign(value)
        else:
            self.cell(index).fill(value)

    def write(self, offset: int, value: Any) -> None:
        if not self.is_own:
            refuse("a captured array, a parameter or a read-only view cannot be changed; change its .copy()")
        if self.dtype == COMPLEX:
            value = value if isinstance(value, Complex) else as_number(value)
            store(self.address, "float64", offset, value.real)
            store(self.address, "float64", offset + 1, value.imag)
            return
        value = as_number(value)
        store(self.address, self.dtype, offset, numbers.to_integer(value) if self.dtype == "int64" else value)

    def __getitem__(self, index: Any) -> Any:
        if (indices := _plain_indices(index)) is None:
            return _module("indexing").read(self, index)
        return self.view(*locate(self.shape, self.strides, self.offset, indices))

    def __setitem__(self, index: Any, value: Any) -> None:
        if (indices := _plain_indices(index)) is None:
            _module("indexing").write(self, index, value)
            return
        shape, strides, offset = locate(self.shape, self.strides, self.offset, indices)
        if shape:
            self.view(shape, strides, offset).spread(value)
        else:
            self.write(offset, value)

    def spread(self, value: Any) -> None:
        """`self[...] = value`. The copy makes overlapping slices, as in a[1:] = a[:-1], safe."""
        if is_scalar(value):
            self.fill(value)
        else:
            self.assign(from_values(value).stretched(self.shape))

    __iadd__, __isub__ = _in_place(operator.add), _in_place(operator.sub)
    __imul__, __itruediv__ = _in_place(operator.mul), _in_place(operator.truediv)

    def update(self, result: "Array") -> None:
        """The end of `a += b` and the like."""
        self.require_room_for(zero_of(result.dtype))
        self.assign(result)

    def require_room_for(self, number: Any) -> None:
        if isinstance(number, Complex) and self.dtype != COMPLEX:
            refuse("an array of real numbers cannot take complex ones in place; make it with dtype=complex")
        if isinstance(number, float) and not holds(self.dtype, number):
            refuse("an array of integers cannot take floats in place; make it with dtype=float")
        if not holds(self.dtype, number):
            refuse("an array of bools cannot take integers in place; make it with dtype=int")

    def assign(self, source: "Array") -> None:
        """Copy from an array of the same shape."""
        if len(source.shape) != len(self.shape):
            refuse("these arrays must have one number of dimensions")
        require_same_length(self, source)
        for i in range(len(self)):
            if len(self.shape) == 1:
                self.put(i, source.at(i))
            else:
                self.at(i).assign(source.at(i))

    def fill(self, value: Any) -> None:
        for i in range(len(self)):
            if len(self.shape) == 1:
                self.put(i, value)
            else:
                self.at(i).fill(value)

    def fold(self, combine: Callable[[Any, Any], Any], start: Any) -> Any:
        """Combine all elements in C order."""
        for item in self:  # type: ignore[attr-defined]
            start = combine(start, item) if len(self.shape) == 1 else item.fold(combine, start)
        return start

    def present(self) -> int:
        """How many elements `fold` takes."""
        return self.size

    def first(self) -> Any:
        if self.size == 0:
            fault("the array is empty")
        return self.view((), (), self.offset)

    def copy(self) -> "Array":
        return self.astype(self.dtype)

    def tolist(self) -> Any:
        return lists.as_list(self) if self.ndim == 1 else lists.List(row.tolist() for row in self)  # type: ignore[attr-defined]

    def astype(self, dtype: Any) -> "Array":
        result = empty(self.shape, dtype)
        result.assign(self != 0 if self.dtype == COMPLEX and result.dtype == "bool" else self)  # type: ignore[arg-type]
        return result

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)  # type: ignore[call-overload]

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)  # type: ignore[call-overload]

    sum, prod, mean, var, std = map(_like, (np.sum, np.prod, np.mean, np.var, np.std))
    min, max, argmin, argmax, any, all = map(_like, (np.min, np.max, np.argmin, np.argmax, np.any, np.all))
    cumsum, cumprod, dot, trace, round = map(_like, (np.cumsum, np.cumprod, np.dot, np.trace, np.round))
    ravel, swapaxes, squeeze, diagonal = map(_like, (np.ravel, np.swapaxes, np.squeeze, np.diagonal))
    argsort, nonzero, searchsorted = map(_like, (np.argsort, np.nonzero, np.searchsorted))
    repeat, take, conj, conjugate = map(_like, (np.repeat, np.take, np.conj, np.conj))
    reshape, transpose = _method("shaping", "reshape_to"), _method("shaping", "transpose_to")
    flatten, item = _method("shaping", "flatten"), _method("shaping", "item")
    sort, clip = _method("sorting", "sort_in_place"), _method("ufuncs", "clip_between")


def _plain_indices(index: Any) -> tuple[Any, ...] | None:
    """None unless it has only positions and slices. NumPy takes a list for an array of positions."""
    if isinstance(index, (int, float, slice)):
        return (index,)
    if not (isinstance(index, tuple) and is_tuple(index)):
        return None
    for each in index:
        if not isinstance(each, (int, float, slice)):
            return None
    return index


def require_same_length(a: Any, b: Any) -> None:
    if len(a) != len(b):
        fault(MISMATCH, len(a), len(b))


def captured(address: int, dtype: str, shape: Shape) -> Array:
    return Array(address, dtype, shape, c_strides(shape, dtype), 0, False)


def empty(shape: Any, dtype: Any = float) -> Array:
    name, size = stored_name(dtype), 1
    if isinstance(shape, tuple) and not shape:
        refuse("compiled code has no arrays of no dimensions; write the number itself")
    lengths: Shape = ()
    for length in shape if isinstance(shape, tuple) else (shape,):
        lengths += (fixed_if_possible(functions.whole(length)),)
        size *= lengths[-1]
        if not 0 <= lengths[-1] <= LARGEST_SCRATCH or size > LARGEST_SCRATCH:
            if is_constant(size) and is_constant(lengths[-1]):
                refuse("an array's size must be between 0 and 2**27")
            fault(
                "an array's size must be between 0 and 2**27, not {}",
                min(size, lengths[-1]) if lengths[-1] < 0 else size,
            )
    strides = c_strides(lengths, name)
    return Array(allocate(size * strides[-1]), name, lengths, strides, 0, True)


def full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    array = empty(shape, dtype_of(typical(fill_value)) if dtype is None else dtype)
    array.spread(fill_value)
    return array


def scratch(n: Any, dtype: Any = float) -> Array:
    return full(n, 0, stored_name(dtype))


def generate(shape: Shape, element: Callable[[Shape], Any]) -> Any:
    """The array of `element(index)`, whose results may be numbers or arrays. With no axes, that result."""
    if not shape:
        return element(())
    first = rehearse(element, (0,) * len(shape))
    if not may_be_complex(first) and isinstance(first, Array):
        result = empty(shape + first.shape, first.dtype)
    else:
        result = empty(shape, dtype_of(first))
    each_index(result.shape[: len(shape)], lambda index: result.set_cell(index, element(index)))
    return result


def tabulate(element: Callable[[int], Any], length: int) -> Array:
    """The array of `element(i)`."""
    length = fixed_if_possible(length)
    if is_constant(length) and length == 0:
        return empty(0)
    return generate((length,), lambda index: element(index[0]))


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
    _set_rows(array, values)
    return array


def _set_rows(array: Array, values: tuple[Any, ...]) -> None:
    require_same_length(array, values)
    i = 0
    for value in values:
        if is_scalar(value) != (len(array.shape) == 1):
            refuse("the rows of an array must have one length")
        if is_scalar(value):
            array.put(i, value)
        elif isinstance(value, tuple):
            _set_rows(array.at(i), value)
        else:
            array.at(i).assign(plain(value))
        i += 1  # noqa: SIM113


def _held(values: Any) -> Any:
    """The plain array behind a long list, a Series or another library's array."""
    if hasattr(values, "is_spread"):
        return values.array()
    return values.values if hasattr(values, "at") and hasattr(values, "values") else values


def common_dtype(values: tuple[Any, ...]) -> str:
    return dtype_of(typical(values))


def typical(values: Any) -> Any:
    """A number of the type that holds all the values."""
    if isinstance(values, Array):
        return zero_of(values.dtype)
    if not isinstance(values, tuple):
        if hasattr(values, "at"):
            return typical(as_array(values))
        return values if isinstance(values, Complex) else as_number(values)
    found = False if values else 0.0
    for value in values:
        found = wider(found, typical(value))
    return found


def _nested_shape(values: Any) -> Shape:
    if isinstance(values, tuple):
        return (len(values), *_nested_shape(values[0])) if values else (0,)
    return as_array(values).shape if hasattr(values, "at") else ()


def as_array(values: Any) -> Any:
    """A number or an array to read. A Series stays one."""
    if is_scalar(values) or hasattr(values, "labels"):
        return values
    values = _held(values)
    return values if isinstance(values, Array) else from_values(values)


def plain(values: Any) -> Any:
    """A number or an array to read. A Series gives its values."""
    return _held(as_array(values))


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
    if is_scalar(a):
        return a if dtype is None else from_values((a,), dtype).at(0)
    is_copied = hasattr(a, "is_spread") and is_made_here(a)
    array = plain(a)
    is_same = dtype is None or dtype_name(dtype) == array.dtype
    if array.is_own and not is_same and stored_name(dtype) == array.dtype:
        refuse("np.asarray cannot tell whether this array already has that dtype; use int, or np.array")
    return array if is_same and not is_copied else from_values(array, dtype)
