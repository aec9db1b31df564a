"""One launch of the kernel that fills from an engine with a state, on any device.

A public call would give each thread thousands of draws, which would take the interpreter minutes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

import gpusim as gs
from gpusim.kernels.primitives import signed
from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.fill.filling_in_order import compile_in_order

UNWRITTEN = 0xA5
MARGIN = 64


class Launch(NamedTuple):
    """The kernel's words, and the bytes by which its output starts past a multiple of 32."""

    run: int
    count: int
    begin: int = 0
    made: int = 0
    offset: int = 0


class Filled(NamedTuple):
    draws: np.ndarray
    saved: np.ndarray
    addresses: range
    """Of the draws."""


def fill(device: Device, engine: str, law: Any, parameters: tuple[Any, ...], launch: Launch) -> Filled:
    rng, sampler = gs.Generator(1, engine=engine), law(*parameters)
    # A draw leaves a saved source for the first worker to resume.
    rng.random()
    cursor = rng._cursor
    steps = cursor.engine.steps_per_draw(sampler.kind, False)
    division = "leaps" if steps else cursor.division
    kernel = device.load(*compile_in_order(cursor.streams, division, sampler, parameters, steps), Stop(0))

    size = launch.count * (sampler.width or 1) * np.dtype(sampler.dtype).itemsize
    start = MARGIN + launch.offset
    memory, saved = np.full(start + size + MARGIN, UNWRITTEN, np.uint8), np.empty_like(cursor.place.saved)
    out, before, after = device.send(memory), device.send(cursor.place.saved), device.allocate(saved.nbytes)
    first = out.address + start
    words = (signed(cursor.key), 0, launch.run, launch.made, launch.begin, launch.count)
    workers = -(-(launch.begin + launch.count) // launch.run)
    kernel.launch(workers, (*words, before.address, after.address, first))
    device.receive(out, memory)
    device.receive(after, saved)
    if (np.delete(memory, slice(start, start + size)) != UNWRITTEN).any():
        raise RuntimeError("the kernel wrote outside its output")
    return Filled(memory[start : start + size].view(sampler.dtype), saved, range(first, first + size))
