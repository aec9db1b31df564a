"""The NumPy bit generator that a `Generator` lends to C code, and its part of a state."""

from __future__ import annotations

import json
import weakref
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.generator.arguments import integer
from gpusim.generator.cursors import Cursor
from gpusim.kernels.philox import derive_key
from gpusim.kernels.sources import SPAWN_TAG, name_label

if TYPE_CHECKING:
    from gpusim.generator.core import Stream

CHILD_LABEL = 1
"""The top of the child's label. Those of `spawn` have 0 there."""


def new_bits(cursor: Cursor, spawned: int = 0) -> np.random.PCG64:
    """Streams that share a key differ in their item or their engine, so the seed holds those too."""
    child_key = derive_key(cursor.key, cursor.item, CHILD_LABEL, SPAWN_TAG)
    engine = name_label(json.dumps([cursor.engine.description, cursor.is_classic], sort_keys=True))[0]
    return np.random.PCG64(np.random.SeedSequence(child_key | engine << 64, n_children_spawned=spawned))


def describe_bits(bits: Any, cursor: Cursor) -> dict[str, Any] | None:
    """None if nothing has drawn or spawned from it. Some JSON libraries take only 64 bits a number."""
    state, spawned = bits.state, bits.seed_seq.n_children_spawned
    if not spawned and state == new_bits(cursor).state:
        return None
    return {
        **{name: list(divmod(state["state"][name], 2**64)) for name in ("state", "inc")},
        "has_uint32": state["has_uint32"],
        "uinteger": state["uinteger"],
        "spawned": spawned,
    }


def described_bits(described: Any, cursor: Cursor) -> np.random.PCG64:
    """The inverse of `describe_bits`."""
    if not isinstance(described, dict):
        raise TypeError(f"the state's bit_generator must be a dict, not {type(described).__name__}")

    def number(name: str, limit: int) -> int:
        return integer(f"the bit generator's {name}", described[name], limit)

    def pair(name: str) -> int:
        if not (isinstance(described[name], list | tuple) and len(described[name]) == 2):
            raise ValueError(f"the bit generator's {name} must be two integers, not {described[name]!r}")
        high, low = (
            integer(f"a word of the bit generator's {name}", word, 2**64) for word in described[name]
        )
        return high << 64 | low

    bits = new_bits(cursor, number("spawned", 2**32))
    bits.state = {
        "bit_generator": "PCG64",
        "state": {"state": pair("state"), "inc": pair("inc")},
        "has_uint32": number("has_uint32", 2),
        "uinteger": number("uinteger", 2**32),
    }
    return bits


def copy_bits(source: Any, target: Any) -> None:
    """In place, since C code may hold the target's address. Only unpickling can set a seed sequence."""
    target.__setstate__((source.state, source.seed_seq))


class Unmade:
    """What NumPy's base class holds until the bit generator is needed, since making one is slow.

    The base's own methods, called as in `np.random.Generator.normal(rng)`, take its lock before they draw.
    Taking this lock puts the real bit generator in place, so the capsule here is never drawn from.
    """

    _never_drawn = np.random.PCG64(0)
    capsule = _never_drawn.capsule

    def __init__(self, stream: Stream) -> None:
        self._stream = weakref.ref(stream)

    @property
    def lock(self) -> Unmade:
        return self

    def __enter__(self) -> None:
        self._made().lock.acquire()

    def __exit__(self, *error: object) -> None:
        self._made().lock.release()

    def spawn(self, n_children: int) -> Any:
        return self._made().spawn(n_children)

    def _made(self) -> Any:
        stream = self._stream()
        assert stream is not None
        return stream.bit_generator
