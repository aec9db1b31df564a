"""The engine that users can describe themselves."""

from __future__ import annotations

from typing import Any, SupportsIndex

from gpusim.engines.congruential import LinearEngine


class LCG:
    """The engine x -> (a x + c) mod m, for any modulus up to 2^64. A uniform is one output, over m.

    Pass it as `engine=`. A job's item i starts `i * stride` steps along the cycle. A job is refused if its
    items do not fit in the period, and fails if one uses more than the stride. The default is about the
    square root of the period, or less if that makes room for a million items.
    """

    __slots__ = ("_engine",)

    def __init__(
        self, a: SupportsIndex, c: SupportsIndex, m: SupportsIndex, *, stride: SupportsIndex | None = None
    ) -> None:
        self._engine = LinearEngine(a, c, m, stride)

    @property
    def a(self) -> int:
        """The multiplier."""
        return self._engine.a

    @property
    def c(self) -> int:
        """The increment."""
        return self._engine.c

    @property
    def m(self) -> int:
        """The modulus."""
        return self._engine.m

    @property
    def period(self) -> int:
        """The length of the cycle that x = 0 leads to, or x = 1 if c is 0. Seeded streams lie on it."""
        return self._engine.period

    @property
    def stride(self) -> int:
        """The most outputs that one item of a job may use."""
        return self._engine.stride

    def __repr__(self) -> str:
        return repr(self._engine)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LCG) and self._engine.description == other._engine.description

    def __hash__(self) -> int:
        return hash((self.a, self.c, self.m))

    def __getstate__(self) -> dict[str, Any]:
        return self._engine.description

    def __setstate__(self, description: dict[str, Any]) -> None:
        self._engine = LinearEngine(**description)
