"""Bulk draws against NumPy, and against the fastest that mkl_random has."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, Target, peer, require
from benchmarks.settings import rows_from_child, settings, sized
from benchmarks.timing import MANY_ROUNDS, Runner, duel, fastest, repeated

SIZE = sized(2**23)
NEW_ARRAY_SIZE = sized(2**21)
"""For a peer with no `out=`. Arrays this small reuse freed memory, so page faults do not hide the draws."""
NEW_ARRAYS = SIZE // NEW_ARRAY_SIZE

BULK = {
    "uniform": ("random", "float64", Target(1.8, 3)),
    "exponential": ("standard_exponential", "float64", Target(1.8, 3)),
    "normal": ("standard_normal", "float64", Target(3.5, 6)),
    "normal, float32": ("standard_normal", "float32", Target(7, 12)),
}
MKL_ENGINES = (
    "MT19937",
    "SFMT19937",
    "MT2203",
    "R250",
    "WH",
    "MCG31",
    "MCG59",
    "MRG32K3A",
    "PHILOX4X32X10",
    "ARS5",
)
MKL_METHODS = ("ICDF", "BoxMuller", "BoxMuller2")


def generator(engine: str = "philox") -> gs.Generator:
    return gs.Generator(1, engine=engine, device="cpu", threads=1)


def new_arrays(draw: Any, **options: Any) -> Runner:
    """SIZE numbers in all."""
    return repeated(functools.partial(draw, NEW_ARRAY_SIZE, **options), NEW_ARRAYS)


def _against_numpy(work: str) -> Iterator[Row]:
    method, dtype, target = BULK[work]
    out = np.empty(SIZE, dtype)
    ours, theirs = (
        functools.partial(getattr(rng, method), dtype=dtype, out=out)
        for rng in (generator(), np.random.default_rng(1))
    )
    yield duel(work, ours, "NumPy", theirs, SIZE, "number", target, rounds=MANY_ROUNDS)


def _mkl_code() -> str:
    """The library that MKL chose for this CPU. It may choose less than the CPU has."""
    maps = Path("/proc/self/maps")
    loaded = re.search(r"libmkl_vml_\w+", maps.read_text()) if maps.exists() else None
    return loaded[0] if loaded else "its code path is unknown"


def time_mkl(work: str, engine: str, floor: float, goal: float, against: str) -> Iterator[Row]:
    states = {name: peer("mkl_random").MKLRandomState(1, brng=name) for name in MKL_ENGINES}
    way, theirs = fastest(
        {
            f"{name}, {method}": new_arrays(state.standard_normal, method=method)
            for name, state in states.items()
            for method in MKL_METHODS
        }
    )
    ours = new_arrays(generator(engine).standard_normal)
    row = duel(work, ours, against, theirs, SIZE, "number", Target(floor, goal), rounds=MANY_ROUNDS)
    yield row._replace(note=f"new arrays on both sides; {way}; {_mkl_code()}")


def mkl_cases(work: str, engine: str, target: Target) -> Iterator[Case]:
    def measure(against: str, **environment: str) -> list[Row]:
        require("mkl_random")
        environment["MKL_NUM_THREADS"] = "1"
        return rows_from_child(environment, time_mkl, work, engine, *target, against)

    yield Case(f"{work} against mkl_random", functools.partial(measure, "mkl_random"))
    if settings.avx2:
        held = "mkl_random held to AVX2"
        yield Case(f"{work} against {held}", functools.partial(measure, held, MKL_ENABLE_INSTRUCTIONS="AVX2"))


def cases() -> Iterator[Case]:
    for work in BULK:
        yield Case(f"{work} against NumPy", functools.partial(_against_numpy, work))
    yield from mkl_cases("normal", "philox", Target(0.9, 1.5))
