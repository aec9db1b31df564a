"""How the records of `kernels/stored/` are laid out for an engine, and where Numba code keeps them."""

from __future__ import annotations

import functools
import json
from dataclasses import dataclass, replace
from typing import Any

from llvmlite import ir

from gpusim.compiler.llvm.basics import I64
from gpusim.compiler.llvm.kernel import WORDS
from gpusim.compiler.passes.allocation import LARGEST_ON_STACK
from gpusim.engines import PHILOX, from_description
from gpusim.kernels.engines.base import ENGINE_WORDS
from gpusim.kernels.stored import sources
from gpusim.kernels.stored.calls import CHILD_COUNT
from gpusim.kernels.stored.paths import PATH_WORDS


@dataclass(frozen=True)
class Layout:
    state_words: int
    source: Any = None
    """What makes a source of the record."""
    items: Any = None
    most_results: int = PATH_WORDS + 1

    @property
    def kept_words(self) -> int:
        """Those that last from call to call."""
        return self.state_words + sources.RESULTS

    @property
    def words(self) -> int:
        return self.kept_words + self.most_results

    @property
    def cells(self) -> int:
        """What a kernel allocates for the record. Any beyond `words` only keep it off the kernel's stack."""
        return max(self.words, LARGEST_ON_STACK + 1)

    @property
    def is_sequential(self) -> bool:
        return self.source is sources.stored_sequence

    @property
    def of_a_path(self) -> Layout:
        """With Philox a path has blocks of its own. With any other engine it draws from the stream."""
        return self if self.is_sequential else replace(self, source=sources.StoredAttempts)

    def field(self, builder: Any, record: Any, field: int) -> Any:
        return cell(builder, record, self.state_words + field)


FAMILY = Layout(CHILD_COUNT + 1, most_results=3)
"""The record that lists a stream's descendants. Theirs follow it."""


@functools.cache
def layout_of(description: str) -> Layout:
    """For the engine with this description, as JSON."""
    engine = from_description(json.loads(description))
    if engine is PHILOX:
        return Layout(sources.PHILOX_WORDS, sources.StoredPhilox, engine.items)
    return Layout(ENGINE_WORDS + len(engine.state_limits), sources.stored_sequence, engine.items)


def allocate(builder: Any, count: int) -> Any:
    """Uninitialised words in the function's frame, where they can become registers, or go if unused."""
    with builder.goto_entry_block():
        return builder.bitcast(builder.alloca(ir.ArrayType(I64, count)), WORDS)


def cell(builder: Any, memory: Any, position: int) -> Any:
    return builder.gep(memory, [I64(position)])
