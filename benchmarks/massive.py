"""What checkpoints and a Dask cluster cost a long run. It needs two idle cores."""

from __future__ import annotations

import functools
import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import gpusim as gs
from benchmarks.rows import Case, Row, peer
from benchmarks.settings import sized
from benchmarks.timing import wall_seconds
from gpusim.runtime.checkpoints import checkpoint_file
from gpusim.runtime.reduce import executors

WORKERS = 2
RUN_SECONDS = sized(60)


def bell(x: float) -> float:
    return math.exp(-x * x)


run = functools.partial(gs.integrate, bell, (0, 1), seed=1, device="cpu", progress=False)


def items_lasting(seconds: float) -> int:
    run(10**6)
    return int(seconds * 10**9 / wall_seconds(lambda: run(10**9, threads=WORKERS)))


def with_checkpoint(n: int) -> tuple[float, list[float]]:
    """The time of the run, and of each save in it."""
    write, saves = checkpoint_file.write, []

    def timed_write(*arguments: Any) -> None:
        saves.append(wall_seconds(lambda: write(*arguments)))

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(checkpoint_file, "write", timed_write):
        return wall_seconds(lambda: run(n, threads=WORKERS, checkpoint=Path(folder, "run"))), saves


def peak_megabytes(client: Any, n: int) -> float:
    process, sizes = peer("psutil").Process(), []
    run(n, executor=client, progress=lambda _: sizes.append(process.memory_info().rss))
    return max(sizes) / 1e6


def _client_memory() -> Iterator[Row]:
    """The scheduler gets its own process, so that its logs do not count as the client's."""
    distributed, few, many = peer("distributed"), sized(10**9), sized(10**11)
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.SubprocessCluster(n_workers=WORKERS, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        small, large = (peak_megabytes(client, n) for n in (few, many))
    yield Row(f"the client's memory, n = {many:.2g}", large, "MB", f"n = {few:.2g}", small)


def cost_of_a_task(client: Any) -> float:
    """The processor time of the client and of the scheduler, which share this process."""
    with (
        mock.patch.object(executors, "TASK_SECONDS", 0.0),
        mock.patch.object(client, "submit", wraps=client.submit) as submit,
    ):
        began = time.process_time()
        run(500, executor=client)
        return (time.process_time() - began) / submit.call_count


def _long_runs() -> Iterator[Row]:
    """Three runs take RUN_SECONDS each."""
    distributed, n = peer("distributed"), items_lasting(RUN_SECONDS)
    local, threads = wall_seconds(lambda: run(n, threads=WORKERS)), f"{WORKERS} threads"
    saved, saves = with_checkpoint(n)
    note = (
        f"{len(saves)} saves of {1e3 * statistics.mean(saves):.1f} ms are {sum(saves) / saved:.2%} of the run"
    )
    yield Row(f"{n:.2g} items with a checkpoint", saved, "s", threads, local, note=note)
    options: dict[str, Any] = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=WORKERS, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        run(10**9, executor=client)
        remote = wall_seconds(lambda: run(n, executor=client))
        cost = cost_of_a_task(client)
    yield Row(f"{n:.2g} items on {WORKERS} Dask workers", remote, "s", threads, local)
    # A task is the largest power of two of items that fits its time, so it takes at least half of that.
    workers = executors.TASK_SECONDS / 2 / cost
    yield Row("a task", 1e3 * cost, "ms", note=f"one client can feed an estimated {workers:.0f} workers")


def cases() -> Iterator[Case]:
    yield Case("checkpoints and Dask", _long_runs)
    yield Case("the client's memory", _client_memory)
