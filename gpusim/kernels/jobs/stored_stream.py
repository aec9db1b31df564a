"""A stream whose state is in memory between draws, for a user's own Numba code.

The memory has a header, then a record for the stream and for each named child that it has made. It is each
kernel's only allocation, so it is the workspace that the caller passes.
"""

from typing import Any

from gpusim.kernels.draws import Draws, stream_key
from gpusim.kernels.intrinsics import allocate, announce_outputs, fault, load, store
from gpusim.kernels.primitives import Word, from_bits, single, to_bits, word
from gpusim.kernels.sources import PADDING, PhiloxSource, Substream
from gpusim.kernels.variates import KINDS, Kind

MOST_STREAMS = 8

RESULT, ITEM, STREAM_COUNT, HEADER_WORDS = range(4)
KEY = 0
BLOCKS, HELD, QUEUE = range(3)
SUBSTREAM_WORDS = QUEUE + 3
RECORD_WORDS = 1 + SUBSTREAM_WORDS * len(KINDS)
MEMORY_WORDS = HEADER_WORDS + MOST_STREAMS * RECORD_WORDS
KIND_OFFSETS = {name: 1 + SUBSTREAM_WORDS * number for number, name in enumerate(KINDS)}
CLEARED = tuple(offset + field for offset in KIND_OFFSETS.values() for field in (BLOCKS, HELD))


def _decode(bits: Word, dtype: str) -> Any:
    return bits if dtype == "word" else single(from_bits(bits)) if dtype == "float32" else from_bits(bits)


def _encode(value: Any) -> int:
    return to_bits(value) if isinstance(value, float) else value


class StoredSource(PhiloxSource):
    def __init__(self, memory: int, record: int) -> None:
        self.memory, self.record = memory, record
        self.key, self.item, self.origin = load(memory, "word", record + KEY), load(memory, "int64", ITEM), 0

    def substream(self, kind: Kind) -> Substream:
        substream, at = Substream(), self.record + KIND_OFFSETS[kind.name]
        substream.blocks, substream.held = [
            load(self.memory, "int64", at + field) for field in (BLOCKS, HELD)
        ]
        spare = [
            _decode(load(self.memory, "word", at + QUEUE + i), kind.dtype) for i in range(kind.per_block - 1)
        ]
        substream.queue = (*spare, *PADDING[len(spare) :])
        return substream

    def next(self, kind: Kind) -> Any:
        substream, at = self.substream(kind), self.record + KIND_OFFSETS[kind.name]
        value = substream.next(self, kind)
        for field, kept in enumerate(
            (substream.blocks, substream.held, *substream.queue[: kind.per_block - 1])
        ):
            store(self.memory, "word", at + field, _encode(kept))
        return value

    def count_variable_draw(self) -> int:
        at = self.record + KIND_OFFSETS["variable"] + BLOCKS
        drawn = load(self.memory, "int64", at)
        store(self.memory, "int64", at, drawn + 1)
        return drawn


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
