"""The CUDA back end. Only this module imports numba-cuda, and it is imported only to look for a GPU."""

from __future__ import annotations

import os
import pickle
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numba
import numba_cuda
import numpy as np
from llvmlite import ir
from numba import cuda, types
from numba.cuda.core import config
from numba.cuda.cudadrv import nvvm
from numba.cuda.dispatcher import _Kernel
from numba.extending import intrinsic

from gpusim.compiler.llvm.basics import I64, Target
from gpusim.compiler.llvm.kernel import PRINTER, WORDS, emit_wave
from gpusim.compiler.program import Program, lock
from gpusim.errors import DeviceError
from gpusim.runtime import code_cache
from gpusim.runtime.backend import Buffer, DeviceFailed, Faulted, Stop, floor_power_of_two
from gpusim.version import VERSION

BLOCK_THREADS = 128
LARGEST_WORKSPACE = 2**29
# Kernel parameters are limited to 4 KB. Any more arguments are read from device memory.
MOST_PARAMETERS = 256
_HEADER_WORDS = 5

_configuring = threading.Lock()


def device_count() -> int:
    with _as_device_error("the CUDA driver"):
        return len(cuda.gpus)


def device_of(address: int) -> int:
    """The GPU that holds a pointer."""
    from cuda.bindings import driver

    device_count()
    attribute = driver.CUpointer_attribute.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL
    outcome, ordinal = driver.cuPointerGetAttribute(attribute, address)
    if outcome != driver.CUresult.CUDA_SUCCESS:
        raise DeviceError(f"`out` is not in a GPU's memory ({outcome.name})")
    return int(ordinal)


@contextmanager
def _as_device_error(name: str) -> Iterator[None]:
    """numba-cuda and the libraries under it have no common base for their errors."""
    try:
        yield
    except (DeviceError, Faulted):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:300]
        raise DeviceFailed(name, f"{type(error).__name__}: {reason}") from error


