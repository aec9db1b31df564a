"""Tells whoever asks when this thread is compiling."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

SPARE_FRAMES = 2000
"""The tracer takes about 25 of Python's frames for each call that it inlines, its own helpers' included."""

watcher: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("watcher", default=nullcontext)


@contextmanager
def compiling() -> Iterator[None]:
    """Wrap a step that really compiles, and not a look-up in a cache.

    It pauses the garbage collector, which would search the step's millions of small objects again and again.
    """
    was_collecting, limit = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(limit + SPARE_FRAMES)
    try:
        with watcher.get()():
            yield
    finally:
        sys.setrecursionlimit(limit)
        if was_collecting:
            gc.enable()
