"""Calls a fill kernel for one draw or a small array, with the least work in Python."""

from __future__ import annotations

import ctypes
import functools
import struct
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.compiler.llvm.interrupts import Report
from gpusim.compiler.llvm.kernel import INTERRUPTED
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.runtime.backends import machine
from gpusim.runtime.backends.base import Interrupted, Stop, address_of
from gpusim.runtime.backends.cpu import STEERING, choose_lanes
from gpusim.runtime.fill.filling import Compiled, first_chunk
from gpusim.runtime.stopping import on_another_thread

_STATUS = 2 + STEERING
"""Where it starts in a mailbox: after the result, the stop, and the words that steer lanes, which stay 0."""
STATUS_WORDS = 14
"""A mailbox's room for a fault's report. A user's message with more numbers needs a full job."""
_CALLABLE_PARTS = ("__call__", "__self__", "func")
# The quick half of `address_of`, without a call of Python's.
_addressof = ctypes.addressof
_first_byte: Any = ctypes.c_char.from_buffer


class Mailbox:
    """Where a single draw lands. One thread uses it at a time."""

    def __init__(self) -> None:
        self.words = (ctypes.c_int64 * (_STATUS + STATUS_WORDS))()
        self.result = ctypes.addressof(self.words)
        self.header = (self.result + 8 * _STATUS, self.result + 8, 0)
        """The status, the stop, and no printer."""
        self.stop = Stop.from_buffer(self.words, 8)
        self.stop.value = 1
        """It stays set, so that a long loop gives up and leaves this thread free for Ctrl-C."""


class SingleDraw:
    """Each call passes the sampler's numbers. Any tables are bound once.

    The kernel takes `words` integers, from the key to the address of the output.
    """

    def __init__(
        self, sampler: Any, numbers: tuple[Any, ...], compiled: Compiled, words: int, is_wide: bool
    ) -> None:
        self.program, self._arguments = compiled
        self.kind, self.per_block, self.dtype = (
            sampler.kind.name,
            sampler.kind.per_block,
            np.dtype(sampler.dtype),
        )
        lanes = choose_lanes(self.program)[0] if is_wide else 1
        self.function, self.most_draws = machine.entry_point(self.program, lanes), first_chunk(self.program)
        codes = "".join("d" if isinstance(p, float) else "q" for p in numbers if isinstance(p, int | float))
        tables = [address_of(a) if isinstance(a, np.ndarray) else a for a in self._arguments[len(codes) :]]
        self.tables = struct.pack(f"={len(tables)}q", *tables)
        self.pack = struct.Struct(f"={len(machine.HEADER)}qQ{words - 1}q{codes}").pack
        cells = self.program.workspace_cells * lanes
        self.workspace = ctypes.c_int64 * cells if cells else None
        self.unpack = struct.Struct(self.dtype.char).unpack_from
        self.box = None if self.dtype.kind == "f" else self.dtype.type

    @property
    def reads_captures(self) -> bool:
        """Whether it holds a user's function, whose captured values may change."""
        return any(
            slot.step in ("global", "cell") or slot.key in _CALLABLE_PARTS for slot in self.program.slots
        )

    def array(
        self, mailbox: Mailbox, workers: int, words: tuple[int, ...], numbers: tuple[Any, ...], shape: Any
    ) -> np.ndarray | None:
        """None if a draw fails or takes long. The caller then runs a full job, which reports either."""
        out = np.empty(shape, self.dtype)
        packed = self.pack(workers, *mailbox.header, *words, _addressof(_first_byte(out)), *numbers)
        return None if self.function(packed + self.tables, self.workspace and self.workspace()) else out

    def draw(self, mailbox: Mailbox, words: tuple[int, ...], numbers: tuple[Any, ...]) -> Any:
        packed = self.pack(1, *mailbox.header, *words, mailbox.result, *numbers)
        outcome = self.function(packed + self.tables, self.workspace and self.workspace())
        if outcome == INTERRUPTED:
            outcome = on_another_thread(functools.partial(self._launch_again, mailbox, packed), mailbox.stop)
        if outcome:
            raise ValueError(self.program.read_status(mailbox.words[_STATUS:])[0])
        value = self.unpack(mailbox.words)[0]
        return value if self.box is None else self.box(value)

    def _launch_again(self, mailbox: Mailbox, packed: bytes) -> int:
        outcome = self.function(packed + self.tables, self.workspace and self.workspace())
        if outcome == INTERRUPTED:
            raise Interrupted(Report(*mailbox.words[_STATUS:][: len(Report._fields)]), self.program)
        return outcome


class SingleDraws:
    """A `SingleDraw` for each law, kept in `known[law, options]` once it is found. Wide ones run on lanes."""

    def __init__(
        self, compile_for: Callable[[Any, tuple[Any, ...]], Compiled], words: int, is_wide: bool = False
    ) -> None:
        self.compile_for, self.words, self.is_wide = compile_for, words, is_wide
        self.known: dict[tuple[Any, ...], SingleDraw] = {}
        self.prebuilt: weakref.WeakKeyDictionary[Any, SingleDraw] = weakref.WeakKeyDictionary()

    def find(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> SingleDraw | None:
        """None if the law's draws are vectors, or if a fault's report might not fit in a mailbox."""
        if law is Prebuilt and (single := self.prebuilt.get(options[0])):
            return single
        sampler = law(*numbers, *options)
        if sampler.width is not None:
            return None
        compiled = self.compile_for(sampler, numbers + options)
        if compiled[0].status_words > STATUS_WORDS:
            return None
        single = SingleDraw(sampler, numbers, compiled, self.words, self.is_wide)
        if law is Prebuilt and not single.reads_captures:
            self.prebuilt[options[0]] = single
        elif all(isinstance(option, str | int | None) for option in options):
            self.known[law, options] = single
        return single
