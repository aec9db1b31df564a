"""Each engine's generator, its items in a job, and its classic stream."""

from __future__ import annotations

import functools
from typing import Any

import gpusim as gs

_ENGINES: dict[str, Any] = {
    **{name: name for name in ("philox", "xoshiro", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48")},
    "LCG": gs.LCG(13891176665706064842, 1, 2**64 - 59),
}


def _generator(engine: Any, device: str) -> Any:
    """The draws run past the ends of the first items."""
    rng = gs.Generator(1, engine=engine, device=device)
    draws = [rng.normal(size=size) for size in (4001, 9000)]
    return draws, rng.child("a").raw(9), rng.spawn(2)[1].raw(9), rng.advance(10**6).raw(9)


def _each_kind(rng: Any) -> Any:
    variates = rng.random(), rng.standard_normal(), rng.standard_exponential(), rng.random(dtype="float32")
    return (*variates, rng.integers(3 * 2**61), rng.poisson(2.5, method="product"), rng.child("a").raw())


def _items(engine: Any, device: str) -> Any:
    return gs.replicate(_each_kind, 300, seed=1, engine=engine, device=device, keep=True).values


def _classic(engine: Any, device: str) -> Any:
    rng = gs.Generator.classic(engine, 12345, device=device)
    return rng.random(700), rng.advance(10**6).random(9)


def _whole_items(engine: str, device: str) -> Any:
    """Enough items for the CPU's lanes, between two parts of items."""
    return gs.Generator(1, engine=engine, device=device).advance(7).random(70_001)


def _halves(device: str) -> Any:
    """Each odd size leaves a spare for a later call."""
    rng = gs.Generator(1, engine="xoshiro", device=device)
    draws = (rng.random, rng.standard_normal, rng.standard_exponential, rng.standard_normal)
    return [draw(101, "float32") for draw in draws]


def _scripted(device: str) -> Any:
    rng = gs.Generator.scripted([k / 13 for k in range(1, 13)], device=device)
    return rng.integers(1, 11, 4), rng.exponential(size=4), rng.normal(size=4)


def _stream(device: str) -> Any:
    """On the host, a stream draws on the CPU whatever the device."""
    return gs.stream(gs.Generator([1, 2**70]).key, 2**40 + 17, step=3).random(9)


CASES: dict[str, Any] = {
    **{
        f"{name}, {use}": functools.partial(case, engine)
        for name, engine in _ENGINES.items()
        for use, case in (("generator", _generator), ("items", _items), ("classic", _classic))
    },
    **{f"{name}, whole items": functools.partial(_whole_items, name) for name in ("xoshiro", "mt19937")},
    "xoshiro, float32": _halves,
    "mt19937, classic in bulk": lambda device: gs.Generator.classic("mt19937", 1, device=device).random(
        20_001
    ),
    "scripted": _scripted,
    "stream": _stream,
}
