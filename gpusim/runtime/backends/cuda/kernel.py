"""Launches a program through the driver."""

from __future__ import annotations

import ctypes
import struct
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.program import Program, lock
from gpusim.errors import DeviceError
from gpusim.runtime.backends.base import NO_BUFFER, Buffer, DeviceFailed, Stop
from gpusim.runtime.backends.cuda import binaries, driver
from gpusim.runtime.backends.cuda.driver import DEFAULT_STREAM, api

if TYPE_CHECKING:
    from gpusim.runtime.backends.cuda.device import Gpu

FIRST_HEAP = 2**11


class Function:
    """A program's code on one GPU, and the places of its parameters. One launch is made at a time."""

    def __init__(self, device: Gpu, program: Program) -> None:
        self.context, count = device.context, binaries.parameter_count(program)
        try:
            with self.context:
                binary = binaries.binary_of(program, device.capability)
        except DeviceError:
            raise
        except Exception as error:  # numba-cuda and the libraries under it have no common base for errors.
            reason = " ".join(str(error).split())[:300]
            raise DeviceFailed(device.name, f"cannot compile: {type(error).__name__}: {reason}") from error
        library, self.handle = driver.load(self.context, binary)
        weakref.finalize(self, api.cuLibraryUnload, library).atexit = False
        self.layout, self.words = struct.Struct(f"{count}q"), (ctypes.c_int64 * count)()
        start = ctypes.addressof(self.words)
        self.pointers = (ctypes.c_void_p * count)(*range(start, start + 8 * count, 8))

    def launch(self, blocks: int, threads: int, words: Sequence[int]) -> None:
        self.layout.pack_into(self.words, 0, *words)
        parameters = ctypes.addressof(self.pointers)
        shape = (blocks, 1, 1, threads, 1, 1)
        self.context.check(api.cuLaunchKernel(self.handle, *shape, 0, DEFAULT_STREAM, parameters, 0))


class GpuKernel:
    """Its `status` is 0 until a thread reports a fault there, or the host gives a launch up."""

    def __init__(self, device: Gpu, program: Program, arguments: list[Any], stop: Stop) -> None:
        self.device, self.program, self.stop = device, program, stop
        if device not in program.built:
            with lock:
                if device not in program.built:
                    program.built[device] = Function(device, program)
        self.function = program.built[device]
        self._arrays = [device.send(a) if isinstance(a, np.ndarray) else Buffer(a, None) for a in arguments]
        self.arguments = [buffer.address for buffer in self._arrays]
        self.status = NO_BUFFER
        self.heap_cells = FIRST_HEAP if program.heap else 0
        self.most_threads = device.wave if program.workspace_cells else device.capacity

    def launch(self, workers: int, words: Sequence[int]) -> None:
        device, program, threads = self.device, self.program, min(workers, self.most_threads)
        if self.status is NO_BUFFER and (program.messages or program.has_loops):
            self.status = device.new_status(program.status_words)
        cells = program.workspace_cells + self.heap_cells
        arguments = [*words, *self.arguments, *program.heap_limits(self.heap_cells)]
        workspace = device.allocate(8 * cells * threads) if cells else NO_BUFFER
        rest = arguments[binaries.MOST_ARGUMENTS :]
        overflow = device.send(np.array(rest, np.int64)) if rest else NO_BUFFER
        header = (workers, threads, workspace.address, self.status.address, overflow.address)
        # Few threads go in small blocks, which spread them over all the multiprocessors.
        block = device.block_threads if 8 * threads >= device.wave else device.lanes
        passed = (*header, *arguments[: binaries.MOST_ARGUMENTS])
        device.queue.launch(self, -(-threads // block), block, passed)
