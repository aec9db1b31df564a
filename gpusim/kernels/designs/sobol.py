"""Sources whose draws are the coordinates of a scrambled Sobol point, in order."""

from typing import Any, NamedTuple

from gpusim.kernels.designs.inverting import InvertingSource, variate_of_bits
from gpusim.kernels.designs.sobol_points import DIGITS, digits_at, gray_code, scrambled, shuffled
from gpusim.kernels.intrinsics import Record, constant, fault, part
from gpusim.kernels.philox import block_at
from gpusim.kernels.primitives import Word, select, signed, word
from gpusim.kernels.python.arrays import empty
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.vectors import FromNormals
from gpusim.kernels.sources import ATTEMPT_BITS, key_of_child
from gpusim.kernels.variates import INTEGER, Kind

SCRAMBLE_TAG = (12 << ATTEMPT_BITS) | 0x50B01
SHUFFLE_TAG = SCRAMBLE_TAG + 1
PAST_THE_END = "a draw is past the last dimension"


def scramble_words(key: Word, scramble: int, dimension: int) -> tuple[Word, Word]:
    return block_at(key, scramble, dimension, SCRAMBLE_TAG)


class SobolSource(InvertingSource):
    """`rest` is an ordinary stream, for the draws past the last dimension and the retries of a draw."""

    dimension = 0

    def __init__(
        self, streams: Any, key: Word, scramble: int, code: int, rest: Any, is_watched: bool
    ) -> None:
        self.streams, self.key, self.scramble, self.code, self.rest = streams, key, scramble, code, rest
        self.is_watched = is_watched

    def coordinate(self, dimension: int) -> Word:
        digits = digits_at(self.streams.table, dimension, self.code)
        return scrambled(digits, *scramble_words(self.key, self.scramble, dimension))

    def next_bits(self) -> Word:
        self.dimension += 1
        if self.dimension <= constant(self.streams.dimensions):
            return self.coordinate(self.dimension - 1)
        if self.is_watched:
            fault(PAST_THE_END)
        return self.rest.next(INTEGER)

    def next(self, kind: Kind) -> Any:
        return variate_of_bits(kind, self.next_bits())

    def draw(self, sampler: Sampler) -> Any:
        if isinstance(sampler, FromNormals):
            return sampler.generate(self)
        return InvertingSource.draw(self, sampler)

    def retry_integer(self, attempt: int) -> Word:
        # A stream retries its last integer, so it must have drawn one.
        return self.rest.next(INTEGER) if attempt == 0 else self.rest.retry_integer(attempt - 1)

    def attempts(self) -> "Attempts":
        return Attempts(self.next_bits(), self.rest.attempts())

    def child(self, name: str) -> "SobolSource":
        """It starts again from the first dimension, with the points in an order of its own."""
        key = key_of_child(self.key, name)
        code = signed(shuffled(word(self.code), *block_at(key, self.scramble, 0, SHUFFLE_TAG)))
        arguments = (self.streams, key, self.scramble, code, self.rest.child(name), self.is_watched)
        return part(self, "child " + name, SobolSource, *arguments)


class Attempts(Record):
    """A draw whose cost varies takes one dimension, for its first variate, so that it moves no other draw."""

    is_first = True

    def __init__(self, first: Word, rest: Any) -> None:
        self.first, self.rest = first, rest

    def next(self, kind: Kind) -> Any:
        bits = self.first if self.is_first else self.rest.next(INTEGER)
        self.is_first = False
        return variate_of_bits(kind, bits)

    def retry_integer(self, attempt: int) -> Word:
        return self.next(INTEGER)

    def attempts(self) -> "Attempts":
        return self


class PreparedSource(SobolSource):
    """`cells` has a row for each dimension: the point's digits, and the two words of the scramble."""

    def __init__(self, cells: Any, *arguments: Any) -> None:
        SobolSource.__init__(self, *arguments)
        self.cells = cells

    def coordinate(self, dimension: int) -> Word:
        return scrambled(*[word(self.cells.at(dimension).at(column)) for column in range(3)])


class Block(Record):
    """Consecutive points of one scramble, taken in order. Each is one direction number from the last."""

    def __init__(self, streams: Any, first: int, scramble: int) -> None:
        self.streams, self.first, self.scramble = streams, first, scramble
        self.cells = empty((constant(streams.dimensions), 3), int)
        for j in range(len(self.cells)):
            digits = digits_at(streams.table, j, gray_code(first))
            for column, value in enumerate((digits, *scramble_words(word(streams.key), scramble, j))):
                self.cells.at(j).put(column, signed(value))

    def source(self, member: int) -> PreparedSource:
        # The Gray code flips the lowest set bit of the index, and that is the same on every lane.
        flipped = member & (0 - member)
        for j in range(len(self.cells)):
            row = self.cells.at(j)
            row.put(0, row.at(0) ^ self.streams.table.at(j).at(flipped))
        return PreparedSource(self.cells, *self.streams.arguments(self.first + member, self.scramble))


class Slots(NamedTuple):
    """An item's lowest `bits` are its slot: the point of a sweep times `scrambles`, plus the scramble."""

    scrambles: int
    bits: int
    spacing: int
    """The number of a sweep's points if they are independent, and else 1."""


class SobolStreams:
    """Above its slot, an item has the index of a Sobol point, or of a block of them."""

    def __init__(
        self, inner: Any, key: int, table: Any, slots: Slots, block_size: int, watched: int = 0
    ) -> None:
        assert block_size <= DIGITS
        self.inner, self.key, self.table, self.dimensions = inner, signed(key), table, len(table)
        self.slots, self.block_size = slots, block_size
        self.watched = watched
        """In this many points of a scramble, a draw past the last dimension faults, to tell the host."""

    def _split(self, item: int) -> tuple[int, int]:
        """The index, and the number of the scramble. Only independent points have scrambles of their own."""
        slots = self.slots
        return item >> slots.bits, item & (select(slots.spacing > 1, 1 << slots.bits, slots.scrambles) - 1)

    def arguments(self, index: int, scramble: int) -> tuple[Any, ...]:
        rest = self.inner.source(index * self.slots.spacing * self.slots.scrambles + scramble)
        return self, word(self.key), scramble, gray_code(index), rest, index < self.watched

    def block(self, item: int) -> Block:
        index, scramble = self._split(item)
        return Block(self, index * self.block_size, scramble)

    def source(self, item: int) -> SobolSource:
        return SobolSource(*self.arguments(*self._split(item)))

    def replication_of(self, source: SobolSource) -> int:
        """The scrambles take turns."""
        scrambles = self.slots.scrambles
        index = self.inner.replication_of(source.rest) // (self.slots.spacing * scrambles)
        return index * scrambles + (source.scramble & (scrambles - 1))
