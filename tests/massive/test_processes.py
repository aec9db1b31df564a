"""Real processes: kills, Ctrl-C, forks and spawns."""

import multiprocessing
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpusim as gs
from tests.massive.support import items_in, output_of, pair, plain, python, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="These tests need POSIX signals and fork.")

# It saves all the time, so that a kill is likely to land inside a save.
ENDLESS = """
import signal, sys
from gpusim.runtime.checkpoints import checkpoint
from tests.massive.support import plain
signal.signal(signal.SIGINT, signal.default_int_handler)
checkpoint.SAVE_SECONDS, checkpoint.LARGEST_SHARE_OF_TIME = float(sys.argv[2]), 1.0
plain(10**13, checkpoint=sys.argv[1], threads=2, progress=lambda progress: print(progress.done, flush=True))
"""


@pytest.mark.slow
def test_kills_at_random_moments_lose_nothing_that_was_saved(path):
    moments = random.Random(1)
    for _ in range(4):
        before = items_in(path)
        with python("-c", ENDLESS, path, 0) as process:
            wait_until(lambda: items_in(path) > before)  # noqa: B023
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(moments.uniform(0.0, 0.2))
        assert process.returncode == -signal.SIGKILL and items_in(path) > before
    n = items_in(path) + 12_345
    assert plain(n, checkpoint=path) == plain(n)


@pytest.mark.slow
def test_a_live_run_keeps_others_out_and_saves_on_ctrl_c(path):
    with python("-c", ENDLESS, path, 1e9, stderr=subprocess.PIPE) as process:
        reported = int(process.stdout.readline())
        with pytest.raises(gs.CheckpointError, match="in use"):
            plain(1000, checkpoint=path)
        assert items_in(path) == 0
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    assert items_in(path) >= reported > 0
    n = items_in(path) + 1
    assert plain(n, checkpoint=path) == plain(n)


@pytest.mark.slow
def test_python_threads_run_jobs_at_once(tmp_path):
    def job(seed):
        def own(rng):
            return pair(rng)[0] + seed

        runs = gs.replicate(own, 200_000, seed=seed, threads=2, checkpoint=tmp_path / f"{seed}")
        return runs.mean().value, gs.replicate(own, 200_000, seed=seed).mean().value

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(job, range(4)))
    assert all(saved == unsaved for saved, unsaved in results) and len(set(results)) == 4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_process_gives_the_same_bits(method):
    expected = plain(300_000)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(plain, (300_000,)).get(120) == expected


def on_any_device():
    runs = gs.replicate(pair, 1000, seed=1)
    with pytest.raises(gs.DeviceError, match="after a fork"):
        gs.replicate(pair, 1000, device="cuda")
    return runs.mean(0).value, runs.info


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning", "ignore:.*'spawn' method")
def test_after_a_fork_auto_falls_back_to_the_cpu(cuda, monkeypatch):
    expected = gs.replicate(pair, 1000, seed=1, device="cuda").mean(0).value
    monkeypatch.delenv("GPUSIM_DEVICE")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        value, info = pool.apply_async(on_any_device).get(120)
    assert (value, info.device) == (expected, "cpu") and "after a fork" in info.notes[0]


@pytest.mark.slow
def test_a_function_with_no_module_travels_to_a_spawned_worker():
    script = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import gpusim as gs
shift = 2.0
def model(rng):
    return rng.random() + shift
with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    print(gs.replicate(model, 100_001, seed=1, executor=pool).mean().value)
"""
    expected = gs.replicate(lambda rng: rng.random() + 2.0, 100_001, seed=1).mean().value
    assert float(output_of("-c", script)) == expected
