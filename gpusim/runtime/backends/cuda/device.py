"""One GPU, and how much work it takes to fill it."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.compiler.program import Program
from gpusim.runtime.backends.base import Buffer, Stop
from gpusim.runtime.backends.cuda.driver import Context, api
from gpusim.runtime.backends.cuda.kernel import GpuKernel
from gpusim.runtime.backends.cuda.memory import Pool
from gpusim.runtime.backends.cuda.queue import Queue

# The rest is for the driver, which takes memory for the threads' stacks, and for other programs.
USABLE_SHARE = 0.9


class Gpu:
    is_gpu = True
    lanes = 32
    block_threads = 128

    def __init__(self, index: int) -> None:
        self.context = context = Context(index)
        self.name, self.pool, self.queue = context.name, Pool(context), Queue(context)
        # Giving a launch up writes to its status at once. In `pool`, that block might still be in use by an
        # earlier kernel in the queue, whose results the write would spoil.
        self._statuses = Pool(context)
        major, minor = (context.attribute(f"COMPUTE_CAPABILITY_{part}") for part in ("MAJOR", "MINOR"))
        self.capability, resident = (major, minor), context.attribute("MAX_THREADS_PER_MULTIPROCESSOR")
        self.wave = context.attribute("MULTIPROCESSOR_COUNT") * resident
        self.capacity = 4 * self.wave
        self.float64_ratio = context.attribute("SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO")
        if context.attribute("KERNEL_EXEC_TIMEOUT"):
            # A display's watchdog ends a kernel after two seconds or so. Start from a warp on each processor.
            self.first_share, self.chunk_seconds, self.growth = self.lanes / resident, 0.05, 16
        else:
            self.first_share, self.chunk_seconds, self.growth = 1.0, 0.5, 4096

    def describe(self) -> str:
        return "{}, compute capability {}.{}".format(self.context.model, *self.capability)

    def synchronize(self) -> None:
        """Wait for every library's streams."""
        with self.context:
            self.context.check(api.cuCtxSynchronize())

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> GpuKernel:
        return GpuKernel(self, program, arguments, stop)

    def room(self) -> int:
        return int(USABLE_SHARE * self.pool.available())

    def allocate(self, size: int) -> Buffer:
        return self.pool.allocate(size)

    def send(self, array: np.ndarray) -> Buffer:
        return self._copied(array, self.allocate(array.nbytes))

    def new_status(self, words: int) -> Buffer:
        return self._copied(np.zeros(words, np.int64), self._statuses.allocate(8 * words))

    def _copied(self, array: np.ndarray, buffer: Buffer) -> Buffer:
        if array.nbytes:
            # If the array is in pinned memory, the driver reads it only after this call has returned.
            buffer.memory.source = source = np.ascontiguousarray(array)
            self.queue.send(source, buffer.address)
        return buffer

    def mark(self) -> Any:
        return self.queue.mark()

    def receive(self, buffer: Buffer, into: np.ndarray, mark: Any = None) -> None:
        if mark is None:
            self.queue.wait()
        else:
            self.queue.reach(mark)
        if into.nbytes:
            self.queue.copy_now(buffer.address, into)

    def wait(self) -> None:
        self.queue.wait()

    def abandon(self) -> None:
        self.queue.abandon()

    def tidy(self) -> None:
        self.pool.trim()
