"""The CPU back end."""

from __future__ import annotations

import ctypes
import os
import struct
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusim.compiler.ir import place_of
from gpusim.compiler.llvm.basics import CACHE_LINE
from gpusim.compiler.llvm.interrupts import Report
from gpusim.compiler.llvm.kernel import FAULTED, INTERRUPTED
from gpusim.compiler.llvm.steering import Steering
from gpusim.compiler.program import Program
from gpusim.kernels.heap import FIRST_IN_USE, LARGEST_HEAP
from gpusim.runtime.backends import machine
from gpusim.runtime.backends.base import NO_BUFFER, Buffer, Faulted, Interrupted, Stop, address_of

WIDTHS = (1, 2, 4, 8, 16, 32, 64)
LARGEST_LANE_WORKSPACE = 2**26
ROOM = 2**25
FIRST_HEAP = FIRST_IN_USE
STEERING = len(Steering._fields)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def forced_lanes() -> int | None:
    setting = os.environ.get("GPUSIM_LANES")
    if setting and not (setting.isdigit() and int(setting) in WIDTHS):
        raise ValueError(f"GPUSIM_LANES must be one of {WIDTHS}, not {setting!r}")
    return int(setting) if setting else None


def choose_lanes(program: Program) -> tuple[int, str | None]:
    """The most lanes for a program, and the reason if that is only one."""
    if (forced := forced_lanes()) == 1:
        return 1, "GPUSIM_LANES is 1"
    if program.recursion:
        return 1, f"recursion runs one item at a time, {place_of(program.recursion)}"
    if program.outputs and program.outputs.tallies:
        return 1, "a function with a tally runs one item at a time"
    if program.heap:
        return 1, f"lists, dicts and objects that change run one item at a time, {place_of(program.heap)}"
    lanes = forced or machine.natural_lanes(program.crowds_registers)
    if 8 * program.workspace_cells * lanes > LARGEST_LANE_WORKSPACE:
        return 1, f"one item's arrays take {8 * program.workspace_cells / 2**20:.0f} MB"
    return lanes, None


class _Workspace:
    """Its cells hold nothing from one launch to the next."""

    def __init__(self) -> None:
        self.buffer, self.cells = NO_BUFFER, 0

    def address_of(self, cells: int) -> int:
        if cells > self.cells:
            self.buffer, self.cells = Cpu.allocate(8 * cells), cells
        return self.buffer.address


_lasting_workspace, _lasting_lock = _Workspace(), threading.Lock()
"""One largest heap outlives its job, since fresh pages can take longer than the item that fills them."""


class CpuKernel:
    most_threads = 1

    def __init__(self, program: Program, lanes: int, arguments: list[Any], stop: Stop) -> None:
        self.program = program
        self.function = machine.entry_point(program, lanes)
        self.words = (ctypes.c_int64 * (STEERING + max(program.status_words, len(Report._fields))))()
        # An item that outgrew its heap would run again, and print twice.
        first_heap = LARGEST_HEAP if program.is_printing else FIRST_HEAP
        self.lanes, self.heap_cells = lanes, first_heap if program.heap else 0
        self._workspace = _Workspace()
        self._printer = ctypes.CFUNCTYPE(None)(self._print) if program.is_printing else None
        self._kept_alive = (arguments, stop)
        printer = ctypes.cast(self._printer, ctypes.c_void_p).value if self._printer else 0
        self.header = (ctypes.addressof(self.words) + 8 * STEERING, ctypes.addressof(stop), printer)
        self.arguments = [address_of(a) if isinstance(a, np.ndarray) else a for a in arguments]
        self._format = f"{len(machine.HEADER) + program.argument_count}q"

    @property
    def status(self) -> list[int]:
        return self.words[STEERING:]

    @contextmanager
    def steered(self, steering: Steering) -> Iterator[None]:
        try:
            self.words[:STEERING] = [*steering]
            yield
        finally:
            self.words[:STEERING] = [*Steering()]

    def _print(self) -> None:
        sys.stdout.write(self.program.read_status(self.status)[0])

    def launch(self, workers: int, words: Sequence[int]) -> None:
        cells = (self.program.workspace_cells + self.heap_cells) * self.lanes
        limits = self.program.heap_limits(self.heap_cells)
        packed = struct.pack(self._format, workers, *self.header, *words, *self.arguments, *limits)
        if self.heap_cells == LARGEST_HEAP and _lasting_lock.acquire(blocking=False):
            try:
                outcome = self.function(packed, _lasting_workspace.address_of(cells))
            finally:
                _lasting_lock.release()
        else:
            outcome = self.function(packed, self._workspace.address_of(cells))
        if outcome == FAULTED:
            raise Faulted(*self.program.read_status(self.status))
        if outcome == INTERRUPTED:
            raise Interrupted(Report(*self.status[: len(Report._fields)]), self.program)


class Cpu:
    """One core. A launch has ended when it returns, so there is nothing to wait for."""

    name = "cpu"
    is_gpu = False
    capacity = 1024
    first_share = 1.0
    chunk_seconds = 0.02
    growth = 16

    def __init__(self, lanes: int) -> None:
        self.lanes = self.wave = lanes

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> CpuKernel:
        return CpuKernel(program, self.lanes, arguments, stop)

    def room(self) -> int:
        return ROOM

    @staticmethod
    def allocate(size: int) -> Buffer:
        memory = np.empty(size + CACHE_LINE, np.uint8)
        address = address_of(memory)
        return Buffer(address + -address % CACHE_LINE, memory[-address % CACHE_LINE :])

    def send(self, array: np.ndarray) -> Buffer:
        return Buffer(address_of(array), array)

    def receive(self, buffer: Buffer, into: np.ndarray, mark: None = None) -> None:
        into.reshape(-1).view(np.uint8)[:] = buffer.memory[: into.nbytes]

    def _nothing(self) -> None:
        pass

    mark = wait = abandon = tidy = _nothing
