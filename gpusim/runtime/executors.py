"""One pass over a job's items, on the workers of an executor."""

from __future__ import annotations

import time
import uuid
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any, NamedTuple

from gpusim.errors import DeviceError
from gpusim.runtime import shipping
from gpusim.runtime.backend import floor_power_of_two
from gpusim.runtime.passes import Info, Node, Pass, Placement, whole_nodes
from gpusim.runtime.reducer import LARGEST_KEPT_CHUNK, ItemFailed
from gpusim.runtime.schedule import LARGEST_GROWTH
from gpusim.runtime.tasks import Reply, Task, run_task
from gpusim.runtime.work import Work
from gpusim.version import VERSION

TASK_SECONDS = 1.0
FIRST_TASK_PLACES = 16
# Toward the end tasks shrink so that the workers finish together, but by no more than this.
MOST_SHRINKING = 8
TASKS_PER_WORKER = 3
MOST_IN_FLIGHT = 4096
MOST_ATTEMPTS = 3
# Work that is no larger goes with every task, which saves a worker from asking for it.
SMALL_WORK_BYTES = 2**16


class ExecutorFailed(DeviceError):
    """It is shut down, or a task failed at every attempt."""


class _Submitted(NamedTuple):
    task: Task
    future: Any


def read_executor(executor: Any) -> Any:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a Dask Client or a concurrent.futures executor, not {executor!r}")
    return executor


def start_pass(work: Work, placement: Placement, keeps: bool) -> Pass | RemotePass:
    return (Pass if placement.executor is None else RemotePass)(work, placement, keeps)


class RemotePass:
    """An executor does not say how many workers it has, so more tasks fly as more workers answer."""

    def __init__(self, work: Work, placement: Placement, keeps: bool) -> None:
        self.executor, self.packed = placement.executor, shipping.pack(work)
        attached = self.packed if len(self.packed) <= SMALL_WORK_BYTES else None
        # An executor has a slot for each core, so by default a task takes one.
        self.template = Task(
            uuid.uuid4().hex, attached, 0, 0, keeps, placement.device, placement.threads or 1
        )
        self.size = floor_power_of_two(FIRST_TASK_PLACES / len(work.points))
        self.largest = LARGEST_KEPT_CHUNK / (8 * work.layout.columns * len(work.points)) if keeps else 2**62
        self.workers: dict[str, Info] = {}
        self.began = time.perf_counter()

    @property
    def info(self) -> Info:
        infos = self.workers.values()
        return Info(
            ", ".join(dict.fromkeys(info.device for info in infos)) or "executor",
            min((info.lanes for info in infos), default=0),
            sum(info.threads for info in infos),
            time.perf_counter() - self.began,
            (
                f"workers of the executor that took part: {len(infos)}",
                *dict.fromkeys(note for info in infos for note in info.notes),
            ),
        )

    def nodes(
        self, total: int, next_stop: Callable[[int], int] | None = None, first: int = 0
    ) -> Generator[Node]:
        """As `Pass.nodes`."""
        flying: deque[_Submitted] = deque()
        taken, limit_from = first, whole_nodes(total, next_stop)
        try:
            while flying or taken < total:
                room = min(TASKS_PER_WORKER * (len(self.workers) + 1), MOST_IN_FLIGHT)
                while taken < total and len(flying) < room:
                    share = max((total - taken) / room, self.size / MOST_SHRINKING)
                    size = min(self.size, floor_power_of_two(share), taken & -taken or self.size)
                    end = min(taken + size, limit_from(taken))
                    flying.append(self._submit(self.template._replace(start=taken, end=end)))
                    taken = end
                reply = self._first_reply(flying)
                flying.popleft()
                self._learn_from(reply)
                yield reply.node
        finally:
            for _, future in reversed(flying):
                with suppress(Exception):
                    future.cancel()

    def _submit(self, task: Task) -> _Submitted:
        try:
            return _Submitted(task, self.executor.submit(run_task, VERSION, tuple(task), uuid.uuid4().hex))
        except Exception as error:
            raise _failure(error) from error

    def _first_reply(self, flying: deque[_Submitted]) -> Reply:
        failures = 0
        while True:
            task, future = flying[0]
            try:
                reply = future.result()
            except Exception as error:
                reply, failures = None, failures + 1
                if failures == MOST_ATTEMPTS:
                    raise _failure(error) from error
            if isinstance(reply, Reply):
                return reply
            if isinstance(reply, ItemFailed):
                raise reply
            if reply is not None:
                raise DeviceError(f"a worker has gpusim {reply}, but this process has {VERSION}")
            flying[0] = self._submit(task._replace(packed=self.packed))

    def _learn_from(self, reply: Reply) -> None:
        self.workers[reply.worker] = reply.info
        count = reply.node.moments.count
        fits = count * TASK_SECONDS / max(reply.info.seconds, 1e-9)
        # A task's fixed cost makes a small one look slow.
        if count >= self.size or fits > self.size or reply.info.seconds > TASK_SECONDS:
            self.size = floor_power_of_two(min(fits, max(self.size, LARGEST_GROWTH * count), self.largest))


def _failure(error: Exception) -> ExecutorFailed:
    return ExecutorFailed(f"the executor failed: {type(error).__name__}: {error}")