class _DiskCache:
    """Takes the place of numba-cuda's own cache, which knows a function by its source file alone."""

    def __init__(self, program: Program) -> None:
        module = ir.Module()
        emit_wave(module, program, Target(is_gpu=True), "gpusim_wave")
        tools = (VERSION, numba.__version__, numba_cuda.__version__, nvvm.NVVM().get_version())
        settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
        self.key = code_cache.key_of(
            str(module), cuda.get_current_device().compute_capability, tools, settings
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        saved = code_cache.load(self.key)
        return saved and _Kernel._rebuild(**pickle.loads(saved))

    def save_overload(self, signature: Any, kernel: Any) -> None:
        code_cache.save(self.key, pickle.dumps(kernel._reduce_states()))


def _build_kernel(program: Program) -> Any:
    @intrinsic
    def run_wave(_: Any, thread: Any, worker: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            passed = [builder.extract_value(values[2], i) for i in range(words.count)]
            workers, threads, workspace, status, overflow, *arguments = passed
            overflow = builder.inttoptr(overflow, WORDS)
            for position in range(program.argument_count - len(arguments)):
                arguments.append(builder.load(builder.gep(overflow, [I64(position)])))
            wave = emit_wave(builder.module, program, Target(is_gpu=True), "gpusim_wave")
            wave.linkage = "internal"
            own = builder.gep(builder.inttoptr(workspace, WORDS), [values[0]])
            fixed = [values[1], workers, own, threads]
            unused = [ir.Constant(WORDS, None), ir.Constant(PRINTER, None)]
            builder.call(wave, [*fixed, builder.inttoptr(status, WORDS), *unused, *arguments])
            return context.get_dummy_value()

        return types.none(types.int64, types.int64, words), generate

    def gpusim_kernel(words: Any) -> None:
        # A thread that takes several workers' turns makes its keys and constants once.
        thread = worker = types.uint32(cuda.grid(1))
        workers, threads = types.uint32(words[0]), types.uint32(words[1])
        if thread < threads:
            while worker < workers:
                run_wave(thread, worker, words)
                worker = types.uint32(worker + threads)

    count = _HEADER_WORDS + min(program.argument_count, MOST_PARAMETERS)
    kernel = cuda.jit(lto=False)(gpusim_kernel)
    kernel._cache = _DiskCache(program)
    kernel.compile((types.UniTuple(types.int64, count),))
    kernel.disable_compile()
    return kernel


def _configured(function: Any, blocks: int, threads: int) -> Any:
    """With no warning of low occupancy: a job's first launch is small, to measure an item's time."""
    with _configuring:
        setting, config.CUDA_LOW_OCCUPANCY_WARNINGS = config.CUDA_LOW_OCCUPANCY_WARNINGS, False
        try:
            return function[blocks, threads]
        finally:
            config.CUDA_LOW_OCCUPANCY_WARNINGS = setting


class GpuKernel:
    def __init__(self, device: Gpu, program: Program, arguments: list[Any]) -> None:
        self.device, self.program = device, program
        with lock, device.active():
            if device.name not in program.built:
                program.built[device.name] = _build_kernel(program)
        self.function = program.built[device.name]
        self._arrays = [device.send(a) if isinstance(a, np.ndarray) else Buffer(a, None) for a in arguments]
        self.arguments = [buffer.address for buffer in self._arrays]
        self._status = np.zeros(program.status_words, np.int64)
        self._device_status = device.send(self._status)
        self._workspace, self._workspace_size = Buffer(0, None), 0
        self.most_workers = floor_power_of_two(
            min(2**30, LARGEST_WORKSPACE / max(1, 8 * program.workspace_cells))
        )

    def launch(self, workers: int, words: Sequence[int]) -> None:
        device, threads = self.device, min(workers, self.device.capacity)
        size = 8 * self.program.workspace_cells * threads
        if size > self._workspace_size:
            self._workspace, self._workspace_size = device.allocate(size), size
        arguments = [*words, *self.arguments]
        rest = arguments[MOST_PARAMETERS:]
        overflow = device.send(np.array(rest, np.int64)) if rest else Buffer(0, None)
        header = (workers, threads, self._workspace.address, self._device_status.address, overflow.address)
        packed = tuple(map(np.int64, (*header, *arguments[:MOST_PARAMETERS])))
        with device.active():
            _configured(self.function, -(-threads // device.block_threads), device.block_threads)(packed)
        # This copy also waits for the kernel.
        device.receive(self._device_status, self._status)
        if self._status[0]:
            self._device_status = device.send(np.zeros_like(self._status))
            raise Faulted(*self.program.read_status(self._status))


class Gpu:
    is_gpu = True
    lanes = 32
    # Far below the two seconds after which a display's watchdog ends a kernel.
    chunk_seconds = 0.05

    def __init__(self, index: int) -> None:
        self.index, self.name = index, f"cuda:{index}"
        self.block_threads = BLOCK_THREADS
        with self.active():
            properties = cuda.get_current_device()
            processors = properties.MULTIPROCESSOR_COUNT
            self.wave = floor_power_of_two(processors * self.lanes)
            self.capacity = 4 * floor_power_of_two(processors * properties.MAX_THREADS_PER_MULTIPROCESSOR)

    @contextmanager
    def active(self) -> Iterator[None]:
        with _as_device_error(self.name), cuda.gpus[self.index]:
            yield

    def describe(self) -> str:
        with self.active():
            properties = cuda.get_current_device()
            model = properties.name.decode() if isinstance(properties.name, bytes) else properties.name
            return "{}, compute capability {}.{}".format(model, *properties.compute_capability)

    def synchronize(self) -> None:
        with self.active():
            cuda.synchronize()

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> GpuKernel:
        return GpuKernel(self, program, arguments)

    def allocate(self, size: int) -> Buffer:
        with self.active():
            memory = cuda.device_array(max(1, size), np.uint8)
            return Buffer(memory.__cuda_array_interface__["data"][0], memory)

    def send(self, array: np.ndarray) -> Buffer:
        buffer = self.allocate(array.nbytes)
        if array.nbytes:
            with self.active():
                buffer.memory.copy_to_device(array.reshape(-1).view(np.uint8).copy())
        return buffer

    def receive(self, buffer: Buffer, into: np.ndarray) -> None:
        with self.active():
            buffer.memory[: into.nbytes].copy_to_host(into.reshape(-1).view(np.uint8))
