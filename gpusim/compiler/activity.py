"""Tells whoever asks when this thread is compiling."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

watcher: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("watcher", default=nullcontext)


@contextmanager
def compiling() -> Iterator[None]:
    """Wrap a step that really compiles, and not a look-up in a cache.

    It pauses the garbage collector, which would search the step's millions of small objects again and again.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with watcher.get()():
            yield
    finally:
        if was_collecting:
            gc.enable()
