"""Fills an array on the host with a classic MT19937 stream's uniforms, many words of the ring at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.engines.base import ENGINE_WORDS, Verbatim
from gpusim.kernels.engines.twisters import LENGTH, SAVED_RING, ClassicTwister
from gpusim.kernels.jobs.fill_twisted import fill_twisted
from gpusim.kernels.variates import UNIFORM
from gpusim.runtime.backends.base import Stop, address_of
from gpusim.runtime.backends.cpu import Cpu, choose_lanes
from gpusim.runtime.fill.filler import Request

PIECE = 2**14
"""The words of this many uniforms stay in the cache."""


def are_twisted_uniforms(request: Request, streams: Any) -> bool:
    sampler = request.sampler
    return streams.engine is ClassicTwister and isinstance(sampler, Verbatim) and sampler.kind is UNIFORM


def fill_with_twisted_uniforms(out: Any, saved: np.ndarray) -> np.ndarray:
    """Gives the saved source after the draws."""
    compiled, arguments = program.find(fill_twisted, None, 2, None)
    kernel = Cpu(choose_lanes(compiled)[0]).load(compiled, arguments, Stop(0))
    oldest, words = int(saved[ENGINE_WORDS]), np.empty(LENGTH + 2 * PIECE, np.uint32)
    words[:LENGTH] = np.roll(saved[SAVED_RING:], -oldest)
    addresses = address_of(words), address_of(out)
    for start in range(0, out.size, PIECE):
        count = min(PIECE, out.size - start)
        kernel.launch(count, (addresses[0], addresses[1] + start * out.itemsize))
        words[:LENGTH] = words[2 * count : 2 * count + LENGTH]
    after = saved.copy()
    after[ENGINE_WORDS] = oldest = (oldest + 2 * out.size) % LENGTH
    after[SAVED_RING:] = np.roll(words[:LENGTH], oldest)
    return after
