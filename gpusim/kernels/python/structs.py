"""A dict in the heap whose keys are a few strings. Each has a field, and so a type, as an attribute has.

Any other key, or too many, make the compiler start again with a hash table.
"""

from collections.abc import Callable
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.declarations import (
    deposit,
    fetch,
    field_number,
    fields_of,
    keys_in,
    nowhere,
    row_of,
    with_field,
)
from gpusim.kernels.intrinsics import fault, load, store
from gpusim.kernels.primitives import select, signed
from gpusim.kernels.python.dicts import ChangingMapping, FixedDict, Mapping
from gpusim.kernels.python.iteration import Iterator
from gpusim.kernels.python.sequences import item_at
from gpusim.kernels.python.tables import IS_EMPTY, KEYS_CHANGED

MOST_KEYS = 15
# The cells after the fields. An entry's number is that of its field. ORDER has a hexadecimal digit for each
# entry, oldest first, which is 1 more than its number. STATE has a bit for each, and above those two counts.
_ORDER, _STATE, _CELLS = range(3)
_LENGTH_SHIFT, _ADDITIONS_SHIFT = 16, 20


class Struct(ChangingMapping):
    def __init__(self, layout: Any, names: tuple[str, ...] = (), values: tuple[Any, ...] = ()) -> None:
        width, references = row_of(layout)
        self.layout, self.address = layout, heap.row(width + _CELLS, references)
        for name, value in zip(names, values, strict=True):
            deposit(layout, name, self.address, 0, value)
        order, state = 0, len(names) << _LENGTH_SHIFT
        for position, name in enumerate(names):
            order, state = (
                order | (field_number(self.layout, name) + 1) << 4 * position,
                state | 1 << field_number(self.layout, name),
            )
        self.write(_ORDER, order)
        self.write(_STATE, state)

    def read(self, cell: int) -> int:
        return load(self.address, "int64", row_of(self.layout)[0] + cell)

    def write(self, cell: int, value: int) -> None:
        store(self.address, "int64", row_of(self.layout)[0] + cell, value)

    def has(self, name: str) -> bool:
        return self.read(_STATE) & 1 << field_number(self.layout, name) != 0

    def __len__(self) -> int:
        return self.read(_STATE) >> _LENGTH_SHIFT & 15

    def find(self, key: Any) -> int:
        found = -1
        for name in keys_in(self.layout, key, True):
            found = select((key == name) & self.has(name), field_number(self.layout, name), found)
        return found

    def key_at(self, entry: int) -> Any:
        return item_at(fields_of(self.layout), entry)

    def field(self, name: str) -> Any:
        return fetch(self.layout, name, self.address, 0)

    def value_at(self, entry: int) -> Any:
        return with_field(self.layout, fields_of(self.layout), entry, self.field)

    def value_for(self, key: Any, entry: int) -> Any:
        return with_field(self.layout, keys_in(self.layout, key, True), entry, self.field)

    def any_item(self, test: Callable[[Any, Any], Any], in_order: bool = True) -> bool:
        if not in_order:
            return any(self.has(name) and test(name, self.field(name)) for name in fields_of(self.layout))
        for entry in self.entries():  # type: ignore[attr-defined]
            if with_field(
                self.layout, fields_of(self.layout), entry, lambda name: test(name, self.field(name))
            ):
                return True
        return False

    def __setitem__(self, key: Any, value: Any) -> None:
        for name in keys_in(self.layout, key, False):
            if key == name:
                deposit(self.layout, name, self.address, 0, value)
                if not self.has(name):
                    self.append(field_number(self.layout, name))

    def append(self, entry: int) -> None:
        self.write(_ORDER, self.read(_ORDER) | (entry + 1) << 4 * len(self))
        self.write(_STATE, self.read(_STATE) + (1 << entry) + (1 << _LENGTH_SHIFT) + (1 << _ADDITIONS_SHIFT))

    def delete(self, entry: int) -> None:
        order, shift = self.read(_ORDER), 0
        while order >> shift & 15 != entry + 1:
            shift += 4
        self.write(_ORDER, order & (1 << shift) - 1 | order >> shift + 4 << shift)
        self.write(_STATE, self.read(_STATE) - (1 << entry) - (1 << _LENGTH_SHIFT))

    def last_entry(self) -> int:
        if len(self) == 0:
            fault(IS_EMPTY)
        return (self.read(_ORDER) >> 4 * (len(self) - 1)) - 1

    def clear(self) -> None:
        self.write(_ORDER, 0)
        self.write(_STATE, self.read(_STATE) & -1 << _ADDITIONS_SHIFT)

    def entries(self) -> Iterator:
        return _Entries(self)

    def copy(self) -> "Struct":
        twin = Struct(self.layout)
        heap.move(signed(self.address), signed(twin.address), row_of(self.layout)[0] + _CELLS)
        return twin

    def as_keywords(self) -> FixedDict:
        names, order = fields_of(self.layout), 0
        for entry, _ in enumerate(names):
            order |= (entry + 1) << 4 * entry
        if self.read(_ORDER) != order:
            fault("`**` needs the same keys in the same order each time; pass the values one by one")
        return FixedDict(names, tuple([self.field(name) for name in names]), nowhere())

    def __or__(self, other: Any) -> Any:
        return self.copy().__ior__(other) if isinstance(other, Mapping) else NotImplemented


class _Entries(Iterator):
    rest = 0

    def __init__(self, struct: Struct) -> None:
        self.struct, self.state, self.rest = struct, struct.read(_STATE), struct.read(_ORDER)
        self.known_length, self.unrolls = None, False

    def more(self) -> bool:
        if self.struct.read(_STATE) != self.state:
            fault(KEYS_CHANGED)
        return self.rest != 0

    def take(self) -> int:
        digit, self.rest = self.rest & 15, self.rest >> 4
        return digit - 1
