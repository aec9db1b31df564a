"""A source hands out one item's standard variates, in order. Samplers read nothing else."""

import functools
import hashlib
from collections.abc import Callable
from typing import Any

from gpusim.kernels import single_variates
from gpusim.kernels.intrinsics import Record, at_compile_time, draw, fault, part
from gpusim.kernels.philox import block_at, derive_key
from gpusim.kernels.primitives import Word, signed, word
from gpusim.kernels.variates import INTEGER, KINDS, VARIABLE, Kind

# A counter's tag is a purpose in its top 4 bits, and the number of an attempt in the other 28.
ATTEMPT_BITS = 28
INTEGER_RETRY_TAG = 8 << ATTEMPT_BITS
SPAWN_TAG = 14 << ATTEMPT_BITS
NAME_TAG = 15 << ATTEMPT_BITS
# Within a variable-cost draw, the attempt is a kind in 4 bits and a position in 24.
MOST_ATTEMPT_BLOCKS = 2**24
STILL_REJECTED = "a draw was still being rejected after millions of attempts"


def name_label(name: str) -> tuple[int, int]:
    digest = hashlib.blake2b(name.encode("utf-8", "surrogatepass"), digest_size=12).digest()
    return int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")


def key_of_child(key: Word, name: str) -> Word:
    return derive_key(key, *at_compile_time(name_label, name), NAME_TAG)


@functools.cache
def stream_blocks(name: str, is_all_single: bool = False) -> Callable[..., tuple[Any, ...]]:
    kind = (single_variates.KINDS if is_all_single else KINDS)[name]

    def stream_block(position: int, key: Word, origin: int, item: int) -> tuple[Any, ...]:
        return kind.from_block(*block_at(key, item, origin + position, kind.number << ATTEMPT_BITS))

    return stream_block


@functools.cache
def attempt_blocks(name: str, is_all_single: bool = False) -> Callable[..., tuple[Any, ...]]:
    kind = (single_variates.KINDS if is_all_single else KINDS)[name]

    def attempt_block(position: int, key: Word, item: int, number: int) -> tuple[Any, ...]:
        tag = (VARIABLE.number << ATTEMPT_BITS) | (kind.number << (ATTEMPT_BITS - 4)) | position
        return kind.from_block(*block_at(key, item, number, tag))

    return attempt_block


class Substream(Record):
    """The draws of one kind."""

    taken = 0

    def advance(self) -> int:
        index = self.taken
        self.taken = index + 1
        return index


class PhiloxSource(Record):
    """`origin` is the block that every kind starts from. It is 0 except in a bulk draw."""

    def __init__(self, key: Word, item: int, origin: int = 0) -> None:
        self.key, self.item, self.origin = word(key), word(item), word(origin)

    def substream(self, kind: Kind) -> Substream:
        return part(self, kind.name, Substream)

    def next(self, kind: Kind) -> Any:
        substream = self.substream(kind)
        blocks = at_compile_time(stream_blocks, kind.name, kind.is_all_single)
        return draw(substream, blocks, substream.advance(), self.key, self.origin, self.item, is_short=False)

    def drawn(self, kind: Kind) -> int:
        return self.origin * kind.per_block + self.substream(kind).taken

    def retry_integer(self, attempt: int) -> Word:
        """New bits for the last integer drawn. They come from their own blocks, and move no other draw."""
        return block_at(self.key, self.item, self.drawn(INTEGER) - 1, INTEGER_RETRY_TAG + attempt)[0]

    def count_variable_draw(self) -> int:
        return self.origin + self.substream(VARIABLE).advance()

    def attempts(self) -> Any:
        """The source for all the attempts of one variable-cost draw."""
        return AttemptSource(self.key, self.item, self.count_variable_draw())

    def child_key(self, name: str) -> Word:
        return key_of_child(self.key, name)

    def child(self, name: str) -> "PhiloxSource":
        return part(self, "child " + name, PhiloxSource, self.child_key(name), self.item)


class AttemptSource(PhiloxSource):
    """Blocks whose position is the number of a draw, so its retries move no other draw."""

    def next(self, kind: Kind) -> Any:
        substream = self.substream(kind)
        blocks = at_compile_time(attempt_blocks, kind.name, kind.is_all_single)
        self.require_room(kind, substream.taken)
        return draw(substream, blocks, substream.advance(), self.key, self.item, self.origin, is_short=True)

    def require_room(self, kind: Kind, taken: int) -> None:
        if taken >= MOST_ATTEMPT_BLOCKS * kind.per_block:
            fault(STILL_REJECTED)

    def retry_integer(self, attempt: int) -> Word:
        return self.next(INTEGER)

    def attempts(self) -> Any:
        return self


class PhiloxStreams:
    """The streams of a job's items. The host builds it, and device code asks it for each source."""

    def __init__(self, key: int) -> None:
        self.key = signed(key)

    def source(self, item: int) -> PhiloxSource:
        return self.source_under(self.key, item)

    def source_under(self, key: Word, item: int) -> PhiloxSource:
        return PhiloxSource(key, item)

    def replication_of(self, source: PhiloxSource) -> int:
        """The number by which the user knows the item, in `rng.item`, in errors and in `replay`."""
        return signed(source.item)


class InterleavedStreams:
    """In a sweep of independent points, point k takes the streams k, k + points, ..."""

    def __init__(self, inner: Any, points: int) -> None:
        self.inner, self.points = inner, points

    def source(self, item: int) -> Any:
        return self.inner.source(item)

    def replication_of(self, source: Any) -> int:
        return self.inner.replication_of(source) // self.points
