"""Sources that live in a record: some cells that the caller keeps, and passes as the workspace.

A record has the source's own state, then the fields below, and then what a call gives back.
"""

from typing import Any

from gpusim.kernels.intrinsics import Record, allocate_for, at_compile_time, load, store
from gpusim.kernels.primitives import Word, from_bits, select, single, to_bits
from gpusim.kernels.sources import AttemptSource, PhiloxSource, attempt_blocks, stream_blocks
from gpusim.kernels.variates import KINDS, VARIABLE, Kind

KEY, ITEM, ORIGIN, RESULTS = range(4)

# For each kind: how many were drawn, then the last block's values.
SUBSTREAM_WORDS = 5
PHILOX_WORDS = SUBSTREAM_WORDS * len(KINDS)
KIND_OFFSETS = {name: SUBSTREAM_WORDS * number for number, name in enumerate(KINDS)}
COUNTS = tuple(KIND_OFFSETS.values())


def encode(value: Any) -> int:
    return to_bits(value) if isinstance(value, float) else value


def _decode(bits: Word, dtype: str) -> Any:
    return bits if dtype == "word" else single(from_bits(bits)) if dtype == "float32" else from_bits(bits)


class Memory(Record):
    """A record. It is a kernel's first allocation, and too long for the stack, so it starts the workspace."""

    def __init__(self, layout: Any) -> None:
        self.address, self.fields = allocate_for(self, layout.cells), layout.state_words

    def get(self, field: int, dtype: str = "word") -> Any:
        return load(self.address, dtype, self.fields + field)

    def put(self, field: int, value: Any) -> None:
        store(self.address, "word", self.fields + field, encode(value))

    def give(self, *results: Any) -> None:
        for position, result in enumerate(results):
            self.put(RESULTS + position, result)


class StoredPhilox(PhiloxSource):
    def __init__(self, memory: Memory, streams: Any) -> None:
        self.home, self.key, self.item = memory.address, memory.get(KEY), memory.get(ITEM, "int64")
        self.origin = self.origin_in(memory)

    def origin_in(self, memory: Memory) -> int:
        return 0

    def start(self) -> None:
        for count in COUNTS:
            store(self.home, "int64", count, 0)

    def resume(self) -> None:
        """Every draw reads and writes the record itself."""

    def suspend(self) -> None:
        """See `resume`."""

    def drawn(self, kind: Kind) -> int:
        return load(self.home, "int64", KIND_OFFSETS[kind.name])

    def _advance(self, kind: Kind) -> int:
        index = self.drawn(kind)
        store(self.home, "int64", KIND_OFFSETS[kind.name], index + 1)
        return index

    def block(self, kind: Kind, position: int) -> tuple[Any, ...]:
        return at_compile_time(stream_blocks, kind.name)(position, self.key, self.origin, self.item)

    def next(self, kind: Kind) -> Any:
        index, kept = self._advance(kind), KIND_OFFSETS[kind.name] + 1
        if index % kind.per_block == 0:
            for place, value in enumerate(self.block(kind, index // kind.per_block)):
                store(self.home, "word", kept + place, encode(value))
        value = load(self.home, "word", kept)
        # Fixed places let the record live in registers.
        for place in tuple(range(1, kind.per_block)):
            value = select(index % kind.per_block == place, load(self.home, "word", kept + place), value)
        return _decode(value, kind.dtype)

    def count_variable_draw(self) -> int:
        return self._advance(VARIABLE)


class StoredAttempts(StoredPhilox, AttemptSource):
    """The attempts of a variable-cost draw that outlasts a call: a path of arrivals."""

    def origin_in(self, memory: Memory) -> int:
        return memory.get(ORIGIN)

    def block(self, kind: Kind, position: int) -> tuple[Any, ...]:
        return at_compile_time(attempt_blocks, kind.name)(position, self.key, self.item, self.origin)

    def next(self, kind: Kind) -> Any:
        self.require_room(kind, self.drawn(kind))
        return StoredPhilox.next(self, kind)


def stored_sequence(memory: Memory, streams: Any) -> Any:
    return streams.engine(streams, memory.get(KEY), memory.get(ITEM, "int64"), memory.address)
