"""A stream whose state is in memory between draws, for a user's own Numba code.

The memory has a header, then a record for the stream and for each named child that it has made. It is each
kernel's only allocation, so it is the workspace that the caller passes.
"""

from typing import Any

from gpusim.kernels.draws import Draws, stream_key
from gpusim.kernels.intrinsics import allocate, announce_outputs, at_compile_time, fault, load, store
from gpusim.kernels.primitives import Word, from_bits, select, single, to_bits, word
from gpusim.kernels.sources import PhiloxSource, stream_blocks
from gpusim.kernels.variates import KINDS, VARIABLE, Kind

MOST_STREAMS = 8

RESULT, ITEM, STREAM_COUNT, HEADER_WORDS = range(4)
KEY = 0
# For each kind: how many were drawn, then the last block's values.
SUBSTREAM_WORDS = 5
RECORD_WORDS = 1 + SUBSTREAM_WORDS * len(KINDS)
MEMORY_WORDS = HEADER_WORDS + MOST_STREAMS * RECORD_WORDS
KIND_OFFSETS = {name: 1 + SUBSTREAM_WORDS * number for number, name in enumerate(KINDS)}
CLEARED = tuple(KIND_OFFSETS.values())


def _decode(bits: Word, dtype: str) -> Any:
    return bits if dtype == "word" else single(from_bits(bits)) if dtype == "float32" else from_bits(bits)


def _encode(value: Any) -> int:
    return to_bits(value) if isinstance(value, float) else value


class StoredSource(PhiloxSource):
    def __init__(self, memory: int, record: int) -> None:
        self.memory, self.record = memory, record
        self.key, self.item, self.origin = load(memory, "word", record + KEY), load(memory, "int64", ITEM), 0

    def drawn(self, kind: Kind) -> int:
        return load(self.memory, "int64", self.record + KIND_OFFSETS[kind.name])

    def _advance(self, kind: Kind) -> int:
        index = self.drawn(kind)
        store(self.memory, "int64", self.record + KIND_OFFSETS[kind.name], index + 1)
        return index

    def next(self, kind: Kind) -> Any:
        index, kept = self._advance(kind), self.record + KIND_OFFSETS[kind.name] + 1
        if index % kind.per_block == 0:
            block = at_compile_time(stream_blocks, kind.name)(index // kind.per_block, self.key, 0, self.item)
            for place, value in enumerate(block):
                store(self.memory, "word", kept + place, _encode(value))
        value = load(self.memory, "word", kept)
        # Fixed places let the memory live in registers.
        for place in tuple(range(1, kind.per_block)):
            value = select(index % kind.per_block == place, load(self.memory, "word", kept + place), value)
        return _decode(value, kind.dtype)

    def count_variable_draw(self) -> int:
        return self._advance(VARIABLE)


def _add_record(memory: int, index: int, key: Word) -> None:
    store(memory, "int64", STREAM_COUNT, index + 1)
    store(memory, "word", HEADER_WORDS + index * RECORD_WORDS + KEY, key)
    for field in CLEARED:
        store(memory, "int64", HEADER_WORDS + index * RECORD_WORDS + field, 0)


def start(_: None, key: int, item: int, step: int) -> None:
    memory = allocate(MEMORY_WORDS)
    # The record is valid even if the arguments are not, because a CUDA thread carries on.
    _add_record(memory, 0, word(0))
    store(memory, "int64", ITEM, item)
    store(memory, "word", HEADER_WORDS + KEY, stream_key(key, item, step))


def find_child(call: Any, record: int) -> None:
    memory, name = allocate(MEMORY_WORDS), call.arguments[0][1]
    key, count = StoredSource(memory, record).child_key(name), load(memory, "int64", STREAM_COUNT)
    index = 1
    while index < count and load(memory, "word", HEADER_WORDS + index * RECORD_WORDS + KEY) != key:
        index += 1
    if index == MOST_STREAMS:
        fault("a stream in Numba code can have at most {} named children", MOST_STREAMS - 1)
    if index == count:
        _add_record(memory, index, key)
    store(memory, "int64", RESULT, HEADER_WORDS + index * RECORD_WORDS)


def draw(call: Any, record: int, *numbers: int) -> None:
    """Call a method of `Draws`. Each argument is a constant, or "float" or "int" for the next number."""
    memory = allocate(MEMORY_WORDS)
    keywords: dict[str, Any] = {}
    for name, argument in call.arguments:
        if argument in ("float", "int"):
            argument, numbers = from_bits(numbers[0]) if argument == "float" else numbers[0], numbers[1:]
        keywords = {**keywords, name: argument}
    (value,) = announce_outputs(call.method(Draws(StoredSource(memory, record)), **keywords))
    store(memory, "word", RESULT, _encode(value))
