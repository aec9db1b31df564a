"""A cursor is a stream's engine and its place. A draw that fails leaves it as it was."""

from __future__ import annotations

import functools
import os
from typing import Any

import numpy as np

from gpusim.engines import PHILOX, Engine, Script, from_description
from gpusim.generator.arguments import integer
from gpusim.kernels.engines.base import ENGINE_WORDS, Verbatim
from gpusim.kernels.philox import ITEM_BITS, POSITION_BITS
from gpusim.kernels.variates import KINDS
from gpusim.runtime.backends.base import address_of
from gpusim.runtime.fill.filler import Request
from gpusim.runtime.fill.filling import FILL_WORDS, blocks_spanned, compile_philox, fill_from_philox
from gpusim.runtime.fill.filling_in_order import (
    ORDERED_WORDS,
    RUN,
    Place,
    compile_in_order,
    fill_from_sequence,
    save_start_of_item,
)
from gpusim.runtime.fill.single_draws import Mailbox, SingleDraws

MOST_DRAWS = 2**62
FEWEST_ON_LANES = 33

_philox_draws = SingleDraws(compile_philox, FILL_WORDS)


@functools.cache
def _wide_philox_draws(lanes_setting: str | None) -> SingleDraws:
    """The argument is only the cache's key, since each value of GPUSIM_LANES needs its own kernels."""
    return SingleDraws(compile_philox, FILL_WORDS, is_wide=True)


def _exhausted(limit: int) -> ValueError:
    return ValueError(f"this stream holds only 2**{limit.bit_length() - 1} draws of each kind")


class PhiloxCursor:
    """Each kind of draw has a position, and there is no other state."""

    engine: Engine = PHILOX
    is_classic = False

    def __init__(self, key: int, item: int = 0) -> None:
        self.key, self.item = key, item
        self.positions = dict.fromkeys(KINDS, 0)
        # Item 0's position carries into the item field. Any other would run into its neighbour.
        self.limit = 2**POSITION_BITS if item else MOST_DRAWS
        self.mailbox = Mailbox()
        self.wide_draws: SingleDraws | None = None

    def draw_one(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> Any:
        """None if it takes a full job, as a vector does."""
        single = _philox_draws.known.get((law, options)) or _philox_draws.find(law, numbers, options)
        if single is None:
            return None
        first = self.positions[single.kind]
        if first >= self.limit:
            raise _exhausted(self.limit)
        value = single.draw(self.mailbox, (self.key, self.item, first, 1), numbers)
        self.positions[single.kind] = first + 1
        return value

    def draw_few(
        self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], shape: Any, count: int
    ) -> np.ndarray | None:
        """An array of `count` draws. None if they are vectors, or if they need all that `fill` does."""
        singles = _philox_draws if count < FEWEST_ON_LANES else self.wide_draws
        if singles is None:
            singles = self.wide_draws = _wide_philox_draws(os.environ.get("GPUSIM_LANES"))
        single = singles.known.get((law, options)) or singles.find(law, numbers, options)
        if single is None:
            return None
        first = self.positions[single.kind]
        if count > single.most_draws or first + count > self.limit:
            return None
        workers = blocks_spanned(first, count, single.per_block)
        out = single.array(self.mailbox, workers, (self.key, self.item, first, count), numbers, shape)
        if out is not None:
            self.positions[single.kind] = first + count
        return out

    def fill(self, request: Request) -> None:
        kind = request.sampler.kind.name
        if self.positions[kind] + request.draws > self.limit:
            raise _exhausted(self.limit)
        fill_from_philox(request, self.key, self.item, self.positions[kind])
        self.positions[kind] += request.draws

    def advance(self, n: Any) -> None:
        n = integer("n", n, MOST_DRAWS)
        if max(self.positions.values()) + n > self.limit:
            raise _exhausted(self.limit)
        self.positions = {kind: position + n for kind, position in self.positions.items()}

    def with_key(self, key: int) -> Cursor:
        return PhiloxCursor(key, self.item)

    def describe(self) -> dict[str, Any]:
        return {"engine": "philox", "key": self.key, "item": self.item, "positions": dict(self.positions)}


