"""How a GPU's launches, copies and memory behave, with kernels that really run."""

import _thread
import ctypes
import gc
import re
import signal
import threading
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Stop
from gpusim.runtime.fill import filler
from gpusim.runtime.reduce.binding import compile_job
from tests.fakes import Minimal
from tests.massive.support import output_of, pair, plain, scaled
from tests.rig.cards import card
from tests.targets import bits


def with_scratch(rng):
    cells = gs.scratch(500)
    cells[rng.integers(500)] = rng.random()
    return cells.sum()


def driver_calls(name):
    from gpusim.runtime.backends.cuda.driver import api

    return mock.patch.object(api, name, wraps=getattr(api, name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["h100", "rtx4060"])
@pytest.mark.parametrize("size", [{"n": 1_000_003}, {"rtol": 0.02}, {"rtol": 0.0015}])
def test_a_full_card_gives_the_cpus_bits(double, name, size):
    with card(name):
        assert (
            plain(device="cuda", **size) == plain(device="cuda", executor=Minimal(), **size) == plain(**size)
        )


@pytest.mark.slow
@pytest.mark.parametrize(("points", "n"), [(3, 9001), (700, 77), (20_000, 3)])
def test_a_sweep_cut_for_a_gpu_keeps_its_bits(cuda, points, n):
    def run(device):
        table = gs.sweep(scaled, {"scale": np.arange(1.0, points + 1)}, n, seed=1, keep=True, device=device)
        return bits([table.mean(), table.at(scale=2.0).values])

    assert run("cuda") == run("cpu")


@pytest.mark.slow
@pytest.mark.parametrize("columns", [2, 16, 17])
def test_covariances_survive_the_parallel_fold(cuda, columns):
    def run(device):
        runs = gs.replicate(
            lambda rng, p: rng.normal(size=p.k), 9001, params={"k": columns}, seed=1, device=device
        )
        return runs._sample.outcome.moments.rows

    assert bits(run("cuda")) == bits(run("cpu"))


@pytest.mark.slow
@pytest.mark.parametrize("executor", [None, Minimal()], ids=["here", "executor"])
def test_a_fault_beyond_the_tolerance_is_not_reported_though_the_launch_met_it(cuda, executor):
    item_2000 = gs.stream(gs.Generator(1).key, 2000).random()

    def model(rng):
        u = rng.random()
        return u / (u != item_2000)

    def outcome(rtol, **options):
        try:
            return bits(gs.replicate(model, rtol=rtol, seed=1, **options).mean())
        except gs.ModelError as error:
            return str(error)

    assert outcome(1e-4).startswith("item 2000: ") and not isinstance(outcome(0.05), str)
    for rtol in (0.05, 1e-4):
        assert outcome(rtol, device="cuda", executor=executor) == outcome(rtol)


@pytest.mark.slow
def test_a_warm_job_allocates_nothing_and_waits_once_for_each_chunk(cuda, monkeypatch):
    gpu = gpus.gpu("cuda:0")
    monkeypatch.setattr(gpu, "first_share", 1.0)  # A card with a watchdog would start with less.
    plain(gpu.wave, device="cuda")
    gc.collect()  # A job that compiles leaves cycles, which hold a few small blocks.
    with (
        driver_calls("cuMemAlloc") as allocations,
        driver_calls("cuEventRecord") as waits,
        driver_calls("cuLaunchKernel") as launches,
    ):
        plain(gpu.wave, device="cuda")
    assert (allocations.call_count, waits.call_count) == (0, 1) and launches.call_count > 1


@pytest.mark.slow
def test_a_crowded_card_gets_fewer_threads(double, cuda):
    expected = bits(gs.replicate(with_scratch, 9001, seed=1).mean())
    free = cuda.current_context().get_memory_info().free
    with card("1", bytes=double.cards.current().bytes - free + 2**22), double.record_launches() as launches:
        assert bits(gs.replicate(with_scratch, 9001, seed=1, device="cuda").mean()) == expected
    assert 512 < max(launch.threads for launch in launches) < 2**22 / 4000


@pytest.mark.slow
@pytest.mark.parametrize("device", ["cuda", ["cuda:0", "cuda:1"]])
def test_buffers_shrink_when_an_allocation_fails(double, device):
    def run(device):
        runs = gs.replicate(with_scratch, 9001, seed=1, keep=True, device=device)
        draws = gs.Generator(1, device=device).normal(np.arange(50_001.0))
        return bits([runs.mean(), runs.values, draws]), runs.info.notes

    expected = run("cpu")
    run(device)
    with double.fail_large_allocations(2**16):
        assert run(device) == expected


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["philox", "tinymt", "minstd"])
def test_a_piece_of_a_fill_is_copied_while_the_next_is_made(double, engine):
    def draws(device):
        generator = gs.Generator(1, engine=engine, device=device)
        generator.normal()
        return bits([generator.normal(size=700_001), generator.normal(size=3)])

    expected, steps = draws("cpu"), mock.Mock()
    with card("1", threads_per_multiprocessor=16), mock.patch.object(filler, "STAGED_PIECE", 2**20):
        gpu = gpus.gpu("cuda:0")
        with (
            mock.patch.object(gpu.queue, "launch", wraps=gpu.queue.launch) as launch,
            mock.patch.object(gpu, "receive", wraps=gpu.receive) as receive,
        ):
            steps.attach_mock(launch, "k"), steps.attach_mock(receive, "c")
            assert draws("cuda") == expected
    assert "kkckckc" in "".join(call[0] for call in steps.mock_calls)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["philox", "tinymt", "minstd"])
