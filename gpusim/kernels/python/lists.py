"""Lists and tuples in the heap, and what every kind of sequence can do."""

import collections
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.declarations import (
    are_numbers,
    change,
    deposit,
    fetch,
    fixed_items,
    has_field,
    is_tuple,
    make_list,
    new_layout,
    prefers_heap,
    row_of,
)
from gpusim.kernels.heap import cell, set_cell
from gpusim.kernels.intrinsics import (
    Record,
    as_address,
    assemble,
    fault,
    for_each,
    load,
    rarely,
    refuse,
    rehearse,
    store,
    store_zeros,
)
from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.python import ordering
from gpusim.kernels.python.comparing import matches
from gpusim.kernels.python.iteration import Iterator, Map, Walk
from gpusim.kernels.python.sequences import Span, checked_index, item_at, resolve_slice, whole_bound

SEQUENCES = (list, tuple, collections.deque)
# A sequence's cells. Its items are the rows of another block, from row FIRST on.
ROWS, LENGTH, FIRST, ROOM = range(4)
FEWEST_ROWS = 8
LONGEST_SPELLED_OUT = 4


@routine
def new_rows(owner: int, rows: int, first: int, width: int, references: int) -> int:
    """Give a sequence a new block of rows, or return 0."""
    block = heap.take(min(rows, heap.LARGEST_HEAP) * width, width, references)
    if block != 0:
        if references > 0:
            heap.zero(block, block + rows * width)
        old = cell(signed(owner) + ROWS) + cell(signed(owner) + FIRST) * width
        heap.move(old, block + first * width, cell(signed(owner) + LENGTH) * width)
        set_cell(signed(owner) + ROWS, block)
        set_cell(signed(owner) + FIRST, first)
        set_cell(signed(owner) + ROOM, rows)
    return block


class Stored(Record):
    interchangeable = True
    public: tuple[str, ...] = ("count", "index")

    def __init__(self, iterable: Any = ()) -> None:
        self.layout, self.address = new_layout(), heap.row(4, 1)
        self.add_all(iterable)

    def get(self, name: int) -> int:
        return load(self.address, "int64", name)

    def set(self, name: int, value: int) -> None:
        store(self.address, "int64", name, value)

    def __len__(self) -> int:
        return load(self.address, "int64", LENGTH)

    def is_ever_filled(self) -> bool:
        return has_field(self.layout, "item")

    def row(self, position: int) -> tuple[int, int]:
        first = load(self.address, "int64", FIRST)
        return as_address(load(self.address, "int64", ROWS)), (first + position) * row_of(self.layout)[0]

    def at(self, position: int) -> Any:
        return fetch(self.layout, "item", *self.row(position))

    def put(self, position: int, value: Any) -> None:
        rows, start = self.row(position)
        deposit(self.layout, "item", rows, start, value)

    def reserve(self, more: int) -> None:
        if rarely(self.get(FIRST) + len(self) + more > self.get(ROOM)):
            self.reallocate(max(len(self) + max(len(self), more), FEWEST_ROWS), 0)

    def reallocate(self, rows: int, first: int) -> None:
        """Move the items to a new block with room for `rows`, where they start at the row `first`."""
        heap.checked(new_rows(self.address, rows, first, *row_of(self.layout)))

    def add(self, value: Any) -> None:
        self.reserve(1)
        length = len(self)
        self.put(length, value)
        self.set(LENGTH, length + 1)

    def add_all(self, iterable: Any) -> None:
        if not (isinstance(iterable, tuple) or hasattr(iterable, "at")):
            for_each(iterable, self.add)
        elif not isinstance(iterable, tuple) or iterable:
            start, count = len(self), len(iterable)
            self.reserve(count)
            self.put_all(start, iterable, count)
            self.set(LENGTH, start + count)

    def put_all(self, start: int, items: Any, count: int) -> None:
        if isinstance(items, tuple) and count <= LONGEST_SPELLED_OUT:
            for position, item in enumerate(items):
                self.put(start + position, item)
            return
        position = 0
        while position < count:
            self.put(start + position, item_at(items, position))
            position += 1

    def shift(self, source: int, target: int, count: int) -> None:
        (rows, start), width = self.row(source), row_of(self.layout)[0]
        heap.move(signed(rows) + start, signed(rows) + start + (target - source) * width, count * width)

    def forget(self, position: int) -> None:
        """A row that is no longer in use must keep nothing alive."""
        store_zeros(*self.row(position), row_of(self.layout)[1])

    def __getitem__(self, index: Any) -> Any:
        return sliced(self, index) if isinstance(index, slice) else self.at(checked_index(index, len(self)))

    def walk(self) -> Iterator:
        return _LiveWalk(self)

    def count(self, value: Any) -> int:
        return count_of(self, value)

    def index(self, value: Any, *bounds: int) -> int:
        return position_of(self, value, *bounds)


