"""Pairs of items that read one stream: the first takes each u, and the second 1 - u."""

from typing import Any

from gpusim.kernels.designs.inverting import InvertingSource, variate_of_uniform
from gpusim.kernels.intrinsics import Record, part
from gpusim.kernels.primitives import LOW_32, Word, select, word
from gpusim.kernels.variates import UNIFORM, Kind


class MirrorSource(InvertingSource):
    def __init__(self, inner: Any, is_mirrored: bool) -> None:
        self.inner, self.is_mirrored = inner, is_mirrored

    def next(self, kind: Kind) -> Any:
        if kind.dtype == "word":
            ones = LOW_32 if kind.name == "raw" else -1
            return self.inner.next(kind) ^ word(select(self.is_mirrored, ones, 0))
        u = self.inner.next(UNIFORM)
        return variate_of_uniform(kind, select(self.is_mirrored, 1.0 - u, u))

    def retry_integer(self, attempt: int) -> Word:
        return self.inner.retry_integer(attempt)

    def attempts(self) -> "MirrorSource":
        return MirrorSource(self.inner.attempts(), self.is_mirrored)

    def child(self, name: str) -> "MirrorSource":
        return part(self, "child " + name, MirrorSource, self.inner.child(name), self.is_mirrored)


class Pair(Record):
    def __init__(self, inner: Any, stream: int) -> None:
        self.inner, self.stream = inner, stream

    def source(self, member: int) -> MirrorSource:
        return MirrorSource(self.inner.source(self.stream), member == 1)


class AntitheticStreams:
    """An item's lowest `slot_bits` name its point in a sweep of independent points."""

    def __init__(self, inner: Any, slot_bits: int) -> None:
        self.inner, self.slot_bits, self.block_size = inner, slot_bits, 2

    def block(self, item: int) -> Pair:
        return Pair(self.inner, item)

    def source(self, item: int) -> MirrorSource:
        index, slot = item >> self.slot_bits, item & ((1 << self.slot_bits) - 1)
        return self.block((index >> 1 << self.slot_bits) | slot).source(index & 1)

    def replication_of(self, source: MirrorSource) -> int:
        return 2 * (self.inner.replication_of(source.inner) >> self.slot_bits) + int(source.is_mirrored)
