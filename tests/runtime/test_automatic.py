"""`device="auto"`. The kernels really run, but each thread's clock moves at a modelled speed."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import pytest

import gpusim as gs
from gpusim.compiler import program
from gpusim.runtime import automatic, gpus, pace, trials
from gpusim.runtime.fill.filler import Filler
from gpusim.runtime.reduce.reducer import Reducer
from tests.fakes import Minimal
from tests.massive.support import on_every_chunk, output_of, pair, plain, summary
from tests.targets import bits

pytestmark = pytest.mark.slow

N = 200_003
SLOW_CPU = 1e-4


class Awaited(ThreadPoolExecutor):
    """The job's thread waits for its trial, so the outcome does not depend on a race."""

    def shutdown(self, wait):
        super().shutdown(wait=True)


@pytest.fixture
def speeds(double, monkeypatch):
    """Seconds an item on each kind of device, the least for a launch, and the items that each has done."""
    speeds = SimpleNamespace(cpu=SLOW_CPU, gpu=1e-7, latency=0.0, done={"cpu": 0, "gpu": 0})
    clock = threading.local()

    def timed(run):
        def timed_run(worker, start, end):
            kind = "gpu" if worker.device.is_gpu else "cpu"
            seconds = max(getattr(speeds, kind) * (end - start), speeds.latency * worker.device.is_gpu)
            clock.now = getattr(clock, "now", 0.0) + seconds
            speeds.done[kind] += end - start
            return run(worker, start, end)

        return timed_run

    for worker in (Reducer, Filler):
        monkeypatch.setattr(worker, "run", timed(worker.run))
    monkeypatch.setattr(pace, "time", SimpleNamespace(perf_counter=lambda: getattr(clock, "now", 0.0)))
    monkeypatch.setattr(trials, "ThreadPoolExecutor", Awaited)
    monkeypatch.setattr(automatic, "_warned", set())
    monkeypatch.setattr(gpus, "_verdicts", {})
    monkeypatch.delenv("GPUSIM_DEVICE")
    for variants in program._cache.values():
        for compiled in variants:
            compiled.built.pop("history", None)
    return speeds


@pytest.fixture(scope="module")
def expected():
    return plain(N, device="cpu")


def run(n=N, **options):
    return gs.replicate(pair, n, **{"seed": 1, "threads": 2, "progress": False, **options})


def test_small_jobs_and_cheap_fills_import_no_cuda(double):
    source = """
import os, sys, tests.rig
os.environ.update(GPUSIM_TEST_RIG="h100", GPUSIM_DEVICE="auto", GPUSIM_CACHE_DIR="")
tests.rig.install()
import gpusim as gs
info = gs.integrate(lambda x: 4.0 * (x[0] ** 2 + x[1] ** 2 < 1), [(0, 1)] * 2, 10**6).info
gs.Generator(1).normal(size=2**22), gs.Generator(1).arrivals(gs.PoissonProcess(1.0), 2000, paths=600)
print(info.device, *info.notes, [name for name in sys.modules if name.startswith(("cuda", "numba.cuda"))])
"""
    assert output_of("-c", source) == "cpu no GPU: the job was too short to gain from one []\n"


def test_a_long_job_moves_to_a_much_faster_gpu(speeds, expected):
    runs = run()
    assert summary(runs) == expected and (runs.info.device, runs.info.notes) == ("cuda:0, cpu", ())
    assert speeds.done["cpu"] < N / 20


def test_devices_of_like_speed_share_a_job(speeds, expected):
    speeds.gpu = SLOW_CPU / 2
    runs = run()
    assert summary(runs) == expected and runs.info.device == "cuda:0, cpu"
    assert 0 < speeds.done["cpu"] < N and speeds.done["gpu"] > 3 * gpus.gpu("cuda:0").wave


def test_a_slower_gpu_is_tried_once_and_gets_no_work(speeds, expected):
    speeds.gpu = 5 * SLOW_CPU
    first, tried = run(), speeds.done["gpu"]
    assert summary(first) == summary(run()) == expected and speeds.done["gpu"] == tried > 0
    assert (first.info.device, *first.info.notes) == (
        "cpu",
        "no GPU: cuda:0 was slower than the CPU in a trial",
    )


def test_a_job_that_would_end_before_one_launch_stays_on_the_cpu(speeds):
    speeds.latency = 0.2
    assert run().info.device == "cuda:0, cpu"
    assert run(3000).info.device == "cpu"


def test_a_few_slow_items_do_not_condemn_the_gpu(speeds):
    speeds.cpu, speeds.latency = 1e-3, 1.0
    with (
        mock.patch.object(trials, "OPENING_SECONDS", 0.0),
        mock.patch.object(automatic, "JOINING_SPEED", 1.5),
    ):
        assert "slower" in run(2000).info.notes[0]
        assert run(20_000).info.device == "cuda:0, cpu"


def test_many_jobs_of_middling_length_add_up(speeds):
    used = [run(12_000).info.device for _ in range(8)]
    assert used[:2] == ["cpu"] * 2 and used[-1] == "cuda:0, cpu"


