"""A GPU of one warp that interprets machine code, on which gpusim's public calls run with no driver."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
from numba.cuda.cudadrv.devices import _runtime
from numba.cuda.dispatcher import _Kernel

from benchmarks.counts import tools, warps
from benchmarks.counts.threads import WARP, Memory
from gpusim.compiler.program import Program
from gpusim.runtime import cuda, devices
from gpusim.runtime.backend import Buffer, Stop


class InterpretedKernel:
    """It is launched as numba-cuda's kernels are: `kernel[blocks, threads](words)`."""

    def __init__(self, program: Program, device: InterpretedGpu) -> None:
        target = SimpleNamespace(device=SimpleNamespace(compute_capability=divmod(device.capability, 10)))
        with (
            mock.patch.object(_runtime, "get_or_create_context", return_value=target),
            mock.patch.object(_Kernel, "bind"),
            mock.patch.dict("os.environ", GPUSIM_CACHE_DIR=""),
        ):
            (kernel,) = cuda._build_kernel(program).overloads.values()
            cubin = bytes(kernel.library.get_cubin().code)
        self.binary, self.device = tools.disassemble(cubin, kernel.entry_name, device.capability), device

    def __getitem__(self, grid: tuple[int, int]) -> Callable[[Any], None]:
        profile = self.device.profiles.setdefault(self, warps.Profile())
        return lambda words: warps.launch(
            self.binary, self.device.memory, grid, np.array(words, np.int64).tobytes(), profile
        )


class InterpretedGpu(cuda.Gpu):
    """Its chunks only ever grow, so the launches do not depend on the clock."""

    chunk_seconds = 1e9

    def __init__(self, capability: int) -> None:
        self.capability, self.name, self.memory = capability, f"sm_{capability}", Memory()
        self.block_threads = self.wave = self.capacity = WARP
        self.profiles: dict[InterpretedKernel, warps.Profile] = {}

    @contextlib.contextmanager
    def in_place_of_cuda(self) -> Iterator[None]:
        with mock.patch.object(devices, "gpu", return_value=self):
            yield

    def active(self) -> Any:
        return contextlib.nullcontext()

    def synchronize(self) -> None:
        """A launch has ended by the time that it returns."""

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> cuda.GpuKernel:
        if self.name not in program.built:
            program.built[self.name] = InterpretedKernel(program, self)
        return super().load(program, arguments, stop)

    def allocate(self, size: int) -> Buffer:
        address = self.memory.allocate(size)
        return Buffer(address, self.memory.cells[address : address + size])

    def send(self, array: np.ndarray) -> Buffer:
        buffer = self.allocate(array.nbytes)
        buffer.memory[:] = array.reshape(-1).view(np.uint8)
        return buffer

    def receive(self, buffer: Buffer, into: np.ndarray) -> None:
        into.reshape(-1).view(np.uint8)[:] = buffer.memory[: into.nbytes]
