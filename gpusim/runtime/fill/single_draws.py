"""Calls a scalar fill kernel for one draw or a few, with the least work in Python."""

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
from gpusim.runtime.fill.filling import Compiled
from gpusim.runtime.stopping import on_another_thread

_CALLABLE_PARTS = ("__call__", "__self__", "func")


class Mailbox:
    """Where a single draw lands. One thread uses it at a time."""

    def __init__(self) -> None:
        self.words = (ctypes.c_int64 * 16)()
        self.result = ctypes.addressof(self.words)
        self.header = (self.result + 16, self.result + 8, 0)
        """The status, the stop, and no printer."""
        self.stop = Stop.from_buffer(self.words, 8)
        self.stop.value = 1
        """It stays set, so that a long loop gives up and leaves this thread free for Ctrl-C."""


class SingleDraw:
    """Each call passes the sampler's numbers. Any tables are bound once.

    The kernel takes `words` integers, from the key to the address of the output.
    """

    def __init__(self, sampler: Any, numbers: tuple[Any, ...], compiled: Compiled, words: int) -> None:
        self.program, self._arguments = compiled
        self.kind, self.per_block, self.dtype = (
            sampler.kind.name,
            sampler.kind.per_block,
            np.dtype(sampler.dtype),
        )
        self.function = machine.entry_point(self.program, 1)
        codes = "".join("d" if isinstance(p, float) else "q" for p in numbers if isinstance(p, int | float))
        tables = [address_of(a) if isinstance(a, np.ndarray) else a for a in self._arguments[len(codes) :]]
        self.tables = struct.pack(f"={len(tables)}q", *tables)
        self.pack = struct.Struct(f"={len(machine.HEADER)}qQ{words - 1}q{codes}").pack
        self.workspace = (
            ctypes.c_int64 * self.program.workspace_cells if self.program.workspace_cells else None
        )
        self.unpack = struct.Struct(self.dtype.char).unpack_from
        self.box = None if self.dtype.kind == "f" else self.dtype.type

    @property
    def reads_captures(self) -> bool:
        """Whether it holds a user's function, whose captured values may change."""
        return any(
            slot.step in ("global", "cell") or slot.key in _CALLABLE_PARTS for slot in self.program.slots
        )

    def launch(
        self, mailbox: Mailbox, workers: int, words: tuple[int, ...], out: int, numbers: tuple[Any, ...]
    ) -> None:
        packed = self.pack(workers, *mailbox.header, *words, out, *numbers)
        outcome = self.function(packed + self.tables, self.workspace and self.workspace())
        if outcome == INTERRUPTED:
            outcome = on_another_thread(functools.partial(self._launch_again, mailbox, packed), mailbox.stop)
        if outcome:
            raise ValueError(self.program.read_status(mailbox.words[2:])[0])

    def _launch_again(self, mailbox: Mailbox, packed: bytes) -> int:
        outcome = self.function(packed + self.tables, self.workspace and self.workspace())
        if outcome == INTERRUPTED:
            raise Interrupted(Report(*mailbox.words[2:][: len(Report._fields)]), self.program)
        return outcome

    def draw(self, mailbox: Mailbox, words: tuple[int, ...], numbers: tuple[Any, ...]) -> Any:
        self.launch(mailbox, 1, words, mailbox.result, numbers)
        value = self.unpack(mailbox.words)[0]
        return value if self.box is None else self.box(value)


class SingleDraws:
    """Those of one kernel. The quick way to find one is `known[law, options]`."""

    def __init__(self, compile_for: Callable[[Any, tuple[Any, ...]], Compiled], words: int) -> None:
        self.compile_for, self.words = compile_for, words
        self.known: dict[tuple[Any, ...], SingleDraw] = {}
        self.prebuilt: weakref.WeakKeyDictionary[Any, SingleDraw] = weakref.WeakKeyDictionary()

    def find(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> SingleDraw | None:
        """None if the law's draws are vectors."""
        if law is Prebuilt and (single := self.prebuilt.get(options[0])):
            return single
        sampler = law(*numbers, *options)
        if sampler.width is not None:
            return None
        single = SingleDraw(sampler, numbers, self.compile_for(sampler, numbers + options), self.words)
        if law is Prebuilt and not single.reads_captures:
            self.prebuilt[options[0]] = single
        elif all(isinstance(option, str | int | None) for option in options):
            self.known[law, options] = single
        return single
