"""A list of numbers that never changes, held in an array: captured, sorted, or from a comprehension."""

from typing import Any

from gpusim.kernels.declarations import as_item_of, change, here, is_in_heap, make_captured_list, nowhere
from gpusim.kernels.intrinsics import Record, fault
from gpusim.kernels.python import lists, numbers
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.python.sequences import checked_index


class Listed(Array):
    """Where Python would refuse a list, as in `2.0 * values`, it serves as the array that holds it."""

    noun, brackets = "a list", ("[", "]")
    stands_for: Any = list
    public = (*Array.public, *lists.List.public)

    def __init__(
        self, array: Array, origins: Any, levels: tuple[str, ...], columns: Any, is_spread: bool
    ) -> None:
        """Rows with `columns` are given out with those types. One that `is_spread` is an output per item."""
        Array.__init__(self, array.address, array.dtype, array.shape, array.strides, array.offset, False)
        self.origins, self.levels, self.columns, self.is_spread = origins, levels, columns, is_spread

    def array(self) -> Array:
        return Array(self.address, self.dtype, self.shape, self.strides, self.offset, False)

    def __bool__(self) -> bool:
        return len(self) > 0

    def at(self, position: int) -> Any:
        row = Array.at(self, position)
        if self.ndim == 1:
            return as_item_of(self.address, row)
        if self.levels[1] == "array":
            return Array(row.address, row.dtype, row.shape, row.strides, row.offset, True)
        if self.ndim > 2 or self.columns is None:
            return listed(row, nowhere(), self.levels[1:], self.columns)
        items = tuple(
            [_narrowed(as_item_of(self.address, row.at(k)), dtype) for k, dtype in enumerate(self.columns)]
        )
        return items if self.levels[1] == "tuple" else make_captured_list(items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, (tuple, Array)):
            return self.array()[index]
        if not isinstance(index, slice):
            return self.at(checked_index(index, len(self)))
        if is_in_heap():
            return lists.sliced(self, index)
        return listed(self.array()[index], here(), self.levels, self.columns, self.is_spread)

    def copy(self) -> Any:
        return self[:]

    def changes(self, *arguments: Any, **keywords: Any) -> None:
        change(self)

    count, index = lists.Stored.count, lists.Stored.index
    append = clear = extend = fill = insert = pop = remove = reverse = sort = changes
    __setitem__ = __delitem__ = changes


class ListedTuple(Listed):
    noun, brackets = "a tuple", ("(", ")")
    stands_for: Any = tuple


def _narrowed(number: Any, dtype: str) -> Any:
    return bool(number) if dtype == "bool" else number if dtype.startswith("float") else int(number)


def listed(
    array: Array, origins: Any, levels: tuple[str, ...], columns: Any = None, is_spread: bool = False
) -> Listed:
    return (Listed if levels[0] == "list" else ListedTuple)(array, origins, levels, columns, is_spread)


class Filling(Record):
    """What a comprehension appends to, when it is a loop of a known length."""

    count = 0

    def __init__(self, shape: tuple[int, ...], kind: str, dtypes: tuple[str, ...], origins: Any) -> None:
        self.kind, self.dtypes, self.origins = kind, dtypes, origins
        self.dtype = "float64" if "float64" in dtypes else "int64" if "int64" in dtypes else "bool"
        self.array = empty(shape, self.dtype)

    def append(self, item: Any) -> None:
        if self.kind == "tuple":
            for column, number in enumerate(item):
                is_widened = self.dtype == "float64" and not isinstance(number, float)
                self.array.at(self.count).put(column, numbers.exact_float(number) if is_widened else number)
        elif self.kind == "array":
            self.array.at(self.count).assign(item)
        else:
            self.array.put(self.count, item)
        self.count += 1

    def finish(self, is_spread: bool) -> Listed:
        if self.count != len(self.array):
            fault("a long comprehension took items from its own iterator; write it as a loop with append")
        columns = self.dtypes if self.kind == "tuple" else None
        return listed(self.array, self.origins, ("list", self.kind), columns, is_spread)
