"""Reads the keywords that all jobs share."""

from __future__ import annotations

import math
import numbers
from typing import Any, NamedTuple

from gpusim.engines import engine_of
from gpusim.kernels.philox import ITEM_BITS
from gpusim.runtime import devices, seeds
from gpusim.runtime.checkpoint import Checkpoint
from gpusim.runtime.executors import read_executor
from gpusim.runtime.passes import Placement
from gpusim.runtime.progress import read_progress

DEFAULT_N = 10**6


class Settings(NamedTuple):
    """The checked keywords of one call."""

    budget: int
    tolerance: tuple[float, float] | None
    outputs: tuple[str, ...] | None
    seed: Any
    key: int
    streams: Any
    placement: Placement


def read_placement(device: Any, threads: Any, executor: Any, checkpoint: Any, progress: Any) -> Placement:
    return Placement(
        devices.device_names(device),
        devices.thread_count(threads),
        read_executor(executor),
        None if checkpoint is None else Checkpoint(checkpoint),
        read_progress(progress),
    )


def read_settings(
    n: Any,
    rtol: Any,
    atol: Any,
    outputs: Any,
    seed: Any,
    engine: Any,
    method: str,
    placement: Placement,
    *,
    default_budget: int,
    keep: bool = False,
    independent_points: int = 0,
) -> Settings:
    """`default_budget` stands in for a missing `n` where there is a tolerance."""
    tolerance = (
        None if rtol is None and atol is None else (_tolerance("rtol", rtol), _tolerance("atol", atol))
    )
    if tolerance == (0.0, 0.0):
        raise ValueError("rtol or atol must be above 0")
    count = _item_count(n) if n is not None else default_budget if tolerance else DEFAULT_N
    stream_count = count * max(1, independent_points)
    if stream_count > 2**ITEM_BITS:
        raise ValueError(f"n times the number of independent points must be at most 2**{ITEM_BITS}")
    checkpoint, engine = placement.checkpoint, engine_of(engine)
    seed, key = seeds.resolve_seed(checkpoint.seed if checkpoint and seed is None else seed)
    streams = engine.streams(key, stream_count)
    if checkpoint:
        call = {"seed": key, "engine": engine.description, "method": method}
        checkpoint.belongs_to(seed, call | {"independent": bool(independent_points), "keep": bool(keep)})
    return Settings(count, tolerance, _output_names(outputs), seed, key, streams, placement)


def _item_count(n: Any) -> int:
    if isinstance(n, bool) or not isinstance(n, (int, float, numbers.Real)):
        raise TypeError(f"n must be a whole number, not {n!r}")
    count: Any = n
    if not (1 <= count <= 2**ITEM_BITS and count == int(count)):
        raise ValueError(f"n must be a whole number from 1 to 2**{ITEM_BITS}, not {n!r}")
    return int(count)


def _tolerance(name: str, value: Any) -> float:
    if value is not None and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value or 0) < math.inf:
        raise ValueError(f"{name} must be finite and non-negative, not {value!r}")
    return float(value or 0)


def _output_names(outputs: Any) -> tuple[str, ...] | None:
    if outputs is None:
        return None
    names = (outputs,) if isinstance(outputs, str) else outputs
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"outputs must be a sequence of names, not {outputs!r}")
    if len(set(names)) != len(names):
        raise ValueError(f"outputs repeats a name: {outputs!r}")
    return tuple(names)
