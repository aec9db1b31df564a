"""Teaches Numba, on the CPU and on CUDA, what `gpusim.stream` returns and how to draw from it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gpusim.generator.numba_stream import captured, methods, paths, streams
from gpusim.generator.numba_stream.kinds import StreamType

# Numba's caches on disk may know the type by this module's name.
__all__ = ["StreamType", "register"]


def register(stream: Callable[..., Any]) -> None:
    captured.register()
    streams.register(stream)
    methods.register()
    paths.register()
