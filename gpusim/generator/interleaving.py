"""The raw words of one stream, or of several in turn, for outside test batteries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpusim.engines import engine_of
from gpusim.generator.cursors import cursor_for_item
from gpusim.generator.public import Generator
from gpusim.runtime import seeds

BLOCK_WORDS = 2**22


def streams_to_interleave(engine: Any, seed: Any, split: str | None, count: int) -> list[Generator]:
    """The generator itself, or the first `count` of a job's "items" or of its spawned "children"."""
    if split == "items":
        key = seeds.resolve_seed(seed)[1]
        return [Generator._at(cursor_for_item(engine_of(engine), key, i), "cpu", 1) for i in range(count)]
    root = Generator(seed, engine=engine, device="cpu", threads=1)
    return root.spawn(count) if split == "children" else [root]


def interleaved_words(streams: Sequence[Generator], total: int | None) -> Iterator[np.ndarray]:
    """Blocks of little-endian 32-bit words, one from each stream in turn. With None there is no end."""
    written = 0
    while total is None or written < total:
        wanted = BLOCK_WORDS if total is None else min(BLOCK_WORDS, total - written)
        rounds = -(-wanted // len(streams))
        block = np.array([stream.raw(rounds) for stream in streams], "<u4").T.ravel()
        yield block if total is None else block[: total - written]
        written += block.size
