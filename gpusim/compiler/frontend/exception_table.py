"""Reads a function's table of exception handlers, and leaves out those that CPython adds for itself.

Those only tidy up and raise again, and each version has different ones.
"""

from __future__ import annotations

import dis
from collections.abc import Iterator
from types import CodeType
from typing import Any

from gpusim.compiler.frontend.code import Catch


class ExceptionTable:
    """Instructions are named by their offsets."""

    def __init__(self, code: CodeType, raws: list[dis.Instruction]) -> None:
        entries = vars(dis.Bytecode(code))["exception_entries"] if code.co_exceptiontable else ()
        self._entry_at = {offset: entry for entry in entries for offset in range(entry.start, entry.end)}
        self._names = {raw.offset: raw.opname for raw in raws} if entries else {}
        self._handlers = {e.target: e for e in entries if self._names[e.target] == "PUSH_EXC_INFO"}

    def __contains__(self, offset: int) -> bool:
        """Whether the handler of a `try` or a `with` starts here."""
        return offset in self._handlers

    def is_padded(self, offset: int) -> bool:
        """Whether a handler starts here that expects one more value under its exception."""
        return offset in self._handlers and self._handlers[offset].lasti

    def catch_at(self, offset: int) -> Catch | None:
        return next((Catch(e.target, e.depth) for e in self._around(offset) if e.target in self), None)

    def handled_at(self, offset: int) -> int | None:
        """Where the stack has the exception that is being handled, if any is."""
        # The body of each handler has one of CPython's around it, which starts by copying that slot.
        return next((e.depth - 1 for e in self._around(offset) if self._names[e.target] == "COPY"), None)

    def without_own_handlers(self, raws: list[dis.Instruction]) -> list[dis.Instruction]:
        """One may lie in the middle of a comprehension, with a jump around it. Both go."""
        own = {entry.target for entry in self._entry_at.values()} - self._handlers.keys()
        kept: list[dis.Instruction] = []
        is_inside = was_inside = False
        for raw in raws:
            # That of a `yield from` goes back into the function's code, and does no harm.
            is_inside |= raw.offset in own and raw.opname != "CLEANUP_THROW"
            if not is_inside:
                if was_inside and (kept[-1].opname, kept[-1].argval) == ("JUMP_FORWARD", raw.offset):
                    kept[-1] = kept[-1]._replace(opname="NOP", opcode=dis.opmap["NOP"])
                kept.append(raw)
            was_inside, is_inside = is_inside, is_inside and raw.opname != "RERAISE"
        return kept

    def _around(self, offset: int) -> Iterator[Any]:
        """The entries that cover an instruction, from the innermost."""
        while entry := self._entry_at.get(offset):
            yield entry
            offset = entry.target
            # A handler's own first instruction is covered by what is around its body, which we are not in.
            if offset in self:
                offset = self._entry_at[offset].target
