"""Reads the keywords that all jobs share."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypedDict

from gpusim.engines import engine_of
from gpusim.kernels.checks import require_option
from gpusim.kernels.philox import ITEM_BITS
from gpusim.kernels.precision import DOUBLE, SINGLE
from gpusim.runtime import devices, seeds
from gpusim.runtime.checkpoints.checkpoint import Checkpoint
from gpusim.runtime.reduce.executors import read_executor
from gpusim.runtime.reduce.passes import Placement
from gpusim.runtime.reduce.progress import read_progress

DEFAULT_N = 10**6


class DataFrame(Protocol):
    """Stands for pandas' in annotations, since pandas is optional."""

    def itertuples(self) -> Any: ...


Points = Mapping[str, Any] | Sequence[Mapping[str, Any]] | DataFrame


class CommonOptions(TypedDict, total=False):
    """The keywords of every job, for type checkers."""

    params: Mapping[str, Any] | None
    seed: Any
    engine: Any
    method: str
    precision: str
    device: str | Sequence[str]
    threads: int | None
    executor: Any
    checkpoint: str | os.PathLike[str] | None
    progress: bool | Callable[..., Any] | None


class Options(CommonOptions, total=False):
    """With those that `multilevel` lacks."""

    rtol: float | None
    atol: float | None
    outputs: Sequence[str] | None


class Settings(NamedTuple):
    """The checked keywords of one call."""

    budget: int
    placement: Placement
    method: str = "plain"
    tolerance: tuple[float, float] | None = None
    outputs: tuple[str, ...] | None = None
    seed: Any = None
    key: int = 0
    streams: Any = None
    keeps: bool = False
    is_independent: bool = False
    precision: str = DOUBLE
    notes: tuple[str, ...] = ()


def read_settings(
    n: Any,
    rtol: Any,
    atol: Any,
    outputs: Any,
    seed: Any,
    engine: Any,
    method: str,
    device: Any,
    threads: Any,
    executor: Any,
    checkpoint: Any,
    progress: Any,
    *,
    budget: int,
    precision: str = DOUBLE,
    keep: bool = False,
    independent_points: int = 0,
) -> Settings:
    """`budget` stands in for a missing `n` where there is a tolerance."""
    require_option("precision", precision, DOUBLE, SINGLE)
    placement = Placement(
        devices.device_names(device),
        devices.thread_count(threads),
        read_executor(executor),
        None if checkpoint is None else Checkpoint(checkpoint),
        read_progress(progress),
    )
    tolerance = (
        None if rtol is None and atol is None else (_tolerance("rtol", rtol), _tolerance("atol", atol))
    )
    if tolerance == (0.0, 0.0):
        raise ValueError("rtol or atol must be above 0")
    count = _item_count(n) if n is not None else budget if tolerance else DEFAULT_N
    stream_count = count * max(1, independent_points)
    if stream_count > 2**ITEM_BITS:
        raise ValueError(f"n times the number of independent points must be at most 2**{ITEM_BITS}")
    checkpoint, engine = placement.checkpoint, engine_of(engine)
    seed, key = seeds.resolve_seed(checkpoint.seed if checkpoint and seed is None else seed)
    streams = engine.streams(key, stream_count)
    if checkpoint:
        call = {"seed": key, "engine": engine.description, "method": method, "precision": precision}
        checkpoint.belongs_to(seed, call | {"independent": bool(independent_points), "keep": bool(keep)})
    names, flags = _output_names(outputs), (bool(keep), bool(independent_points))
    notes = engine.notes_on(stream_count)
    return Settings(count, placement, method, tolerance, names, seed, key, streams, *flags, precision, notes)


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
