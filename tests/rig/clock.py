"""A modelled clock, on which a launch's time is flat until the card is full. No kernel runs."""

import contextlib
import math
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

from . import cards, controls

LAUNCH_SECONDS = 1e-5


class TimedLaunch(NamedTuple):
    kernel: str
    threads: int
    seconds: float


@contextlib.contextmanager
def modelled_clock(item_seconds, is_flat=True):
    """A list of the launches. An item takes a thread `item_seconds`, and so does any other kernel's worker.

    Unless it `is_flat`, the card slows beyond a warp for each multiprocessor, as if short of float64 units.
    """
    from gpusim.runtime import gpus, pace, schedule
    from gpusim.runtime.backends.cuda.queue import Queue
    from gpusim.runtime.reduce import executors, passes

    gpus.gpu("cuda:0")
    inserted, launches, launch = cards.current(), [], Queue.launch
    at_once = inserted.resident_threads if is_flat else 32 * inserted.multiprocessors

    def timed_launch(queue, kernel, blocks, block, words):
        name, (workers, threads, *_) = kernel.program.function.name, words
        each = {"reduce": lambda: words[9] * item_seconds, "fold_strands": lambda: LAUNCH_SECONDS}
        turns = math.ceil(threads / at_once) * math.ceil(workers / threads)
        seconds = LAUNCH_SECONDS + turns * each.get(name, lambda: item_seconds)()
        launches.append(TimedLaunch(name, threads, seconds))
        launch(queue, kernel, blocks, block, words)

    clock = SimpleNamespace(perf_counter=lambda: sum(each.seconds for each in launches))
    with contextlib.ExitStack() as stack:
        stack.enter_context(controls.skip_kernels())
        stack.enter_context(mock.patch.object(Queue, "launch", timed_launch))
        for module in (executors, pace, passes, schedule):
            stack.enter_context(mock.patch.object(module, "time", clock))
        yield launches
