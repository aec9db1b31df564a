"""What the host knows about any engine."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from gpusim.kernels.engines.base import DIGITS
from gpusim.kernels.engines.items import Items
from gpusim.kernels.variates import Kind

T = TypeVar("T")


class Engine:
    """A state is a list of integers, in the order in which the engine's source saves them."""

    @property
    def description(self) -> Any:
        """Its name, or else its parameters, as data that JSON can hold."""
        return type(self).__name__.lower()

    @property
    def state_limits(self) -> Sequence[int]:
        """A bound for each integer of a state."""
        raise NotImplementedError

    @property
    def output_dtype(self) -> str:
        """What holds the reference program's outputs."""
        return "uint32"

    def __repr__(self) -> str:
        return repr(self.description)

    def streams(self, key: int, items: int) -> Any:
        """What gives each of a job's `items` its source."""
        raise NotImplementedError

    def notes_on(self, items: int) -> tuple[str, ...]:
        """What the user of a job with so many items should know."""
        return ()

    @functools.cached_property
    def items(self) -> Items:
        """What `gpusim.stream` takes its sources from."""
        return Items(self.streams(0, 0))

    def sequence(self, is_classic: bool) -> Any:
        """The like of `streams`, for a generator that keeps one state from call to call."""
        raise NotImplementedError

    def origin(self, key: int) -> list[int] | None:
        """Where a generator starts, if it is one sequence. With None, it goes from item to item."""
        return None

    def classic_state(self, seed: Any) -> list[int]:
        """The state in which the reference program's seeding leaves it."""
        raise NotImplementedError

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        """The state after that many outputs."""
        raise NotImplementedError

    def steps_per_draw(self, kind: Kind, is_verbatim: bool) -> int:
        """The outputs that a draw takes, if they are fixed and its source can `skip` them. Otherwise 0."""
        return 0


def whole_number(name: str, value: Any, least: int, limit: int) -> int:
    """An integer from `least` up to, but not including, `limit`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not least <= operator.index(value) < limit:
        raise ValueError(f"{name} must be from {least} to {limit - 1}, not {value}")
    return operator.index(value)


def power(base: T, exponent: int, compose: Callable[[T, T], T], identity: T) -> T:
    """By repeated squaring."""
    result = identity
    for digit in bin(exponent)[2:]:
        result = compose(result, result)
        if digit == "1":
            result = compose(result, base)
    return result


def powers_by_digit(base: T, levels: int, compose: Callable[[T, T], T], identity: T) -> list[T]:
    """base ** (digit * DIGITS ** level), for each level and then each digit."""
    table = []
    for _ in range(levels):
        entry = identity
        for _ in range(DIGITS):
            table.append(entry)
            entry = compose(entry, base)
        base = entry
    return table