class Tuple(Stored):
    """One whose length is known only at run time."""

    noun, brackets = "a tuple", ("(", ")")
    stands_for: Any = tuple


class Changing(Stored):
    def __setitem__(self, index: Any, value: Any) -> None:
        self.put(checked_index(index, len(self)), value)

    def __delitem__(self, index: Any) -> None:
        self.cut(checked_index(index, len(self)))

    def __iadd__(self, iterable: Any) -> Any:
        self.extend(iterable)
        return self

    def extend(self, iterable: Any) -> None:
        self.add_all(iterable)

    def insert(self, index: int, value: Any) -> None:
        length = len(self)
        position = min(
            max(select(whole_bound(index) < 0, whole_bound(index) + length, whole_bound(index)), 0), length
        )
        self.reserve(1)
        self.shift(position, position + 1, length - position)
        self.put(position, value)
        self.set(LENGTH, length + 1)

    def cut(self, position: int) -> None:
        if position == 0:
            self.cut_first()
        else:
            self.shift(position + 1, position, len(self) - position - 1)
            self.cut_last()

    def cut_first(self) -> None:
        self.forget(0)
        self.set(FIRST, self.get(FIRST) + 1)
        self.set(LENGTH, len(self) - 1)

    def cut_last(self) -> None:
        self.forget(len(self) - 1)
        self.set(LENGTH, len(self) - 1)

    def require_items(self) -> None:
        if len(self) == 0:
            fault("pop from an empty list or deque")

    def pop(self) -> Any:
        self.require_items()
        value = self.at(len(self) - 1)
        self.cut_last()
        return value

    def remove(self, value: Any) -> None:
        self.cut(position_of(self, value))

    def clear(self) -> None:
        if row_of(self.layout)[1] > 0:
            self.set(ROWS, 0)
            self.set(ROOM, 0)
        self.set(FIRST, 0)
        self.set(LENGTH, 0)

    def reverse(self) -> None:
        low, high = 0, len(self) - 1
        while low < high:
            self.swap(low, high)
            low, high = low + 1, high - 1

    def swap(self, i: int, j: int) -> None:
        first, second = self.at(i), self.at(j)
        self.put(i, second)
        self.put(j, first)


class List(Changing):
    noun, brackets = "a list", ("[", "]")
    stands_for: Any = list
    public = (
        *Stored.public,
        "append",
        "clear",
        "copy",
        "extend",
        "insert",
        "pop",
        "remove",
        "reverse",
        "sort",
    )

    append = Stored.add

    def pop(self, index: Any = None) -> Any:
        if index is None:
            return Changing.pop(self)
        self.require_items()
        position = checked_index(index, len(self))
        value = self.at(position)
        self.cut(position)
        return value

    def copy(self) -> "List":
        return List(self)

    def sort(self, *, key: Any = None, reverse: bool = False) -> None:
        if key is None:
            self.sort_by(None, reverse)
            return
        ranked = List((key(item), item) for item in self.walk())  # type: ignore[attr-defined]
        ranked.sort_by(lambda pair: pair[0], reverse)
        if len(ranked) != len(self):
            fault("a list was changed while it was being sorted")
        for position in range(len(self)):
            self.put(position, ranked.at(position)[1])

    def sort_by(self, rank: Any, reverse: bool) -> None:
        """Reversing before and after keeps equal items in their order."""
        if not self.is_ever_filled():
            return
        if reverse:
            self.reverse()
        if rank is not None or not are_numbers((sample := rehearse(self.at, 0),)):
            ordering.merge_sort(self, rank or (lambda item: item))
        else:
            rows, start = self.row(0)
            sort = ordering.sort_floats if isinstance(sample, float) else ordering.sort_integers
            if sort(rows, start, len(self), heap.numbers(len(self))) != 0:
                fault("NaN cannot be sorted")
        if reverse:
            self.reverse()

    def trade_rows(self, other: "List") -> None:
        """The two must share a layout."""
        for name in (ROWS, LENGTH, FIRST, ROOM):
            mine, theirs = self.get(name), other.get(name)
            self.set(name, theirs)
            other.set(name, mine)

    def view(self) -> "Rows":
        return Rows(self.layout, *self.row(0), len(self))

    def twin(self) -> "List":
        """A list of the same layout and length, whose items are not set."""
        other = assemble(List, ("layout", "address"), (self.layout, heap.row(4, 1)))
        other.reserve(len(self))
        other.set(LENGTH, len(self))
        return other

    def __imul__(self, times: int) -> "List":
        copies = repeated(self, times)
        self.clear()
        self.add_all(copies)
        return self

    def __setitem__(self, index: Any, value: Any) -> None:
        if not isinstance(index, slice):
            self.put(checked_index(index, len(self)), value)
            return
        values = List(value)
        (first, step, count), given = resolve_slice(index, len(self)), len(values)
        if step == 1:
            self.resize_run(first, count, given)
        elif given != count:
            fault("{} items cannot be assigned to a slice of {} that has a step", given, count)
        while given > 0:
            given -= 1
            self.put(first + given * step, values.at(given))

    def resize_run(self, first: int, old: int, new: int) -> None:
        length = len(self)
        self.reserve(new - old)
        self.shift(first + old, first + new, length - first - old)
        self.set(LENGTH, length + new - old)
        while old > new:
            self.forget(length + new - old)
            old -= 1

    def __delitem__(self, index: Any) -> None:
        if not isinstance(index, slice):
            self.cut(checked_index(index, len(self)))
            return
        first, step, count = resolve_slice(index, len(self))
        first, step, gone = select(step < 0, first + (count - 1) * step, first), abs(step), 0
        while gone < count:
            position = first + gone * step + 1
            gone += 1
            self.shift(position, position - gone, step - 1 if gone < count else len(self) - position)
        self.resize_run(len(self) - count, count, 0)


