"""Linear congruential engines: their period, and how their one cycle is shared out."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, SupportsIndex

import numpy as np

from gpusim.engines.base import Engine, power, powers_by_digit, whole_number
from gpusim.engines.factors import is_prime, prime_factors
from gpusim.kernels.engines.base import DIGIT_BITS, SequentialStreams
from gpusim.kernels.engines.congruential import BinaryCongruential, Congruential, NarrowCongruential
from gpusim.kernels.engines.items import Items, ItemsOfOneCycle
from gpusim.kernels.primitives import signed, word
from gpusim.kernels.variates import Kind

Map = tuple[int, int]
IDENTITY = (1, 0)

# So that a start and an item's offset add up within 64 bits.
MOST_STEPS = 2**63 - 1
# Where a and m share a factor, x is on its cycle after at most this many steps.
LONGEST_TAIL = 64

PAST_THE_STRIDE = (
    "an item used more than the engine's stride of {} numbers, and would repeat the next item's; "
    "use gpusim.LCG(a, c, m, stride=...) or another engine"
)
PAST_THE_PERIOD = "this generator would pass its engine's period of {} numbers"
CROWDED_CYCLE = "the engine has one short cycle, so a call with another seed may use the same numbers"
# On a longer cycle, or a smaller share of one, under 1% of pairs of calls meet.
SHORT_CYCLE, CROWDED_SHARE = 2**40, 0.005


class LinearEngine(Engine):
    """What an `LCG` describes."""

    def __init__(
        self, a: SupportsIndex, c: SupportsIndex, m: SupportsIndex, stride: SupportsIndex | None = None
    ) -> None:
        self.m = whole_number("m", m, 2, 2**64 + 1)
        self.a, self.c = whole_number("a", a, 1, self.m), whole_number("c", c, 0, self.m)
        longest = min(self.m, MOST_STEPS)
        self._stride = None if stride is None else whole_number("stride", stride, 1, longest + 1)

    def __repr__(self) -> str:
        if isinstance(self.description, str):
            return repr(self.description)
        return f"LCG({self.a}, {self.c}, {self.m}{f', stride={self._stride}' if self._stride else ''})"

    @property
    def description(self) -> Any:
        return {"a": self.a, "c": self.c, "m": self.m, "stride": self._stride}

    @functools.cached_property
    def period(self) -> int:
        primes = prime_factors(self.m)
        # The order of the group of invertible maps, which every period divides.
        period = self.m**2 // math.prod(primes) * math.prod(p - 1 for p in primes)
        for p in primes.union(*(prime_factors(p - 1) for p in primes)):
            while period % p == 0 and self._after(self._base, period // p) == self._base:
                period //= p
        return period

    @functools.cached_property
    def stride(self) -> int:
        wanted = max(1, min(math.isqrt(self.period // 2), max(self.period // 10**6, 512)))
        # A factor in common with the period would keep the items' starts on a short, regular cycle.
        return self._stride or next(s for s in range(wanted, 0, -1) if math.gcd(s, self.period) == 1)

    @property
    def state_limits(self) -> Sequence[int]:
        return self.m, 2**64

    @property
    def output_dtype(self) -> str:
        return "uint32" if self.m <= 2**32 else "uint64"

    def streams(self, key: int, items: int) -> Any:
        if items * self.stride > self._room:
            raise ValueError(
                f"engine {self!r} has room for {self._room // self.stride:,} items, not n = {items:,}: "
                f"its period is {self.period:,} and its stride {self.stride:,}; use a smaller n, "
                "gpusim.LCG(a, c, m, stride=...) or another engine"
            )
        splitting = {"base": signed(self._base), "key_shift": self._key_shift, "stride": self.stride}
        return self._streams(key, overrun=PAST_THE_STRIDE, limit=self.stride, centre=0.5, **splitting)

    def notes_on(self, items: int) -> tuple[str, ...]:
        is_crowded = self.period < SHORT_CYCLE and items * self.stride > CROWDED_SHARE * self.period
        return (CROWDED_CYCLE,) if is_crowded else ()

    @functools.cached_property
    def items(self) -> Items:
        return ItemsOfOneCycle(self.streams(0, 0), repr(self), self._room // self.stride)

    def sequence(self, is_classic: bool) -> Any:
        if is_classic:
            return self._streams(0, overrun=None, centre=0.0)
        return self._streams(0, overrun=PAST_THE_PERIOD, limit=self._room, centre=0.5)

    def origin(self, key: int) -> list[int]:
        return [self._after(self._base, key >> self._key_shift), 0]

    def classic_state(self, seed: Any) -> list[int]:
        return [whole_number("seed", seed, int(self.c == 0), self.m), 0]

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        x, taken = state
        if not is_classic and taken + steps > self._room:
            raise ValueError(PAST_THE_PERIOD.format(self._room))
        return [self._after(x, steps), word(taken + steps)]

    def steps_per_draw(self, kind: Kind, is_verbatim: bool) -> int:
        if kind.name == "raw":
            return 1 if is_verbatim else self._steps_for_bits
        return 0 if kind.dtype == "word" else 1

    def _compose(self, outer: Map, inner: Map) -> Map:
        return outer[0] * inner[0] % self.m, (outer[0] * inner[1] + outer[1]) % self.m

    def _after(self, x: int, steps: int) -> int:
        a, c = power((self.a, self.c), steps, self._compose, IDENTITY)
        return (a * x + c) % self.m

    @functools.cached_property
    def _base(self) -> int:
        return self._after(int(self.c == 0), 0 if math.gcd(self.a, self.m) == 1 else LONGEST_TAIL)

    @property
    def _room(self) -> int:
        return min(self.period, MOST_STEPS)

    @property
    def _key_shift(self) -> int:
        """A key's top bits say how far along the cycle its streams start."""
        return min(63, 65 - self._room.bit_length())

    @property
    def _is_binary(self) -> bool:
        return self.m.bit_count() == 1

    @functools.cached_property
    def _steps_for_bits(self) -> int:
        """Any other modulus than a power of two needs spare digits, to hide that 2^32 does not divide it."""
        return next(k for k in itertools.count(1) if self.m**k >= 2 ** (32 if self._is_binary else 56))

    def _words_of(self, affine: Map) -> tuple[int, ...]:
        return signed(affine[0]), signed(affine[1]), signed((affine[0] << 64) // self.m)

    @functools.cached_property
    def _jumps(self) -> np.ndarray:
        maps = powers_by_digit((self.a, self.c), 64 // DIGIT_BITS, self._compose, IDENTITY)
        return np.array([self._words_of(affine) for affine in maps], np.int64).ravel()

    def _streams(self, key: int, **constants: Any) -> SequentialStreams:
        general = NarrowCongruential if self.m < 2**32 else Congruential
        return SequentialStreams(
            BinaryCongruential if self._is_binary else general,
            key,
            map=self._words_of((self.a, self.c)),
            m=signed(self.m),
            size=float(self.m),
            width=self.m.bit_length() - 1,
            lowest=float(self.c == 0 and is_prime(self.m)),
            steps_for_bits=self._steps_for_bits,
            jumps=self._jumps,
            **constants,
        )


class Minstd(LinearEngine):
    """The minimal standard of Park and Miller (1988)."""

    description = "minstd"

    def __init__(self) -> None:
        super().__init__(7**5, 0, 2**31 - 1)


class Drand48(LinearEngine):
    """POSIX's generator, with the seeding of `srand48`."""

    description = "drand48"

    def __init__(self) -> None:
        super().__init__(0x5DEECE66D, 11, 2**48)

    def classic_state(self, seed: Any) -> list[int]:
        return [whole_number("seed", seed, 0, 2**32) << 16 | 0x330E, 0]