def test_a_failed_fill_names_its_first_bad_draw(cuda, engine):
    law = gs.Inversion(lambda u: u if u > 0.01 else np.nan)
    uniforms = gs.Generator(1, engine=engine).random(30_000)
    with pytest.raises(ValueError, match=re.escape(f"ppf({uniforms[uniforms <= 0.01][0]})")):
        gs.Generator(1, engine=engine, device="cuda").draw(law, 30_000)


def test_the_rig_notices_a_copy_that_does_not_wait(double):
    gpu = gpus.gpu("cuda:0")
    with mock.patch.object(gpu.queue, "reach"), pytest.raises(gs.DeviceError, match="NOT_READY"):
        plain(1000, device="cuda")


@pytest.fixture
def ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("device", ["cuda", ["cuda:0", "cuda:1"]])
def test_ctrl_c_ends_the_wait_for_a_launch_and_tells_its_threads(double, ctrl_c, device):
    from gpusim.runtime.backends.cuda.queue import Queue

    expected, statuses, launch = plain(50_000, device=device), [], Queue.launch

    def launch_and_press(queue, kernel, *shape):
        launch(queue, kernel, *shape)
        if not statuses:
            statuses.append(kernel.status)
            threading.Timer(0.05, _thread.interrupt_main).start()

    with (
        double.busy_device(),
        mock.patch.object(Queue, "launch", launch_and_press),
        pytest.raises(KeyboardInterrupt),
    ):
        plain(50_000, device=device)
    assert ctypes.c_int64.from_address(statuses[0].address).value == -1
    assert plain(50_000, device=device) == expected


@pytest.mark.parametrize(("status", "writes"), [(0, True), (-1, False)])
def test_no_worker_starts_in_a_launch_that_was_given_up(cuda, status, writes):
    ((_, job),) = gs.replicate(pair, 10, seed=1)._sample.outcome.work.bindings
    gpu, rows = gpus.gpu("cuda:0"), np.zeros((8, 9))
    kernel, partials = gpu.load(*compile_job(job), Stop(0)), gpu.send(rows)
    kernel.status = gpu.send(np.full(kernel.program.status_words, status))
    kernel.launch(8, (0, 8, 0, 0, 1, partials.address, 0))
    gpu.receive(partials, rows, gpu.mark())
    gpu.abandon()
    assert rows.any() == writes


def test_giving_up_cannot_write_to_a_block_that_an_earlier_launch_may_still_read(cuda):
    ((_, job),) = gs.replicate(pair, 10, seed=1)._sample.outcome.work.bindings
    gpu = gpus.gpu("cuda:0")
    kernel, partials = gpu.load(*compile_job(job), Stop(0)), gpu.allocate(8 * 8 * 9)
    just_released = gpu.send(np.zeros(1)).address
    kernel.launch(8, (0, 8, 0, 0, 1, partials.address, 0))
    assert kernel.status.address not in (0, just_released)
    gpu.abandon()


def test_work_is_queued_in_the_stream_that_all_threads_share(cuda):
    """A user's setting can make stream 0 each thread's own. In cuda.h, 1 is CU_STREAM_LEGACY."""
    for name, position in [("cuLaunchKernel", 8), ("cuMemcpyHtoDAsync", 3), ("cuEventRecord", 1)]:
        with driver_calls(name) as calls:
            plain(1000, device="cuda")
        assert {int(call.args[position]) for call in calls.call_args_list} == {1}


def test_a_driver_for_cuda_11_is_named_as_the_obstacle(cuda):
    from gpusim.runtime.backends.cuda import driver

    driver.device_count.cache_clear()
    with mock.patch.object(driver.api, "cuDriverGetVersion", return_value=(driver.SUCCESS, 11080)):
        assert "for CUDA 11" in gpus._ask_driver()


@pytest.mark.slow
def test_another_librarys_context_stays_current_and_a_reset_is_survived(cuda):
    source = """
import tests.rig
tests.rig.install()
from cuda.bindings import driver
from tests.massive.support import plain
driver.cuInit(0)
theirs = driver.cuDevicePrimaryCtxRetain(driver.cuDeviceGetCount()[1] - 1)[1]
driver.cuCtxSetCurrent(theirs)
first = plain(5000, device="cuda:0")
print(int(driver.cuCtxGetCurrent()[1]) == int(theirs))
driver.cuDevicePrimaryCtxReset(0)
print(plain(5000, device="cuda:0") == first == plain(5000, device="cpu"))
"""
    with mock.patch.dict("os.environ", GPUSIM_CACHE_DIR=""):
        assert output_of("-c", source).split() == ["True", "True"]


@pytest.mark.slow
def test_a_cached_kernel_needs_no_compiler(cuda):
    source = """
import sys, tests.rig
tests.rig.install()
import gpusim as gs
print(gs.replicate(lambda rng: rng.random() + 0.375, 99, seed=1, device="cuda").mean().value.hex())
print("numba.cuda" in sys.modules)
"""
    (first, compiled), (second, compiled_again) = (output_of("-c", source).split() for _ in range(2))
    assert first == second and (compiled, compiled_again) == ("True", "False")