class Rows(Record):
    """A list's items while its length stays as it is, which spares reading where they lie."""

    interchangeable = True

    def __init__(self, layout: Any, rows: int, start: int, length: int) -> None:
        self.of, self.rows, self.start, self.length = layout, rows, start, length

    def at(self, position: int) -> Any:
        return fetch(self.of, "item", self.rows, self.start + position * row_of(self.of)[0])

    def put(self, position: int, value: Any) -> None:
        deposit(self.of, "item", self.rows, self.start + position * row_of(self.of)[0], value)


class _LiveWalk(Walk):
    """A list may grow or shrink while a loop runs over it."""

    def more(self) -> bool:
        return self.position < len(self.items)


def changing_list(items: Any) -> List:
    if not isinstance(items, List):
        if is_tuple(items) or not (isinstance(items, tuple) or hasattr(items, "is_spread")):
            refuse("a list is needed here, not {}", items)
        change(items)
    return items


def as_list(iterable: Any = ()) -> Any:
    if isinstance(iterable, Map) and not iterable.unrolls:
        return List(iterable)
    items = (
        None
        if prefers_heap(len(iterable) if isinstance(iterable, tuple) else None)
        else fixed_items(iterable)
    )
    return List(iterable) if items is None else make_list(items)


def as_tuple(iterable: Any = ()) -> Any:
    items = fixed_items(iterable)
    return Tuple(iterable) if items is None else items


def _like(model: Any) -> Stored:
    return Tuple() if is_tuple(model) else List()


def sliced(items: Any, bounds: Any) -> Stored:
    (first, step, count), part, position = resolve_slice(bounds, len(items)), _like(items), 0
    part.reserve(count)
    while position < count:
        part.put(position, item_at(items, first + position * step))
        position += 1
    part.set(LENGTH, count)
    return part


def concatenated(first: Any, second: Any) -> Stored:
    both = _like(first)
    both.reserve(len(first) + len(second))
    both.add_all(first)
    both.add_all(second)
    return both


def repeated(items: Any, times: int) -> Stored:
    copies, length, start = _like(items), len(items), 0
    total = min(max(times, 0), heap.LARGEST_HEAP) * length
    copies.reserve(total)
    while start < total:
        copies.put_all(start, items, length)
        start += length
    copies.set(LENGTH, total)
    return copies


def count_of(items: Any, value: Any) -> int:
    count = 0
    for item in items:
        count += matches(item, value)
    return count


def position_of(items: Any, value: Any, start: int = 0, stop: int | None = None) -> int:
    position, _, count = resolve_slice(Span(start, stop), len(items))
    end = position + count
    while position < end:
        if matches(item_at(items, position), value):
            return position
        position += 1
    fault("{} is not in the list", value)


def unpack(iterable: Any, before: int, after: int | None) -> tuple[Any, ...]:
    """With an `after`, a starred name stands between the two runs of names."""
    items = iterable if hasattr(iterable, "at") else Tuple(iterable)
    length, names = len(items), before + (after or 0)
    if (length < names) | ((after is None) & (length > names)):
        fault("cannot unpack {} values into {} names", length, names)
    heads = [items.at(position) for position in range(before)]
    if after is None:
        return heads  # type: ignore[return-value]
    middle = List(items.at(position) for position in range(before, length - after))
    return (*heads, middle, *[items.at(length - after + position) for position in range(after)])


def columns(rows: Any, *, strict: bool = False) -> Iterator:
    """`zip(*rows)`, for any number of tuples. They have one length, so `strict` changes nothing."""
    rows = as_list(rows)
    if len(rows) == 0:
        fault("zip(*rows) has no rows, and so no columns; test for that first")
    if not is_tuple(first := rows[0]) or not isinstance(first, tuple):
        refuse("zip(*rows) needs tuples of one length as its rows, not {}; index each row instead", first)
    return Walk(tuple([Tuple(row[k] for row in rows) for k in tuple(range(len(first)))]))
