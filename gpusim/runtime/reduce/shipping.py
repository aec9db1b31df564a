"""Turns compiled work into bytes for another process.

The portable program travels, and not the user's function, so a worker needs none of the user's modules.
"""

from __future__ import annotations

import dataclasses
import functools
import io
import pickle
from typing import Any

from gpusim.compiler.frontend.facts import Facts
from gpusim.compiler.ir import Var
from gpusim.compiler.program import Program, lock
from gpusim.runtime.reduce.work import Work

MOST_CACHED_PROGRAMS = 256


class _Packer(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        # A variable's inputs serve only the tracer, and their chain is too long for pickle's recursion.
        return (Var, (thing.type,)) if type(thing) is Var else NotImplemented


def pack(work: Work) -> bytes:
    parts = [(_packed(part.program), dataclasses.replace(part, program=None)) for part in work.parts]  # type: ignore[arg-type]
    return pickle.dumps((parts, work.order, work.bins), protocol=5)


def _packed(program: Program) -> bytes:
    """The same bytes each time, so that a worker knows a program again when only its arguments are new."""
    if "packed" not in program.built:
        file = io.BytesIO()
        _Packer(file, protocol=5).dump(dataclasses.replace(program, slots=[], facts=Facts(), built={}))
        program.built["packed"] = file.getvalue()
    return program.built["packed"]


def unpack(packed: bytes) -> Work:
    parts, order, bins = pickle.loads(packed)
    with lock:
        work = Work([dataclasses.replace(part, program=_unpacked(program)) for program, part in parts], order)
    work.bins = bins
    return work


@functools.lru_cache(MOST_CACHED_PROGRAMS)
def _unpacked(packed: bytes) -> Program:
    return pickle.loads(packed)
