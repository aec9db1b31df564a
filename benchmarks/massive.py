"""What checkpoints and a Dask cluster cost a long run. It needs two idle cores."""

from __future__ import annotations

import argparse
import functools
import math
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import psutil
from distributed import Client, LocalCluster, SubprocessCluster

import gpusim as gs
from gpusim.runtime import checkpoint_file, executors

WORKERS = 2


def bell(x: float) -> float:
    return math.exp(-x * x)


run = functools.partial(gs.integrate, bell, (0, 1), seed=1, device="cpu", progress=False)


def seconds_of(job: Callable[[], object]) -> float:
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def items_lasting(seconds: float) -> int:
    run(10**6)
    return int(seconds * 10**9 / seconds_of(lambda: run(10**9, threads=WORKERS)))


def with_checkpoint(n: int) -> tuple[float, list[float]]:
    """The time of the run, and of each save in it."""
    write, saves = checkpoint_file.write, []

    def timed_write(*arguments: Any) -> None:
        saves.append(seconds_of(lambda: write(*arguments)))

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(checkpoint_file, "write", timed_write):
        return seconds_of(lambda: run(n, threads=WORKERS, checkpoint=Path(folder, "run"))), saves


def peak_megabytes(client: Client, n: int) -> float:
    process, sizes = psutil.Process(), []
    run(n, executor=client, progress=lambda _: sizes.append(process.memory_info().rss))
    return max(sizes) / 1e6


def client_memory(share: float) -> None:
    """The scheduler gets its own process, so that its logs do not count as the client's."""
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        SubprocessCluster(n_workers=WORKERS, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        for items in (int(1e9 * share), int(1e11 * share)):
            print(f"client's memory at n = {items:.2g}: {peak_megabytes(client, items):.0f} MB")


def cost_of_a_task(client: Client) -> float:
    """The processor time of the client and of the scheduler, which share this process."""
    with (
        mock.patch.object(executors, "TASK_SECONDS", 0.0),
        mock.patch.object(client, "submit", wraps=client.submit) as submit,
    ):
        began = time.process_time()
        run(500, executor=client)
        return (time.process_time() - began) / submit.call_count


def main(seconds: float = 60.0) -> None:
    """Three runs take `seconds` each. At 60, memory is measured at 1e9 and 1e11 items."""
    n = items_lasting(seconds)
    local = seconds_of(lambda: run(n, threads=WORKERS))
    print(f"{WORKERS} threads: {n:.3g} items in {local:.2f} s")
    saved, saves = with_checkpoint(n)
    print(
        f"with a checkpoint: {saved:.2f} s ({saved / local - 1:+.1%}); {len(saves)} saves of "
        f"{1e3 * statistics.mean(saves):.1f} ms are {sum(saves) / saved:.2%} of the run"
    )
    cluster = LocalCluster(n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        run(10**9, executor=client)
        remote = seconds_of(lambda: run(n, executor=client))
        print(f"{WORKERS} Dask workers: {remote:.2f} s, {local / remote:.0%} of the threads' speed")
        cost = cost_of_a_task(client)
    # A task is the largest power of two of items that fits its time, so it takes at least half of that.
    workers = executors.TASK_SECONDS / 2 / cost
    print(f"a task costs {1e3 * cost:.1f} ms, so one client can feed an estimated {workers:.0f} workers")
    client_memory(seconds / 60)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.massive", description=__doc__)
    parser.add_argument("seconds", nargs="?", type=float, default=60.0, help="the length of a run")
    main(parser.parse_args().seconds)
