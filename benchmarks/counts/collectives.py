"""The instructions in which a warp's threads read one another's registers."""

from __future__ import annotations

import numpy as np

from benchmarks.counts.operations import Modifiers, Operation
from benchmarks.counts.threads import LANES, WARP, ZERO, Threads, Unsupported


class Undefined(Exception):
    """The code did something for which a GPU promises no result."""


def mask_of(flags: np.ndarray) -> np.ndarray:
    """One bit for each thread, along the last axis."""
    return (flags.astype(np.uint64) << LANES).sum(axis=-1)


def _require(modifiers: Modifiers, known: str) -> None:
    if tuple(modifiers) != (known,):
        raise Unsupported(f"the modifiers {modifiers} of a warp's instruction")


def _vote(t: Threads, modifiers: Modifiers, *operands: str) -> None:
    _require(modifiers, "ANY")
    *ballots, outcome, question = operands
    ayes = ZERO + mask_of(t.active & t.flag(question))
    for ballot in ballots:
        t.put(ballot, ayes)
    t.put_flag(outcome, ayes != 0)


def _match(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    _require(modifiers, "ANY")
    t.put(out, mask_of((t.word(a)[:, None] == t.word(a)) & t.active))


def _combine(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    _require(modifiers, "OR")
    t.put(out, ZERO + np.bitwise_or.reduce(t.word(a)[t.active]))


def _shuffle(t: Threads, modifiers: Modifiers, flag: str, out: str, a: str, distance: str, last: str) -> None:
    _require(modifiers, "BFLY")
    if (t.word(last)[t.active] != WARP - 1).any():
        raise Unsupported("a shuffle within part of a warp")
    sources = LANES ^ t.word(distance) % WARP
    if not t.active[sources[t.active]].all():
        raise Undefined("a shuffle reads from a thread that is not there")
    t.put(out, t.word(a)[sources])
    t.put_flag(flag, t.active)


COLLECTIVES: dict[str, Operation] = {
    "VOTE": _vote,
    "VOTEU": _vote,
    "MATCH": _match,
    "REDUX": _combine,
    "SHFL": _shuffle,
}
