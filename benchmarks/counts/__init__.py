"""GPU instruction counts beside cuRAND's Philox. These are counts, not timings, and need no GPU.

Each side's machine code is run by an interpreter on real random numbers, and every instruction that a warp
issues is counted. So a rare branch costs as much as it is taken, on both sides. The count is that for 2n
results less that for n. That leaves out the setting up of cuRAND's loop, but not of gpusim's one more launch,
which is under 1% of its count. The merging of threads' results is left out on both sides.

Fills from the other engines have no rival here. Their stores are counted within the output alone.

As a check on the interpreter, gpusim's results must match the CPU's, and cuRAND's must have their moments.
"""

from __future__ import annotations

import functools
import itertools
import math
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusim as gs
from benchmarks import models
from benchmarks.counts import engines, tools, warps
from benchmarks.counts.sass import Binary
from benchmarks.counts.threads import WARP, Memory
from benchmarks.rows import Case, Row, require
from benchmarks.settings import settings
from gpusim.kernels.samplers.basic import Standard
from gpusim.runtime.backends.cpu import Cpu

CAPABILITIES = (80, 90)
CURAND = Path(__file__).with_name("curand.cu")
ENGINES = ("mt19937", "tinymt", "drand48")


class Work(NamedTuple):
    unit: str
    n: int
    call: Callable[[int, str], Any]
    """gpusim's results, for a count and a device."""
    is_fill: bool


def _fill(method: str) -> Callable[[int, str], Any]:
    return lambda n, device: getattr(gs.Generator(1, device=device), method)(n)


def _job(model: Callable[..., float], precision: str = "double") -> Callable[[int, str], Any]:
    def call(n: int, device: str) -> Any:
        runs = gs.replicate(model, n, seed=1, device=device, progress=False, precision=precision)
        return np.array([runs.mean().value, runs.variance().value])

    return call


WORKS = {
    "uniforms": Work("number", 256 * WARP, _fill("random"), True),
    "normals": Work("number", 256 * WARP, _fill("standard_normal"), True),
    "pi": Work("point", 256 * WARP, _job(models.pi), False),
    "asian": Work("path", 8 * WARP, _job(models.asian), False),
    "asian_single": Work("path", 8 * WARP, _job(models.asian, "single"), False),
}


class Count(NamedTuple):
    binary: Binary
    issued: dict[int, float]
    """By address, how often a thread's warp issues an instruction for each of the thread's results."""
    coalescing: float

    def by_opcode(self) -> Counter[str]:
        totals: Counter[str] = Counter()
        for address, times in self.issued.items():
            totals[self.binary.code[address].opcode] += times
        return totals

    def of(self, *opcodes: str) -> float:
        return sum(self.by_opcode()[opcode] for opcode in opcodes)

    def listing(self) -> str:
        totals = ", ".join(f"{name} {times:.2f}" for name, times in self.by_opcode().most_common() if times)
        lines = [f"{self.issued.get(at, 0):9.3f}  {at:04x}  {x.text}" for at, x in self.binary.code.items()]
        return "\n".join([f"issued for each result: {totals}", *lines, ""])


def marginal(run: Callable[[int], tuple[Binary, warps.Profile]], n: int) -> Count:
    (_, short), (binary, long) = run(n), run(2 * n)
    issued = {at: (long.issued[at] - short.issued[at]) * WARP / n for at in long.issued | short.issued}
    return Count(binary, issued, long.coalescing)


@functools.cache
def interpreted_gpu(capability: int) -> Any:
    require("numba_cuda")
    from benchmarks.counts.device import InterpretedGpu

    return InterpretedGpu(capability)


def run_gpusim(name: str, capability: int, n: int) -> tuple[Binary, warps.Profile]:
    device, call = interpreted_gpu(capability), WORKS[name].call
    device.profiles.clear()
    with device.in_place_of_cuda():
        results = call(n, "cuda")
    return _checked_profile(device, results, call(n, "cpu"))


def _checked_profile(device: Any, results: Any, on_cpu: Any) -> tuple[Binary, warps.Profile]:
    if not np.allclose(results, on_cpu, rtol=1e-9, atol=1e-12):
        raise RuntimeError("the interpreted kernel does not give the CPU's results")
    kernel = next(iter(device.profiles))
    return kernel.binary, device.profiles[kernel]


