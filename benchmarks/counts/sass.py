"""Reads a listing of SASS, the machine code of NVIDIA's GPUs."""

from __future__ import annotations

import re
from typing import NamedTuple

INSTRUCTION_BYTES = 16
_LINE = re.compile(r"^\s*/\*([0-9a-f]{4,})\*/\s+((?:@(\S+)\s+)?([A-Z][\w.]*)\s*([^;]*?))\s*;", re.M)


class Instruction(NamedTuple):
    address: int
    guard: str | None
    opcode: str
    modifiers: tuple[str, ...]
    operands: tuple[str, ...]
    text: str


class Binary(NamedTuple):
    """One kernel, with what it needs to run."""

    code: dict[int, Instruction]
    capability: int
    registers: int
    local_bytes: int
    """A thread's stack, for spills and for arrays with a run-time index."""
    banks: dict[int, bytes]
    """Constant memory, other than the bank of parameters."""
    tables: bytes
    """The module's global data. Addresses in the banks take it to start at 0."""


def parse(listing: str) -> dict[int, Instruction]:
    """The instructions of one function as cuobjdump prints them, by address."""
    code = {}
    for place, text, guard, name, rest in _LINE.findall(listing):
        opcode, *modifiers = name.split(".")
        operands = tuple(re.findall(r"[^,\s]+", rest.replace(".reuse", "")))
        code[int(place, 16)] = Instruction(
            int(place, 16), guard or None, opcode, tuple(modifiers), operands, text
        )
    return code
