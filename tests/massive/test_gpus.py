"""Several GPUs, and their failures."""

import contextlib
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

import gpusim as gs
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import DeviceFailed
from tests.massive.support import items_in, on_every_chunk, pair, plain, summary

N = 2_000_001
BOTH = ["cuda:0", "cuda:1"]
OUT_OF_MEMORY = 2


@pytest.mark.slow
def test_two_gpus_share_a_job(double):
    plain(1000, device=BOTH)
    with double.record_launches() as launches:
        assert plain(N, device=BOTH) == plain(N)
    assert {launch.device for launch in launches} == {0, 1}


@pytest.mark.slow
@pytest.mark.parametrize("successes", [0, 3])
def test_the_other_gpu_takes_over_from_one_that_fails(double, successes):
    second = gpus.gpu("cuda:1")
    receive = second.receive

    def fail_later(*arguments):
        if failing.call_count > successes:
            raise DeviceFailed("cuda:1", "it fell off the bus")
        receive(*arguments)

    with mock.patch.object(second, "receive", side_effect=fail_later) as failing:
        runs = gs.replicate(pair, N, seed=1, device=BOTH)
    assert summary(runs) == plain(N)
    assert runs.info.device == "cuda:0" and "cuda:1 failed: it fell" in runs.info.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [True, False])
def test_the_cpu_takes_over_from_a_gpu_with_no_memory(double, monkeypatch, is_open):
    monkeypatch.setattr(gpus, "_verdicts", {"cuda:0": gpus.gpu("cuda:0")} if is_open else {})
    with double.fail_allocations():
        runs = gs.replicate(pair, N, seed=1, device=["cuda:0", "cpu"])
    assert summary(runs) == plain(N) and "OUT_OF_MEMORY" in runs.info.notes[0]


@pytest.mark.slow
def test_if_all_gpus_fail_the_checkpoint_has_their_work(double, path):
    with contextlib.ExitStack() as faults, on_every_chunk():

        def run_out_of_memory(progress):
            if progress.done > 50_000:
                faults.enter_context(double.fail_launches(error=OUT_OF_MEMORY))

        with pytest.raises(gs.DeviceError, match="OUT_OF_MEMORY"):
            plain(N, device=BOTH, checkpoint=path, progress=run_out_of_memory)
    assert 50_000 < items_in(path) < N
    assert plain(N, device=BOTH, checkpoint=path) == plain(N)


@pytest.mark.slow
def test_small_launches_from_threads_neither_warn_nor_touch_the_filters(cuda):
    plain(1000, device="cuda")
    with warnings.catch_warnings(), ThreadPoolExecutor(3) as pool:
        warnings.filterwarnings("error", ".*under-utilization")
        filters, sizes = list(warnings.filters), range(3000, 9000, 500)
        assert list(pool.map(lambda n: plain(n, device="cuda"), sizes)) == list(map(plain, sizes))
        assert warnings.filters == filters