def run_curand(name: str, capability: int, n: int) -> tuple[Binary, warps.Profile]:
    binary = tools.disassemble(tools.compile_cuda(CURAND, capability), name, capability)
    work, memory, profile = WORKS[name], Memory(), warps.Profile()
    size = 8 * (n if work.is_fill else 2 * WARP)
    out = memory.allocate(size)
    warps.launch(binary, memory, (1, WARP), struct.pack("3Q", 1, n, out), profile)
    results, expected = memory.cells[out : out + size].view(np.float64), work.call(2**18, "cpu")
    mean, variance = (expected.mean(), expected.var()) if work.is_fill else expected
    found = results.var() if work.is_fill else results[1::2].mean() + results[::2].var()
    gap = (results if work.is_fill else results[::2]).mean() - mean
    if not (abs(gap) < 5 * math.sqrt(variance / n) and abs(found / variance - 1) < 12 / math.sqrt(n)):
        raise RuntimeError("the interpreted cuRAND kernel gives the wrong mean or variance")
    return binary, profile


def _write_listing(name: str, count: Count) -> None:
    if listings := settings.listings:
        listings.mkdir(parents=True, exist_ok=True)
        (listings / f"{name}.sass").write_text(count.listing())


def _rows(name: str, capability: int) -> Iterator[Row]:
    work, label = WORKS[name], f"{name}, sm_{capability}"
    theirs, ours = (
        marginal(functools.partial(run, name, capability), work.n) for run in (run_curand, run_gpusim)
    )
    for side, count in (("gpusim", ours), ("curand", theirs)):
        _write_listing(f"{name}.sm_{capability}.{side}", count)

    def both(figure: Callable[[Count], str]) -> str:
        return f"{figure(ours)} ({figure(theirs)})"

    notes = [
        "float64 " + both(lambda count: f"{count.of('DADD', 'DMUL', 'DFMA', 'DSETP'):.1f}"),
        "registers " + both(lambda count: f"{count.binary.registers}"),
        "local bytes " + both(lambda count: f"{count.binary.local_bytes}"),
        "local loads and stores " + both(lambda count: f"{count.of('LDL', 'STL'):.1f}"),
    ]
    mine, rival = (sum(count.issued.values()) for count in (ours, theirs))
    yield Row(label, mine, f"instructions a {work.unit}", "cuRAND", rival, floor=1, note="; ".join(notes))
    if work.is_fill:
        mine, rival = (1 / count.coalescing for count in (ours, theirs))
        yield Row(
            f"{label}, stores", mine, "bytes touched a byte", "cuRAND", rival, floor=1, note="1 is coalesced"
        )


def _engine_rows(engine: str, kind: str, capability: int) -> Iterator[Row]:
    device, label, touched = interpreted_gpu(capability), f"{engine} {kind}s, sm_{capability}", []

    def run(n: int) -> tuple[Binary, warps.Profile]:
        device.profiles.clear()
        request = (engine, Standard, (kind, "float64"), engines.Launch(run=n // WARP, count=n))
        filled = engines.fill(device, *request)
        binary, profile = _checked_profile(device, filled.draws, engines.fill(Cpu(1), *request).draws)
        touched.append(profile.bytes_touched(filled.addresses) / len(filled.addresses))
        return binary, profile

    count = marginal(run, 32 * WARP)
    _write_listing(f"{engine}.{kind}s.sm_{capability}.gpusim", count)
    note = f"{sum(count.issued.values()):.0f} instructions a number; registers {count.binary.registers}"
    yield Row(f"{label}, stores", max(touched), "bytes touched a byte", note=note)


def cases() -> Iterator[Case]:
    for name in WORKS:
        for capability in CAPABILITIES:
            yield Case(f"{name}, sm_{capability}", functools.partial(_rows, name, capability))
    for engine, kind, capability in itertools.product(ENGINES, ("uniform", "normal"), CAPABILITIES):
        measure = functools.partial(_engine_rows, engine, kind, capability)
        yield Case(f"{engine} {kind}s, sm_{capability}", measure)
