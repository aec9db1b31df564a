"""Turns an engine's outputs into standard variates."""

from typing import Any

from gpusim.kernels.intrinsics import Record, fault, load, part, store
from gpusim.kernels.philox import block_at
from gpusim.kernels.primitives import Word, outlined, signed, word
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.sources import ATTEMPT_BITS, STILL_REJECTED, key_of_child
from gpusim.kernels.uniforms import LEAST_UNIFORM, real_variate
from gpusim.kernels.variates import INTEGER, KINDS, Kind, box_muller, open_unit, words

SEEDING_TAG = 13 << ATTEMPT_BITS
MOST_VARIATES_IN_A_DRAW = 2**26

# A saved source is these words, and then the engine's own.
HAS_SPARE, SPARE, ENGINE_WORDS = range(3)

# A jump takes one entry of a table for each digit of its length.
DIGIT_BITS = 8
DIGITS = 2**DIGIT_BITS


@outlined
def _two_normals(u: float, v: float) -> tuple[float, float]:
    return box_muller(u, v)


class SequentialStreams:
    """The host builds it, with whatever constants the engine reads. Device code asks it for each source."""

    def __init__(self, engine: type["SequentialSource"], key: int, **constants: Any) -> None:
        self.engine, self.key = engine, signed(key)
        vars(self).update(constants)

    def source(self, item: int) -> "SequentialSource":
        return self.source_under(self.key, item)

    def source_under(self, key: Word, item: int) -> "SequentialSource":
        source = self.engine(self, key, item)
        source.start()
        return source

    def replication_of(self, source: "SequentialSource") -> int:
        return source.item


class SequentialSource(Record):
    """It is ready after `start` or `restore`. The defaults suit an engine whose outputs are 32-bit words.

    With a `home`, it works in place on the source that is saved there, between `resume` and `suspend`.
    """

    state: tuple[Word, ...] = ()
    has_spare = False
    spare = 0.0
    is_started = False

    def __init__(self, streams: Any, key: Word, item: int, home: Any = None) -> None:
        self.streams, self.key, self.item, self.home = streams, word(key), item, home

    def start(self) -> None:
        """Go to the beginning of the item's stream."""
        raise NotImplementedError

    def step(self) -> Word:
        """The engine's next output."""
        raise NotImplementedError

    def bits(self) -> Word:
        """32 fair bits."""
        return self.step()

    def long_bits(self) -> Word:
        return (self.bits() << 32) | self.bits()

    def unit(self) -> float:
        """A uniform in [0, 1)."""
        return open_unit(self.long_bits())

    def uniform(self) -> float:
        return max(self.unit(), LEAST_UNIFORM)

    def normal(self) -> float:
        value = self.spare
        if not self.has_spare:
            value, self.spare = _two_normals(self.uniform(), self.uniform())
        self.has_spare = not self.has_spare
        return value

    def next(self, kind: Kind) -> Any:
        value = self._variate(kind)
        # A CUDA thread carries on after a fault, and would otherwise meet the same variates for ever.
        self.suspend()
        return value

    def _variate(self, kind: Kind) -> Any:
        if kind.dtype == "word":
            return self.bits() if kind.name == "raw" else self.long_bits()
        return real_variate(kind, self.normal() if kind.name in ("normal", "normal32") else self.uniform())

    def retry_integer(self, attempt: int) -> Word:
        if attempt >= MOST_VARIATES_IN_A_DRAW:
            fault(STILL_REJECTED)
        return self.next(INTEGER)

    def attempts(self) -> Any:
        return Attempts(self)

    def child(self, name: str) -> "SequentialSource":
        key = key_of_child(self.key, name)
        child = part(self, "child " + name, self.streams.engine, self.streams, key, self.item)
        if not child.is_started:
            child.start()
        child.is_started = True
        return child

    def seeding_words(self, item: int, position: int) -> tuple[Word, ...]:
        return words(*block_at(self.key, item, position, SEEDING_TAG))

    def resume(self) -> None:
        self.restore_words(self.home)

    def suspend(self) -> None:
        if self.home is not None:
            self.save_words(self.home)

    def restore(self, address: int) -> None:
        self.restore_words(address)

    def save(self, address: int) -> None:
        self.save_words(address)

    def restore_words(self, address: int) -> None:
        """All that lives in variables. An engine that also has a table copies that in `restore`."""
        self.has_spare, self.spare = load(address, "int64", HAS_SPARE) != 0, load(address, "float64", SPARE)
        self.state = tuple([load(address, "word", ENGINE_WORDS + j) for j in range(len(self.state))])

    def save_words(self, address: int) -> None:
        store(address, "int64", HAS_SPARE, self.has_spare)
        store(address, "float64", SPARE, self.spare)
        for j, value in enumerate(self.state):
            store(address, "word", ENGINE_WORDS + j, value)


class Attempts(Record):
    """The source itself, with a count. An engine with a short cycle could otherwise be rejected for ever."""

    taken = 0

    def __init__(self, source: SequentialSource) -> None:
        self.source = source

    def next(self, kind: Kind) -> Any:
        if self.taken == MOST_VARIATES_IN_A_DRAW:
            fault(STILL_REJECTED)
        self.taken += 1
        return self.source.next(kind)

    def retry_integer(self, attempt: int) -> Word:
        return self.source.retry_integer(attempt)

    def attempts(self) -> Any:
        return self


class Verbatim(Sampler):
    """An output or a uniform just as the reference program gives it, even if that is 0."""

    def __init__(self, kind: str, dtype: str) -> None:
        self.kind, self.dtype = KINDS[kind], dtype

    def sample(self, source: SequentialSource) -> Any:
        return source.step() if self.kind.name == "raw" else source.unit()
