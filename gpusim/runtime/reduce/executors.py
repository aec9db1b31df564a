"""One pass over a job's items, on the workers of an executor."""

from __future__ import annotations

import itertools
import time
import uuid
from collections import Counter, deque
from collections.abc import Generator
from contextlib import suppress
from typing import Any, NamedTuple

from gpusim.errors import DeviceError
from gpusim.runtime.backends.base import floor_power_of_two
from gpusim.runtime.reduce import shipping
from gpusim.runtime.reduce.chunking import LARGEST_KEPT_CHUNK
from gpusim.runtime.reduce.passes import Info, Pass, Placement
from gpusim.runtime.reduce.readings import Reading
from gpusim.runtime.reduce.tree import Node, Stops, roundest
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.schedule import NOBODY, Onlooker
from gpusim.runtime.stopping import WAIT_SECONDS
from gpusim.runtime.tasks import Assignment, Reply, run_task
from gpusim.version import VERSION

TASK_SECONDS = 1.0
FIRST_TASK_PLACES = 16
LARGEST_GROWTH = 16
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
    task: Assignment
    future: Any


def read_executor(executor: Any) -> Any:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a Dask Client or a concurrent.futures executor, not {executor!r}")
    return executor


def start_pass(
    work: Work, placement: Placement, keeps: bool = False, reading: Reading[Any] | None = None
) -> Pass | RemotePass:
    return (Pass if placement.executor is None else RemotePass)(work, placement, keeps, reading)


class RemotePass:
    """An executor does not say how many workers it has, so more tasks fly as more workers answer."""

    def __init__(self, work: Work, placement: Placement, keeps: bool, reading: Reading[Any] | None) -> None:
        self.executor, self.packed = placement.executor, shipping.pack(work)
        attached = self.packed if len(self.packed) <= SMALL_WORK_BYTES else None
        # An executor has a slot for each core, so by default a task takes one.
        self.template = Assignment(
            uuid.uuid4().hex, attached, (), 0, keeps, reading, placement.device, placement.threads or 1
        )
        self.size = floor_power_of_two(FIRST_TASK_PLACES / len(work.points))
        self.largest = LARGEST_KEPT_CHUNK / (8 * work.layout.columns * len(work.points)) if keeps else 2**62
        self.workers: dict[str, Reply] = {}
        """The last reply of each, without its nodes."""
        self.items_by_lanes: Counter[int] = Counter()
        self.began = time.perf_counter()

    @property
    def info(self) -> Info:
        infos = [reply.info for reply in self.workers.values()]
        return Info(
            ", ".join(dict.fromkeys(info.device for info in infos)) or "executor",
            max(self.items_by_lanes, key=self.items_by_lanes.__getitem__, default=0),
            sum(info.threads for info in infos),
            time.perf_counter() - self.began,
            (
                f"workers of the executor that took part: {len(infos)}",
                *dict.fromkeys(note for info in infos for note in info.notes),
            ),
        )

    def nodes(
        self, stops: Stops, first: int = 0, whole: int | None = None, onlooker: Onlooker = NOBODY
    ) -> Generator[Node]:
        """As `Pass.nodes`."""
        flying: deque[_Submitted] = deque()
        template, taken = self.template._replace(total=whole or stops.total), first
        try:
            if any(name.startswith("cuda") for name in template.device):
                flying.append(self._submit(template._replace(edges=(first,))))
                self._learn_from(self._first_reply(flying, onlooker))
            while flying or taken < stops.total:
                room = min(TASKS_PER_WORKER * (len(self.workers) + 1), MOST_IN_FLIGHT)
                while taken < stops.total and len(flying) < room:
                    sizes = stops.nodes(taken, self._end_of_task(stops, taken, room))
                    edges = tuple(itertools.accumulate(sizes, initial=taken))
                    flying.append(self._submit(template._replace(edges=edges)))
                    taken = edges[-1]
                reply = self._first_reply(flying, onlooker)
                self._learn_from(reply)
                yield from reply.nodes
                if reply.failure:
                    raise reply.failure
        finally:
            for _, future in reversed(flying):
                with suppress(Exception):
                    future.cancel()

    def _end_of_task(self, stops: Stops, start: int, room: int) -> int:
        """A task fills a worker's GPUs, and leaves either no items or enough to fill them again."""
        together = self.template.reading.together if self.template.reading else 1
        fewest = max(together, min((reply.fewest_items for reply in self.workers.values()), default=1))
        share = max((stops.total - start) / room, self.size / MOST_SHRINKING)
        size, limit = max(fewest, min(self.size, floor_power_of_two(share))), stops.limit_from(start, fewest)
        if limit < start + size + fewest:
            return limit
        end = roundest(start + max(fewest, size // 2), start + size)
        return end + -end % together

    def _submit(self, task: Assignment) -> _Submitted:
        try:
            return _Submitted(task, self.executor.submit(run_task, VERSION, tuple(task), uuid.uuid4().hex))
        except Exception as error:
            raise _failure(error) from error

    def _first_reply(self, flying: deque[_Submitted], onlooker: Onlooker) -> Reply:
        failures = 0
        while True:
            task, future = flying[0]
            while _is_still_running(future):
                onlooker.wait()
            try:
                reply = future.result()
            except Exception as error:
                reply, failures = None, failures + 1
                if failures == MOST_ATTEMPTS:
                    raise _failure(error) from error
            if isinstance(reply, Reply):
                flying.popleft()
                return reply
            if reply is not None:
                raise DeviceError(f"a worker has gpusim {reply}, but this process has {VERSION}")
            flying[0] = self._submit(task._replace(packed=self.packed))

    def _learn_from(self, reply: Reply) -> None:
        self.workers[reply.worker] = reply._replace(nodes=[])
        count = sum(node.summary.count for node in reply.nodes)
        self.items_by_lanes[reply.info.lanes] += count
        fits = count * TASK_SECONDS / max(reply.info.seconds, 1e-9)
        # A task's fixed cost makes a small one look slow.
        if count >= self.size or fits > self.size or (count and reply.info.seconds > TASK_SECONDS):
            self.size = floor_power_of_two(min(fits, max(self.size, LARGEST_GROWTH * count), self.largest))


def _is_still_running(future: Any) -> bool:
    """It waits a little. Any other error is left for `result` to raise."""
    try:
        future.exception(WAIT_SECONDS)
    except Exception as error:
        return isinstance(error, TimeoutError)
    return False


def _failure(error: Exception) -> ExecutorFailed:
    return ExecutorFailed(f"the executor failed: {type(error).__name__}: {error}")
