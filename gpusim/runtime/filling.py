"""Runs a fill job: writes a run of one stream's draws into an array on the host or on a GPU."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.fill import fill
from gpusim.kernels.primitives import signed
from gpusim.runtime import devices
from gpusim.runtime.backend import Device, Faulted, Stop, address_of
from gpusim.runtime.device_arrays import DeviceArray
from gpusim.runtime.schedule import Schedule

FILL_WORDS = 5
# Under "auto", fewer draws than this are made on the CPU, which is done before a copy back would start.
FEWEST_FOR_GPU = 2**20
LARGEST_STAGED_CHUNK = 2**22
LARGEST_BROADCAST_CHUNK = 2**16

Compiled = tuple[program.Program, list[Any]]


class Request(NamedTuple):
    """`sampler` was built from `parameters`, among which an array has a value for each draw."""

    sampler: Any
    parameters: tuple[Any, ...]
    out: np.ndarray | DeviceArray
    """C-contiguous."""
    names: tuple[str, ...]
    threads: int | None

    @property
    def shape(self) -> tuple[int, ...]:
        """Without a vector's own axis."""
        return self.out.shape if self.sampler.width is None else self.out.shape[:-1]

    @property
    def draws(self) -> int:
        return math.prod(self.shape)

    def team(self, compiled: program.Program, suits_gpu: bool = True) -> list[Device]:
        names = self.names
        if isinstance(self.out, DeviceArray):
            names = (self.out.device.name,)
        elif names == ("auto",) and (self.out.size < FEWEST_FOR_GPU or not suits_gpu):
            names = ("cpu",)
        return devices.assemble(compiled, names, self.threads).devices


class _Job(NamedTuple):
    sampler: Any
    parameters: tuple[Any, ...]
    spread_dtypes: tuple[str | None, ...]
    per_block: int
    dtype: str
    streams: Any = None
    division: str | None = None
    steps_per_draw: int = 0


def compile_fill(
    entry: Callable[..., None], words: int, sampler: Any, parameters: tuple[Any, ...], **details: Any
) -> Compiled:
    """`entry` takes `words` integers, and then the address of each array among the parameters."""
    dtypes = tuple(p.dtype.name if isinstance(p, np.ndarray) else None for p in parameters)
    fixed = tuple(None if dtype else p for p, dtype in zip(parameters, dtypes, strict=True))
    job = _Job(type(sampler), fixed, dtypes, sampler.kind.per_block, sampler.dtype, **details)
    key = (job.sampler, sampler.kind.name, job.dtype, dtypes, getattr(job.streams, "engine", None))
    return program.find(entry, job, words + len(dtypes) - dtypes.count(None), key)


def compile_philox(sampler: Any, parameters: tuple[Any, ...]) -> Compiled:
    return compile_fill(fill, FILL_WORDS, sampler, parameters)


def blocks_spanned(first: int, count: int, per_block: int) -> int:
    """How many workers a run of Philox's draws needs."""
    return -(-(first % per_block + count) // per_block)


def run_fillers(team: Sequence[Device], hire: Callable[[Device, Stop], Filler], draws: int) -> None:
    try:
        with closing(Schedule(team, hire, draws, first_size=2**16).chunks()) as chunks:
            for _ in chunks:
                pass
    except Faulted as fault:
        raise ValueError(fault.text) from None


def fill_from_philox(request: Request, key: int, item: int, first: int) -> None:
    compiled, arguments = compile_philox(request.sampler, request.parameters)

    def hire(device: Device, stop: Stop) -> Filler:
        return _PhiloxFiller(device, device.load(compiled, arguments, stop), request, key, item, first)

    run_fillers(request.team(compiled), hire, request.draws)


class Filler:
    """Does chunks on one device. It moves the data, and leaves the launch to a subclass."""

    def __init__(self, device: Device, kernel: Any, request: Request, fewest: int, most: int) -> None:
        self.device, self.kernel, self.out = device, kernel, request.out
        self.width = 1 if request.sampler.width is None else request.sampler.width
        self.spread = [
            np.broadcast_to(p, request.shape) for p in request.parameters if isinstance(p, np.ndarray)
        ]
        self.is_staged = device.is_gpu and isinstance(self.out, np.ndarray)
        self.address = address_of(self.out) if isinstance(self.out, np.ndarray) else self.out.address
        self.largest = min(-(-LARGEST_STAGED_CHUNK // self.width) if self.is_staged else 2**30, most)
        if self.spread:
            self.largest = min(
                self.largest, LARGEST_STAGED_CHUNK if device.is_gpu else LARGEST_BROADCAST_CHUNK
            )
        self.smallest = min(fewest, self.largest)

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        return min(start + min(wanted, self.largest), limit)

    def run(self, start: int, end: int) -> None:
        count, size = end - start, self.out.dtype.itemsize * self.width
        staging = self.device.allocate(count * size) if self.is_staged else None
        address = staging.address if staging else self.address + start * size
        spread = [self.device.send(_flat_slice(array, start, end)) for array in self.spread]
        self.launch(start, count, (address, *(buffer.address for buffer in spread)))
        if staging and isinstance(self.out, np.ndarray):
            self.device.receive(staging, self.out.reshape(-1, self.width)[start:end])

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        """`addresses` are those of the chunk's output and of its parameters."""
        raise NotImplementedError


class _PhiloxFiller(Filler):
    def __init__(
        self, device: Device, kernel: Any, request: Request, key: int, item: int, first: int
    ) -> None:
        self.per_block, self.key, self.item, self.first = request.sampler.kind.per_block, key, item, first
        super().__init__(device, kernel, request, device.capacity * self.per_block, kernel.most_workers)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        first = self.first + start
        self.kernel.launch(
            blocks_spanned(first, count, self.per_block),
            (signed(self.key), self.item, first, count, *addresses),
        )


def _flat_slice(array: np.ndarray, start: int, end: int) -> np.ndarray:
    return array.reshape(-1)[start:end] if array.flags.c_contiguous else array.flat[start:end]
