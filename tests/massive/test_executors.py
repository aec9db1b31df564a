"""Jobs on executors, real and made up."""

import functools
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime import tasks
from gpusim.runtime.backends import machine
from gpusim.runtime.reduce import executors
from tests.fakes import Minimal
from tests.massive.support import interrupt, items_in, on_every_chunk, pair, plain, scaled, summary
from tests.targets import bits

N = 300_001


@pytest.fixture
def short_tasks(monkeypatch):
    monkeypatch.setattr(executors, "TASK_SECONDS", 0.002)


@pytest.mark.parametrize("size", [{"n": 2}, {"n": 1000}, {"n": N}, {"rtol": 0.003}])
def test_the_bits_are_those_of_a_local_run(size):
    executor = Minimal()
    assert plain(executor=executor, **size) == plain(**size)
    assert executor.sizes and not executor.open and executor.most_open <= 2 * executors.TASKS_PER_WORKER


@pytest.mark.slow
def test_a_sweep_with_arrays_and_kept_values():
    grid = {"table": [np.arange(3.0), np.arange(9.0)], "size": [1, 2]}

    def model(rng, p):
        return gs.scratch(p.size).sum() + p.table[-1] * rng.random()

    run = functools.partial(gs.sweep, model, grid, 5001, seed=1, keep=True, independent=True)
    remote, local = run(executor=Minimal()), run()
    assert bits(remote.at(table=grid["table"][1], size=1).values) == bits(
        local.at(table=grid["table"][1], size=1).values
    )
    assert bits(remote.mean()) == bits(local.mean())


@pytest.mark.slow
def test_a_worker_uses_its_gpu(cuda):
    runs = gs.replicate(pair, 5000, seed=1, device="cuda", executor=Minimal())
    assert summary(runs) == plain(5000) and runs.info.device == "cuda:0"


@pytest.mark.slow
def test_a_worker_compiles_once_and_gets_large_arrays_once():
    def model(rng, p):
        return p.table[rng.integers(len(p.table))] + 0.125

    executor = Minimal()
    with mock.patch.object(machine, "write_module", wraps=machine.write_module) as write_module:
        for scale in (1.0, 2.0):
            gs.replicate(model, N, params={"table": scale * np.ones(10**5)}, seed=1, executor=executor)
    assert sum(call.args[0].function.name == "reduce" for call in write_module.call_args_list) == 1
    assert sum(size > 8 * 10**5 for size in executor.sizes) == 2 < len(executor.sizes) / 10


@pytest.mark.slow
def test_a_fault_names_the_lowest_item():
    def message(**options):
        with pytest.raises(gs.ModelError) as caught:
            gs.replicate(lambda rng: 1 / (rng.random() > 1e-4), 10**6, seed=1, **options)
        return str(caught.value)

    assert message(executor=Minimal()) == message()


def test_a_worker_with_another_version_is_refused():
    with mock.patch.object(tasks, "VERSION", "0.0.1"), pytest.raises(gs.DeviceError, match=r"gpusim 0\.0\.1"):
        plain(N, executor=Minimal())


def test_what_is_no_executor_is_refused():
    with pytest.raises(TypeError, match="executor must be"):
        plain(executor="dask")


def test_a_lost_task_is_tried_again():
    mishaps = mock.Mock(side_effect=[None, OSError("lost"), OSError("lost"), *[None] * 10**4])
    assert plain(N, executor=Minimal(mishaps)) == plain(N)


def test_ctrl_c_cancels_the_tasks_and_saves(path):
    executor = Minimal()
    interrupt(functools.partial(plain, N, executor=executor, checkpoint=path), after=5000)
    assert not executor.open and items_in(path) >= 5000
    assert plain(N, checkpoint=path) == plain(N)


@pytest.mark.slow
def test_a_result_outlives_its_executor():
    run = functools.partial(gs.replicate, scaled, N, params={"scale": 2.0}, seed=1)
    with ThreadPoolExecutor(2) as pool:
        runs = run(executor=pool)
        assert bits(runs.quantile(0.5)) == bits(run().quantile(0.5))
    assert bits(runs.expected_shortfall(0.9)) == bits(run().expected_shortfall(0.9))


def killer(find_victim):
    """A progress callback that kills one process, early in the job."""

    def kill(progress):
        if progress.done > 10**5 and not killed:
            killed.append(progress.done)
            os.kill(find_victim(), getattr(signal, "SIGKILL", signal.SIGTERM))

    killed = kill.killed = []
    return kill


@pytest.mark.slow
def test_a_broken_pool_is_an_error_and_the_checkpoint_stays(path, short_tasks):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, on_every_chunk():
        worker = pool.submit(os.getpid).result()
        with pytest.raises(gs.DeviceError, match="executor failed: BrokenProcessPool"):
            plain(10**12, executor=pool, checkpoint=path, progress=killer(lambda: worker))
    n = items_in(path) + 999
    assert n > 10**5 and plain(n, checkpoint=path) == plain(n)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(short_tasks):
    distributed = pytest.importorskip("distributed")
    n, options = 10**7 + 1, {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        kill = killer(lambda: min(client.run(os.getpid).values()))
        with on_every_chunk():
            runs = gs.replicate(pair, n, seed=1, executor=client, progress=kill)
        assert summary(runs) == plain(n) and kill.killed[0] < n / 2
        assert runs.info.threads >= 2
        small = gs.replicate(pair, 5000, seed=1, executor=client)
    assert bits(small.quantile(0.5, 0)) == bits(gs.replicate(pair, 5000, seed=1).quantile(0.5, 0))


@pytest.mark.slow
def test_vegas_trains_here_without_the_workers_devices():
    class WithGpus(ThreadPoolExecutor):
        """Its workers have a GPU that this process lacks, and their CPU stands in for it."""

        def submit(self, function, version, fields, nonce):
            return super().submit(
                function, version, tasks.Assignment(*fields)._replace(device=("cpu",)), nonce
            )

    def run(**placement):
        return gs.integrate(lambda x: x * x, (0, 1), 5000, method="vegas", seed=1, **placement)

    with WithGpus(1) as pool:
        assert bits(run(executor=pool, device="cuda:9")) == bits(run())