class SequenceCursor:
    """All kinds of draw share the engine's outputs. `words` is its state, or None to go from item to item."""

    item = 0

    def __init__(
        self, engine: Engine, key: int, words: list[int] | None, is_classic: bool, streams: Any = None
    ) -> None:
        self.engine, self.key, self.is_classic = engine, key, is_classic
        self.division = "items" if words is None else "none"
        self.streams = streams or engine.sequence(is_classic)
        self.singles = SingleDraws(
            functools.partial(compile_in_order, self.streams, self.division), ORDERED_WORDS
        )
        self.mailbox = Mailbox()
        self.move_to(
            Place(key, np.array([0] * ENGINE_WORDS + (words or [0] * len(engine.state_limits)), np.uint64))
        )

    def move_to(self, place: Place) -> None:
        """Single draws go back and forth between the saved source and a second array."""
        self.place, self.other = place, np.empty_like(place.saved)
        self.addresses = address_of(place.saved), address_of(self.other)

    @property
    def words(self) -> list[int]:
        return self.place.saved[ENGINE_WORDS:].tolist()

    def draw_one(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> Any:
        """None if it takes a full job, as a vector does."""
        single = self.singles.known.get((law, options)) or self.singles.find(law, numbers, options)
        if single is None:
            return None
        place, (before, after) = self.place, self.addresses
        item, begin = divmod(place.position, RUN)
        value = single.draw(self.mailbox, (self.key, item, RUN, place.made, begin, 1, before, after), numbers)
        self._move_on(1)
        return value

    def draw_few(
        self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], shape: Any, count: int
    ) -> np.ndarray | None:
        """An array of `count` draws. None if they are vectors, or if they need all that `fill` does."""
        if count > RUN:
            return None
        single = self.singles.known.get((law, options)) or self.singles.find(law, numbers, options)
        if single is None or count > single.most_draws:
            return None
        item, begin = divmod(self.place.position, RUN)
        words = (self.key, item, RUN, self.place.made, begin, count, *self.addresses)
        out = single.array(self.mailbox, 1 + (begin + count > RUN), words, numbers, shape)
        if out is not None:
            self._move_on(count)
        return out

    def _move_on(self, count: int) -> None:
        """After draws that saved the source in the second array."""
        place = self.place
        place.saved, self.other, self.addresses = self.other, place.saved, self.addresses[::-1]
        if self.division == "items":
            place.position += count
            place.made = place.position % RUN

    def fill(self, request: Request) -> None:
        steps = self.engine.steps_per_draw(request.sampler.kind, isinstance(request.sampler, Verbatim))
        division = "leaps" if steps and request.draws > RUN else self.division
        self.move_to(fill_from_sequence(request, self.streams, self.place, division, steps))

    def advance(self, n: Any) -> None:
        place = self.place
        if self.division == "items":
            position = place.position + integer("n", n, MOST_DRAWS)
            if position > MOST_DRAWS:
                raise _exhausted(MOST_DRAWS)
            place.made = place.made if position // RUN == place.position // RUN else 0
            place.position = position
        else:
            words = self.engine.jumped(self.words, integer("n", n, 2**256), self.is_classic)
            place.saved[ENGINE_WORDS:] = np.array(words, np.uint64)

    def with_key(self, key: int) -> Cursor:
        if isinstance(self.engine, Script):
            raise ValueError("a scripted generator cannot be split")
        return cursor_for(self.engine, key)

    def describe(self) -> dict[str, Any]:
        place = self.place
        return {
            "engine": self.engine.description,
            "classic": self.is_classic,
            "key": self.key,
            "position": place.position,
            "made": place.made,
            "source": place.saved.tolist(),
        }


class ItemCursor(SequenceCursor):
    """One item of a job. It never goes on to the next, and its children are the same item of other keys."""

    def __init__(self, engine: Engine, key: int, item: int) -> None:
        super().__init__(engine, key, [0] * len(engine.state_limits), False, engine.streams(key, item + 1))
        self.item = item
        save_start_of_item(self.streams, item, self.place.saved)

    def with_key(self, key: int) -> Cursor:
        return ItemCursor(self.engine, key, self.item)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"item": self.item}


Cursor = PhiloxCursor | SequenceCursor


def cursor_for(engine: Engine, key: int) -> Cursor:
    """At the start of a key's stream."""
    return PhiloxCursor(key) if engine is PHILOX else SequenceCursor(engine, key, engine.origin(key), False)


def cursor_for_item(engine: Engine, key: int, item: int) -> Cursor:
    """At the start of a job's item."""
    return PhiloxCursor(key, item) if engine is PHILOX else ItemCursor(engine, key, item)


def described_cursor(state: dict[str, Any]) -> Cursor:
    """The inverse of `describe`. It checks every number, since kernels use some as indices."""
    engine, key = from_description(state["engine"]), integer("the state's key", state["key"], 2**64)
    is_classic = bool(state.get("classic")) or isinstance(engine, Script)
    if engine is PHILOX and not is_classic:
        philox = PhiloxCursor(key, integer("the state's item", state["item"], 2**ITEM_BITS))
        philox.positions = {kind: integer("a position", state["positions"][kind], 2**63) for kind in KINDS}
        return philox
    limits = (2, 2**64, *engine.state_limits)
    saved = [integer("a word of the state", word, 2**64) for word in state["source"]]
    if len(saved) != len(limits) or any(word >= limit for word, limit in zip(saved, limits, strict=True)):
        raise ValueError(f"the state's source does not fit the engine {engine!r}")
    cursor: SequenceCursor
    if "item" in state and not is_classic:
        cursor = ItemCursor(engine, key, integer("the state's item", state["item"], 2**ITEM_BITS))
    else:
        words = saved[ENGINE_WORDS:] if is_classic else engine.origin(key)
        cursor = SequenceCursor(engine, key, words, is_classic)
    position, made = (integer(f"the state's {name}", state[name], 2**63) for name in ("position", "made"))
    if made > position % RUN or (position and cursor.division != "items"):
        raise ValueError(f"the state's position does not fit the engine {engine!r}")
    cursor.move_to(Place(key, np.array(saved, np.uint64), position, made))
    return cursor
