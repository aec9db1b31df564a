"""Runs a user's compiled function so that Ctrl-C ends it. Python handles a signal only between calls."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from gpusim.runtime.backends.base import Interrupted, Stop

Result = TypeVar("Result")

# On Windows, only a wait with a timeout notices Ctrl-C.
WAIT_SECONDS = 0.1


def stoppably(launch: Callable[[], Result], stop: Stop) -> Result:
    """Try on this thread, where a long loop gives up, then on another. A second launch must be harmless."""
    stop.value = 1
    try:
        return launch()
    except Interrupted:
        pass
    return on_another_thread(launch, stop)


def on_another_thread(launch: Callable[[], Result], stop: Stop) -> Result:
    """`stop` is the one that the kernel reads. It is set afterwards."""
    stop.value, future = 0, None
    try:
        with ThreadPoolExecutor(1) as thread:
            try:
                future = thread.submit(launch)
                while not wait([future], WAIT_SECONDS).done:
                    pass
            finally:
                stop.value = 1
    except KeyboardInterrupt as interrupt:
        if future and future.done() and isinstance(unfinished := future.exception(), Interrupted):
            unfinished.explain(interrupt, "the function")
        raise
    return future.result()
