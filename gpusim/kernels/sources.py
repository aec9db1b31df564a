"""A source hands out one item's standard variates, in order. Samplers read nothing else."""

import hashlib
from typing import Any

from gpusim.kernels.intrinsics import Record, any_lane, at_compile_time, fault, part
from gpusim.kernels.philox import block_at, derive_key
from gpusim.kernels.primitives import Word, outlined, select, signed, word
from gpusim.kernels.variates import INTEGER, VARIABLE, Kind

# A counter's tag is a purpose in its top 4 bits, and the number of an attempt in the other 28.
ATTEMPT_BITS = 28
INTEGER_RETRY_TAG = 8 << ATTEMPT_BITS
SPAWN_TAG = 14 << ATTEMPT_BITS
NAME_TAG = 15 << ATTEMPT_BITS
# Within a variable-cost draw, the attempt is a kind in 4 bits and a position in 24.
MOST_ATTEMPT_BLOCKS = 2**24

PADDING = (0, 0, 0, 0, 0)


def name_label(name: str) -> tuple[int, int]:
    digest = hashlib.blake2b(name.encode("utf-8", "surrogatepass"), digest_size=12).digest()
    return int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")


def key_of_child(key: Word, name: str) -> Word:
    return derive_key(key, *at_compile_time(name_label, name), NAME_TAG)


class Substream(Record):
    """The draws of one kind: how many blocks were made, and the values that are not yet used."""

    blocks = 0
    held = 0
    queue: tuple[Any, ...] = PADDING

    def next(self, source: "PhiloxSource", kind: Kind) -> Any:
        if any_lane(self.held == 0):
            self._refill(kind.from_block(*source.block(self.blocks, kind.number << ATTEMPT_BITS)))
        value = self.queue[0]
        self.queue = (*self.queue[1 : kind.per_block + 1], *PADDING[kind.per_block :])
        self.held -= 1
        return value

    def _refill(self, fresh: tuple[Any, ...]) -> None:
        """Lanes that are about to run out take a block too, since it is computed for all of them anyway."""
        takes = self.held < 2
        self.queue = (*_append(self.held, *self.queue[: len(fresh) + 1], *fresh), *PADDING[len(fresh) + 1 :])
        self.blocks += takes
        self.held += select(takes, len(fresh), 0)


@outlined
def _append(held: int, *values: Any) -> tuple[Any, ...]:
    """`values` is a queue and then a block's values, which join it if it holds fewer than two."""
    queue, fresh = values[: len(values) // 2 + 1], values[len(values) // 2 + 1 :]
    choices = zip((*fresh, 0), (queue[0], *fresh), queue, strict=True)
    return tuple([select(held == 0, new, select(held == 1, behind, old)) for new, behind, old in choices])


class PhiloxSource(Record):
    """`origin` is the block that every kind starts from. It is 0 except in a bulk draw."""

    def __init__(self, key: Word, item: int, origin: int = 0) -> None:
        self.key, self.item, self.origin = word(key), item, origin

    def block(self, position: int, tag: int) -> tuple[Word, Word]:
        return block_at(self.key, self.item, self.origin + position, tag)

    def substream(self, kind: Kind) -> Substream:
        return part(self, kind.name, Substream)

    def next(self, kind: Kind) -> Any:
        return self.substream(kind).next(self, kind)

    def drawn(self, kind: Kind) -> int:
        substream = self.substream(kind)
        return (self.origin + substream.blocks) * kind.per_block - substream.held

    def retry_integer(self, attempt: int) -> Word:
        """New bits for the last integer drawn. They come from their own blocks, and move no other draw."""
        return block_at(self.key, self.item, self.drawn(INTEGER) - 1, INTEGER_RETRY_TAG + attempt)[0]

    def count_variable_draw(self) -> int:
        substream = self.substream(VARIABLE)
        substream.blocks += 1
        return self.origin + substream.blocks - 1

    def attempts(self) -> Any:
        """The source for all the attempts of one variable-cost draw."""
        return AttemptSource(self.key, self.item, self.count_variable_draw())

    def child_key(self, name: str) -> Word:
        return key_of_child(self.key, name)

    def child(self, name: str) -> "PhiloxSource":
        return part(self, "child " + name, PhiloxSource, self.child_key(name), self.item)


class AttemptSource(PhiloxSource):
    """Blocks whose position is the number of a draw, so its retries move no other draw."""

    def block(self, position: int, tag: int) -> tuple[Word, Word]:
        if position >= MOST_ATTEMPT_BLOCKS:
            fault("a draw was still being rejected after millions of attempts")
        return block_at(
            self.key, self.item, self.origin, (VARIABLE.number << ATTEMPT_BITS) | (tag >> 4) | position
        )

    def retry_integer(self, attempt: int) -> Word:
        return self.next(INTEGER)

    def attempts(self) -> Any:
        return self


class PhiloxStreams:
    """The streams of a job's items. The host builds it, and device code asks it for each source."""

    def __init__(self, key: int) -> None:
        self.key = signed(key)

    def source(self, item: int) -> PhiloxSource:
        return PhiloxSource(self.key, item)
