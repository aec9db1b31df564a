"""Tells whoever asks when this thread is compiling."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

watcher: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("watcher", default=nullcontext)


@contextmanager
def compiling() -> Iterator[None]:
    """Goes around each step that may be slow, and not around the look-ups that skip it.

    Such a step makes millions of small objects, which Python would search for cycles again and again.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with watcher.get()():
            yield
    finally:
        if was_collecting:
            gc.enable()
