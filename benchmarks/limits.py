"""What no draw can beat: Philox with nothing stored, and stores with no Philox. Also a job's peak memory."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import draws
from benchmarks.rows import Case, Row, Unavailable
from benchmarks.settings import gpusim_import, output_of, sized
from benchmarks.timing import MANY_ROUNDS, Runner, duel, fastest
from gpusim.compiler import program
from gpusim.kernels.intrinsics import store, worker
from gpusim.kernels.philox import block_at
from gpusim.kernels.primitives import signed, word
from gpusim.runtime.backends import cpu
from gpusim.runtime.backends.base import Stop, address_of

_PEAK = """
import re
gs.integrate(lambda x: 4.0 * (x[0] ** 2 + x[1] ** 2 < 1), [(0, 1), (0, 1)], {n}, device="cpu")
print(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
"""


def _mix_blocks(_: None, key: int, item: int, workers: int, turns: int, out: int) -> None:
    """Device code. Every bit reaches the one word that is stored, so that none is optimised away."""
    mixed = word(0)
    for turn in range(turns):
        low, high = block_at(word(key), item, turn * workers + worker(), 0)
        mixed = mixed ^ low ^ high
    store(out, "int64", worker(), signed(mixed))


def bare_philox(blocks: int) -> Runner:
    """It gives the exclusive or of the 64-bit halves of that many blocks, made as a fill makes them."""
    compiled, arguments = program.find(_mix_blocks, None, 5, None)
    lanes = cpu.choose_lanes(compiled)[0]
    kernel, out = cpu.Cpu(lanes).load(compiled, arguments, Stop(0)), np.empty(lanes, np.uint64)

    def run() -> int:
        kernel.launch(lanes, (1, 0, lanes, blocks // lanes, address_of(out)))
        return int(np.bitwise_xor.reduce(out))

    return run


def _uniforms_against(limit: str, out: np.ndarray, theirs: Runner, note: str) -> Row:
    ours = functools.partial(draws.generator().random, out=out)
    return duel("uniform", ours, limit, theirs, len(out), "number", rounds=MANY_ROUNDS)._replace(note=note)


def _philox() -> Iterator[Row]:
    out = np.empty(draws.SIZE)
    yield _uniforms_against("bare Philox", out, bare_philox(len(out) // 2), "64 bits a number, none stored")


def _writes() -> Iterator[Row]:
    out = np.empty(draws.SIZE)
    way, write = fastest(
        {"fill": lambda: out.fill(0.5), "memset": lambda: ctypes.memset(address_of(out), 1, out.nbytes)}
    )
    row = _uniforms_against("memory writes", out, write, "")
    yield row._replace(note=f"{way} writes {out.nbytes / 1e6:.0f} MB at {8 / row.theirs:.1f} GB/s")


def _peak_memory() -> Iterator[Row]:
    """A child's ru_maxrss starts from its parent's size, which would hide any growth."""
    if not Path("/proc/self/status").exists():
        raise Unavailable("peak memory is read from Linux's /proc")
    few, many = 10**7, sized(10**10)
    # The first run fills the disk cache, or the compiler's memory would count on one side only.
    _, small, large = (output_of(gpusim_import() + _PEAK.format(n=n)) / 1024 for n in (few, few, many))
    yield Row(f"peak memory, n = {many:.0e}", large, "MiB", f"n = {few:.0e}", small)


def cases() -> Iterator[Case]:
    yield Case("bare Philox", _philox)
    yield Case("memory writes", _writes)
    yield Case("peak memory", _peak_memory)
