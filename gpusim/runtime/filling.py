"""Runs a fill job: writes a run of one stream's draws into an array on the host or on a GPU."""

from __future__ import annotations

import ctypes
import math
import struct
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.fill import fill
from gpusim.kernels.primitives import signed
from gpusim.runtime import devices, machine
from gpusim.runtime.backend import Device, Faulted, Stop, address_of
from gpusim.runtime.device_arrays import DeviceArray
from gpusim.runtime.schedule import Schedule

FILL_WORDS = 5
# Under "auto", fewer draws than this are made on the CPU, which is done before a copy back would start.
FEWEST_FOR_GPU = 2**20
LARGEST_STAGED_CHUNK = 2**22
LARGEST_BROADCAST_CHUNK = 2**16


class Position(NamedTuple):
    key: int
    item: int
    first: int


class _Job(NamedTuple):
    sampler: Any
    parameters: tuple[Any, ...]
    spread_dtypes: tuple[str | None, ...]
    per_block: int
    dtype: str


def _compile(sampler: Any, parameters: tuple[Any, ...]) -> tuple[program.Program, list[Any]]:
    """`sampler` was built from `parameters`, among which an array has a value for each draw."""
    dtypes = tuple(p.dtype.name if isinstance(p, np.ndarray) else None for p in parameters)
    fixed = tuple(None if dtype else p for p, dtype in zip(parameters, dtypes, strict=True))
    job = _Job(type(sampler), fixed, dtypes, sampler.kind.per_block, sampler.dtype)
    words = FILL_WORDS + len(dtypes) - dtypes.count(None)
    return program.find(fill, job, words, (job.sampler, sampler.kind.name, job.dtype, dtypes))


def fill_array(
    sampler: Any,
    parameters: tuple[Any, ...],
    position: Position,
    out: np.ndarray | DeviceArray,
    names: tuple[str, ...],
    threads: int | None,
) -> None:
    """`out` is C-contiguous, and array parameters broadcast to its shape, less a vector's axis."""
    shape = out.shape if sampler.width is None else out.shape[:-1]
    compiled, arguments = _compile(sampler, parameters)
    if isinstance(out, DeviceArray):
        names = (out.device.name,)
    elif names == ("auto",) and out.size < FEWEST_FOR_GPU:
        names = ("cpu",)
    spread = [np.broadcast_to(p, shape) for p in parameters if isinstance(p, np.ndarray)]

    def hire(device: Device, stop: Stop) -> _Filler:
        return _Filler(device, device.load(compiled, arguments, stop), sampler, position, out, spread)

    team = devices.assemble(compiled, names, threads)
    try:
        with closing(Schedule(team.devices, hire, math.prod(shape), first_size=2**16).chunks()) as chunks:
            for _ in chunks:
                pass
    except Faulted as fault:
        raise ValueError(fault.text) from None


class _Filler:
    def __init__(
        self,
        device: Device,
        kernel: Any,
        sampler: Any,
        position: Position,
        out: np.ndarray | DeviceArray,
        spread: list[np.ndarray],
    ) -> None:
        self.device, self.kernel, self.per_block = device, kernel, sampler.kind.per_block
        self.width = sampler.width or 1
        self.position, self.out, self.spread = position, out, spread
        self.is_staged = device.is_gpu and isinstance(out, np.ndarray)
        self.address = address_of(out) if isinstance(out, np.ndarray) else out.address
        self.largest = min(
            -(-LARGEST_STAGED_CHUNK // self.width) if self.is_staged else 2**30, kernel.most_workers
        )
        if spread:
            self.largest = min(
                self.largest, LARGEST_STAGED_CHUNK if device.is_gpu else LARGEST_BROADCAST_CHUNK
            )
        self.smallest = min(device.capacity * self.per_block, self.largest)

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        return min(start + min(wanted, self.largest), limit)

    def run(self, start: int, end: int) -> None:
        (key, item, first), count, size = self.position, end - start, self.out.dtype.itemsize * self.width
        staging = self.device.allocate(count * size) if self.is_staged else None
        address = staging.address if staging else self.address + start * size
        spread = [self.device.send(_flat_slice(array, start, end)) for array in self.spread]
        workers = -(-((first + start) % self.per_block + count) // self.per_block)
        self.kernel.launch(
            workers, (signed(key), item, first + start, count, address, *(s.address for s in spread))
        )
        if staging and isinstance(self.out, np.ndarray):
            self.device.receive(staging, self.out.reshape(-1, self.width)[start:end])


def _flat_slice(array: np.ndarray, start: int, end: int) -> np.ndarray:
    return array.reshape(-1)[start:end] if array.flags.c_contiguous else array.flat[start:end]


class Mailbox:
    """Where a single draw lands. One thread uses it at a time."""

    def __init__(self) -> None:
        self.words = (ctypes.c_int64 * 16)()
        self.result = ctypes.addressof(self.words)
        self.stop, self.status = self.result + 8, self.result + 16


class SingleDraw:
    """Calls the fill kernel for one draw, with the least work in Python.

    Each call passes the sampler's numbers. A prebuilt sampler has none, and its tables are bound once.
    """

    def __init__(self, sampler: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> None:
        self.program, self._arguments = _compile(sampler, numbers + options)
        self.kind = sampler.kind.name
        self.function = machine.entry_point(self.program, 1)
        codes = "".join("d" if type(p) is float else "q" for p in numbers if isinstance(p, int | float))
        tables = [address_of(a) if isinstance(a, np.ndarray) else a for a in self._arguments[len(codes) :]]
        self.tables = struct.pack(f"={len(tables)}q", *tables)
        self.pack = struct.Struct(f"={len(machine.HEADER)}qQ{FILL_WORDS - 1}q{codes}").pack
        self.workspace_size = 8 * self.program.workspace_cells
        dtype = np.dtype(sampler.dtype)
        self.unpack = struct.Struct(dtype.char).unpack_from
        self.box = None if dtype.kind == "f" else dtype.type

    @property
    def reads_captures(self) -> bool:
        """Whether it holds a user's function, whose captured values may change."""
        return any(slot.step in ("global", "cell") for slot in self.program.slots)

    def draw(self, mailbox: Mailbox, key: int, item: int, first: int, numbers: tuple[Any, ...]) -> Any:
        words = self.pack(1, mailbox.status, mailbox.stop, 0, key, item, first, 1, mailbox.result, *numbers)
        workspace = ctypes.create_string_buffer(self.workspace_size) if self.workspace_size else None
        if self.function(words + self.tables, workspace):
            raise ValueError(self.program.read_status(mailbox.words[2:])[0])
        value = self.unpack(mailbox.words)[0]
        return value if self.box is None else self.box(value)
