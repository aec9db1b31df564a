"""The hash table under dicts and sets. Its entries lie in the order in which they came, as in CPython's dict.

An entry is a row of its layout's fields and then its key's code, inverted once the entry is deleted. Slots,
twice as many as there is room for entries, hold 1 more than an entry's number, and are probed in order.
A table with room for only a few has no slots, and is scanned.
"""

from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.declarations import bits_to_hash, deposit, fetch, new_layout, row_of
from gpusim.kernels.heap import cell, set_cell
from gpusim.kernels.intrinsics import Record, as_address, fault, load, store, store_zeros
from gpusim.kernels.primitives import routine, select, signed, to_bits, word
from gpusim.kernels.python.comparing import matches
from gpusim.kernels.python.iteration import Iterator

ENTRIES, SLOTS, LENGTH, USED, ROOM, OLDEST = range(6)
MOST_SCANNED = 8
IS_EMPTY = "pop from an empty dict or set"
KEYS_CHANGED = "a dict or a set gained or lost a key while a loop ran over it; loop over list(...) of it"
_GOLDEN = 0x9E3779B97F4A7C15


def scrambled(bits: int) -> int:
    """Fibonacci hashing (Knuth, 6.4). A small float has all its bits in the upper half."""
    return signed(((word(bits) ^ (word(bits) >> 32)) * _GOLDEN) >> 32)


def bits_of_number(number: Any) -> int:
    """1, 1.0 and True are one key, and so are 0.0 and -0.0."""
    return to_bits(float(number) + 0.0)


def folded(bits: int, more: int) -> int:
    return scrambled(more) + 1_000_003 * bits


def bits_of_sequence(items: Any) -> int:
    bits = 0
    for item in items:
        bits = folded(bits, bits_to_hash(item))
    return bits


def code_of(key: Any) -> int:
    return scrambled(bits_to_hash(key))


@routine
def _next_candidate(owner: int, bits: int, width: int, after: int) -> int:
    """The next entry with the code of these bits, or -1. Those that share a code are probed oldest first."""
    table, code = signed(owner), scrambled(bits)
    if cell(table + SLOTS) == 0:
        while (after := after + 1) < cell(table + USED):
            if cell(cell(table + ENTRIES) + (after + 1) * width - 1) == code:
                return after
        return -1
    slot, mask = code, 2 * cell(table + ROOM) - 1
    while (entry := cell(cell(table + SLOTS) + (slot & mask)) - 1) >= 0:
        if entry > after and cell(cell(table + ENTRIES) + (entry + 1) * width - 1) == code:
            break
        slot += 1
    return entry


def _set_slot(table: int, code: int, old: int, new: int) -> None:
    if (slots := cell(table + SLOTS)) != 0:
        mask = 2 * cell(table + ROOM) - 1
        while cell(slots + (code & mask)) != old:
            code += 1
        set_cell(slots + (code & mask), new)


def _rebuild(table: int, width: int, references: int) -> bool:
    """Make room for half as many entries again as are alive, and leave out the rest."""
    room, used, slots = select(cell(table + ROOM) < 0, -cell(table + ROOM), MOST_SCANNED), 0, 0
    while 2 * room < 3 * cell(table + LENGTH) + 1:
        room *= 2
    if room > MOST_SCANNED:
        if (slots := heap.take(2 * room, 1, 0)) == 0:
            return False
        heap.zero(slots, slots + 2 * room)
    set_cell(table + SLOTS, slots)
    set_cell(table + ROOM, room)
    if (entries := heap.take(room * width, width, references)) == 0:
        return False
    heap.zero(entries, entries + room * width)
    row, end = cell(table + ENTRIES), cell(table + ENTRIES) + cell(table + USED) * width
    while row < end:
        if cell(row + width - 1) >= 0:
            heap.move(row, entries + used * width, width)
            used += 1
            _set_slot(table, cell(row + width - 1), 0, used)
        row += width
    set_cell(table + ENTRIES, entries)
    set_cell(table + USED, used)
    set_cell(table + OLDEST, 0)
    return True


