"""A GPU of one warp that interprets machine code, on which gpusim's public calls run with no driver."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
from numba.cuda.cudadrv.devices import _runtime
from numba.cuda.dispatcher import _Kernel

from benchmarks.counts import tools, warps
from benchmarks.counts.threads import WARP, Memory
from gpusim.compiler.program import Program
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Buffer, Stop
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.backends.cuda.compiling import compile_kernel
from gpusim.runtime.backends.cuda.kernel import GpuKernel


class InterpretedKernel:
    def __init__(self, program: Program, capability: int) -> None:
        target = SimpleNamespace(device=SimpleNamespace(compute_capability=divmod(capability, 10)))
        with (
            mock.patch.object(_runtime, "get_or_create_context", return_value=target),
            mock.patch.object(_Kernel, "bind"),
        ):
            name, cubin, _ = compile_kernel(program)
        self.binary = tools.disassemble(cubin, name, capability)


class InterpretedGpu(Cpu):
    """As on the CPU, a launch has ended when it returns. Chunks only grow, whatever the clock says."""

    is_gpu = True
    chunk_seconds = 1e9
    growth = 4096
    block_threads = capacity = WARP

    def __init__(self, capability: int) -> None:
        super().__init__(WARP)
        self.capability, self.name, self.memory = capability, f"sm_{capability}", Memory()
        self.profiles: dict[InterpretedKernel, warps.Profile] = {}
        self.queue = self

    @contextlib.contextmanager
    def in_place_of_cuda(self) -> Iterator[None]:
        with mock.patch.object(gpus, "gpu", return_value=self):
            yield

    def new_status(self, words: int) -> Buffer:
        return self.send(np.zeros(words, np.int64))

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> GpuKernel:
        if self not in program.built:
            program.built[self] = InterpretedKernel(program, self.capability)
        return GpuKernel(self, program, arguments, stop)

    def launch(self, kernel: GpuKernel, blocks: int, threads: int, words: Sequence[int]) -> None:
        profile, parameters = (
            self.profiles.setdefault(kernel.function, warps.Profile()),
            np.array(words, np.int64),
        )
        warps.launch(kernel.function.binary, self.memory, (blocks, threads), parameters.tobytes(), profile)

    def allocate(self, size: int) -> Buffer:
        address = self.memory.allocate(size)
        return Buffer(address, self.memory.cells[address : address + size])

    def send(self, array: np.ndarray) -> Buffer:
        buffer = self.allocate(array.nbytes)
        buffer.memory[:] = array.reshape(-1).view(np.uint8)
        return buffer
