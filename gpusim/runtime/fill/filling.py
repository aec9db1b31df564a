"""Runs a fill job: writes a run of one stream's draws into an array on the host or on a GPU."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.fill import fill
from gpusim.kernels.primitives import signed
from gpusim.runtime import automatic, devices
from gpusim.runtime.backends.base import Device, Faulted, Kernel, Stop
from gpusim.runtime.fill.device_arrays import DeviceArray
from gpusim.runtime.fill.filler import Filler, Request
from gpusim.runtime.schedule import Schedule

FILL_WORDS = 5

Compiled = tuple[program.Program, list[Any]]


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


def first_chunk(compiled: program.Program) -> int:
    """The draws that the caller's thread makes before any other joins in."""
    # With a user's loops, each draw may be slow and yet never long enough to give up.
    return 2**10 if compiled.may_give_up else 2**16


def team_for(request: Request, compiled: Compiled) -> list[Device]:
    if isinstance(request.out, DeviceArray):
        return [request.out.device]
    return devices.assemble(compiled[0], request.names, request.threads).devices


def run_fillers(
    request: Request,
    compiled: Compiled,
    filler: Callable[[Request, Device, Stop], Filler],
    team: list[Device] | None = None,
) -> Any:
    """Gives what the last chunk gave. Without a `team` of its own, any devices may share the work."""
    hire = functools.partial(filler, request)

    def hire_for_trial(device: Device, stop: Stop) -> Filler:
        """A trial may outlast the call, so it must not write to `out`."""
        return filler(request._replace(out=np.empty(request.out.shape, request.out.dtype)), device, stop)

    reserve, result, draws = None, None, request.draws
    is_automatic = not team and request.names == ("auto",) and isinstance(request.out, np.ndarray)
    if is_automatic and not automatic.obstacle():
        least_seconds = automatic.COPY_SECONDS_A_BYTE * request.draw_bytes
        reserve = automatic.Reserve(compiled[0], hire_for_trial, draws, least_seconds=least_seconds)
    first_size = first_chunk(compiled[0])
    schedule = Schedule(
        team or team_for(request, compiled), hire, 0, draws, first_size=first_size, reserve=reserve
    )
    try:
        with closing(schedule.chunks()) as chunks:
            for chunk in chunks:
                result = chunk[2]
    except Faulted as fault:
        raise ValueError(fault.text) from None
    return result


def fill_from_philox(request: Request, key: int, item: int, first: int) -> None:
    compiled = compile_philox(request.sampler, request.parameters)

    def filler(request: Request, device: Device, stop: Stop) -> Filler:
        return _PhiloxFiller(request, device, device.load(*compiled, stop), key, item, first)

    run_fillers(request, compiled, filler)


class _PhiloxFiller(Filler):
    def __init__(
        self, request: Request, device: Device, kernel: Kernel, key: int, item: int, first: int
    ) -> None:
        super().__init__(request, device, kernel, request.sampler.kind.per_block)
        self.key, self.item, self.first = key, item, first
        if not device.is_gpu:
            self.smallest = min(device.capacity * self.unit, self.largest)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        first = self.first + start
        self.kernel.launch(
            blocks_spanned(first, count, self.unit), (signed(self.key), self.item, first, count, *addresses)
        )