def test_a_tolerance_that_is_soon_met_starts_no_gpu(speeds):
    assert run(10**9, rtol=0.02).info.device == "cpu" and not gpus.any_is_open()


def test_a_tolerance_stops_at_the_same_count_on_a_gpu_that_joins(speeds):
    with (
        mock.patch.object(trials, "OPENING_SECONDS", 0.0),
        mock.patch.object(automatic, "SHORTEST_SECONDS", 0.0),
    ):
        runs = run(None, rtol=0.002)
    assert runs.info.device == "cuda:0, cpu" and summary(runs) == plain(rtol=0.002, device="cpu")


def test_an_executors_workers_move_to_their_gpus(speeds, expected):
    with mock.patch.object(trials, "OPENING_SECONDS", 0.0):
        runs = run(executor=Minimal())
    assert summary(runs) == expected and speeds.done["cpu"] < N / 2


def test_a_full_gpu_is_a_note_and_is_tried_again_later(speeds, double, expected):
    with double.fail_allocations():
        runs = run()
    assert summary(runs) == expected and runs.info.device == "cpu" and "OUT_OF_MEMORY" in runs.info.notes[0]
    assert run().info.device == "cuda:0, cpu"


def test_the_cpu_carries_on_when_the_gpu_fails_midway(speeds, double, expected):
    run()
    with double.fail_launches(after=3):
        runs = run()
    assert summary(runs) == expected and runs.info.device == "cpu"
    assert runs.info.notes == ("cuda:0 failed: CUDA_ERROR_LAUNCH_FAILED; the others took over",)


def test_a_fault_is_the_same_with_a_gpu_on_trial(speeds):
    def message(device):
        with pytest.raises(gs.ModelError) as caught:
            gs.replicate(lambda rng: 1 / (rng.random() > 2e-5), 10**6, seed=1, device=device, threads=2)
        return str(caught.value)

    assert message("auto") == message("cpu") and speeds.done["gpu"]


def warnings_of_two_jobs():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = [run(), gs.replicate(lambda rng: rng.random(), N, threads=2, progress=False)]
    assert all(runs.info.device == "cpu" and "no GPU: " in runs.info.notes[0] for runs in results)
    assert {warning.category for warning in caught} <= {gs.PortabilityWarning}
    return [str(warning.message) for warning in caught]


def test_wrong_answers_warn_once(speeds, double):
    with double.faulty_device():
        (text,) = warnings_of_two_jobs()
    assert "known answers" in text and "gpusim check" in text


def test_a_compiler_that_fails_is_tried_once_and_warns_once(speeds, monkeypatch):
    from gpusim.runtime.backends.cuda import binaries

    broken = mock.Mock(side_effect=ImportError("cuda.core needs other bindings"))
    monkeypatch.setattr(binaries, "binary_of", broken)
    (text,) = warnings_of_two_jobs()
    assert "needs other bindings" in text and "extra cuda13" in text
    assert broken.call_count == len(gpus.names())


@pytest.mark.parametrize(("reason", "count"), [(gpus.NO_PACKAGE, 1), (gpus.NO_DRIVER, 0)])
def test_only_a_machine_with_a_driver_is_told_what_to_install(speeds, monkeypatch, reason, count):
    monkeypatch.setattr(gpus, "known_obstacle", lambda: reason)
    texts = warnings_of_two_jobs()
    assert len(texts) == count and all("cuda12 and cuda13" in text for text in texts)


@pytest.mark.parametrize("engine", ["philox", "tinymt"])
def test_a_dear_fill_moves_to_the_gpu_and_survives_its_failure(speeds, double, engine):
    def draws(device):
        generator = gs.Generator(1, engine=engine, device=device, threads=2)
        return bits([generator.gamma(2.5, size=2_000_003), generator.gamma(2.5, size=5)])

    on_cpu = draws("cpu")
    speeds.cpu, speeds.gpu, speeds.done["cpu"] = 1e-5, 1e-9, 0
    assert draws("auto") == on_cpu and speeds.done["cpu"] < 1_500_000
    with double.fail_launches():
        assert draws("auto") == on_cpu


def test_a_cheap_fill_stays_on_the_cpu_however_long(speeds):
    speeds.cpu = 5e-9
    with (
        mock.patch.object(trials, "OPENING_SECONDS", 0.0),
        mock.patch.object(automatic, "SHORTEST_SECONDS", 0.0),
    ):
        gs.Generator(1, threads=1).normal(size=2**23)
    assert not gpus.any_is_open()


def test_a_job_does_not_wait_for_its_trial(speeds, monkeypatch, expected):
    may_open, first_working_gpu = threading.Event(), gpus.first_working
    monkeypatch.setattr(trials, "ThreadPoolExecutor", ThreadPoolExecutor)
    monkeypatch.setattr(gpus, "first_working", lambda: may_open.wait(90) and first_working_gpu())
    with on_every_chunk():
        runs = run()
    assert summary(runs) == expected and runs.info.notes == ("no GPU: the job ended before one was ready",)
    may_open.set()
    runs._sample.outcome.work.parts[0].program.built["history"].latest.exception(90)
    monkeypatch.setattr(trials, "ThreadPoolExecutor", Awaited)
    assert run().info.device == "cuda:0, cpu"