@routine
def _add_entry(owner: int, bits: int, width: int, references: int) -> int:
    """1 more than the new entry's number, or 0 if the heap is full."""
    table, code = signed(owner), scrambled(bits)
    if cell(table + USED) >= cell(table + ROOM) and not _rebuild(table, width, references):
        return 0
    used = cell(table + USED) + 1
    _set_slot(table, code, 0, used)
    set_cell(cell(table + ENTRIES) + used * width - 1, code)
    set_cell(table + USED, used)
    set_cell(table + LENGTH, cell(table + LENGTH) + 1)
    return used


@routine
def _last_entry(owner: int, width: int) -> int:
    """It drops the deleted ones after it. No other key was probed past the newest, so that is safe."""
    table = signed(owner)
    while (code := cell(cell(table + ENTRIES) + cell(table + USED) * width - 1)) < 0:
        _set_slot(table, ~code, cell(table + USED), 0)
        set_cell(table + USED, cell(table + USED) - 1)
    return cell(table + USED) - 1


class Table(Record):
    interchangeable = True

    def __init__(self) -> None:
        self.layout, self.address = new_layout(), heap.row(6, 2)

    def expect(self, count: int) -> None:
        """A negative room is what the first entry will ask for."""
        if 0 < count <= MOST_SCANNED:
            store(self.address, "int64", ROOM, -count)

    def read(self, name: int) -> int:
        return load(self.address, "int64", name)

    def __len__(self) -> int:
        return load(self.address, "int64", LENGTH)

    def row(self, entry: int) -> tuple[int, int]:
        return as_address(load(self.address, "int64", ENTRIES)), entry * (row_of(self.layout)[0] + 1)

    def code_at(self, entry: int) -> int:
        rows, start = self.row(entry)
        return load(rows, "int64", start + row_of(self.layout)[0])

    def key_at(self, entry: int) -> Any:
        return fetch(self.layout, "key", *self.row(entry))

    def search(self, key: Any, bits: int) -> int:
        """The key's entry, or -1."""
        entry = -1
        while True:
            entry = _next_candidate(self.address, bits, row_of(self.layout)[0] + 1, entry)
            if entry < 0 or matches(self.key_at(entry), key):
                return entry

    def find(self, key: Any) -> int:
        return self.search(key, bits_to_hash(key))

    def enter(self, key: Any) -> int:
        """The key's entry. If that is new, its value must be set at once."""
        bits = bits_to_hash(key)
        if (entry := self.search(key, bits)) >= 0:
            return entry
        width, references = row_of(self.layout)
        entry = signed(heap.checked(_add_entry(self.address, bits, width + 1, references))) - 1
        rows, start = self.row(entry)
        deposit(self.layout, "key", rows, start, key)
        return entry

    def delete(self, entry: int) -> None:
        (rows, start), (width, references) = self.row(entry), row_of(self.layout)
        store(rows, "int64", start + width, ~self.code_at(entry))
        store_zeros(rows, start, references)
        store(self.address, "int64", LENGTH, len(self) - 1)

    def last_entry(self) -> int:
        if len(self) == 0:
            fault(IS_EMPTY)
        return _last_entry(self.address, row_of(self.layout)[0] + 1)

    def __contains__(self, key: Any) -> bool:
        return self.find(key) >= 0

    def clear(self) -> None:
        for name in (ENTRIES, SLOTS, LENGTH, USED, ROOM, OLDEST):
            store(self.address, "int64", name, 0)

    def entries(self) -> Iterator:
        return _Entries(self)


class _Entries(Iterator):
    position = 0

    def __init__(self, table: Table) -> None:
        self.table, self.length, self.used = table, len(table), table.read(USED)
        self.known_length, self.unrolls = None, False
        # A dict that serves as a queue has a long run of deleted entries at its front.
        self.position = self.next_alive(table.read(OLDEST))
        store(table.address, "int64", OLDEST, self.position * (self.length > 0))

    def next_alive(self, entry: int) -> int:
        while entry < self.used and self.table.code_at(entry) < 0:
            entry += 1
        return entry

    def more(self) -> bool:
        if (len(self.table) != self.length) | (self.table.read(USED) != self.used):
            fault(KEYS_CHANGED)
        self.position = self.next_alive(self.position)
        return self.position < self.used

    def take(self) -> int:
        self.position += 1
        return self.position - 1
