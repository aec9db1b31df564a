"""The host side of the CUDA back end."""

from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.ir import Operation
from gpusim.compiler.llvm import arithmetic
from gpusim.runtime import gpus
from tests.targets import bits


def uniform(rng):
    return rng.random()


@pytest.fixture
def untested_gpus(monkeypatch):
    monkeypatch.setattr(gpus, "_verdicts", {})
    monkeypatch.delenv("GPUSIM_DEVICE")


def test_a_gpu_with_wrong_answers_is_an_error(double, untested_gpus):
    with double.faulty_device(), pytest.raises(gs.DeviceError, match="known answers"):
        gs.replicate(uniform, 100, device="cuda")


def test_a_missing_gpu_is_an_error(cuda):
    with pytest.raises(gs.DeviceError, match="no cuda:99"):
        gs.Generator(1, device="cuda:99")


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["fail_allocations", "fail_launches"])
def test_a_failing_gpu_is_a_device_error(double, failure):
    expected = gs.replicate(uniform, 999, seed=1, device="cuda").mean()
    with getattr(double, failure)(), pytest.raises(gs.DeviceError, match="cuda:0 failed"):
        gs.replicate(uniform, 999, seed=1, device="cuda")
    assert bits(gs.replicate(uniform, 999, seed=1, device="cuda").mean()) == bits(expected)


@pytest.mark.unportable
def test_the_rig_notices_if_products_may_be_fused(cuda, monkeypatch):
    def run(device):
        return gs.replicate(
            lambda rng: rng.random() * 3.3 + 0.7, 999, seed=1, keep=True, device=device
        ).values

    gpus.gpu("cuda:0")
    monkeypatch.delitem(arithmetic._ROUNDED_ON_GPU, Operation.MUL)
    assert 0 < np.sum(run("cuda") != run("cpu")) < 999


@pytest.mark.slow
def test_only_moments_come_back_from_the_gpu(cuda):
    gpu = gpus.gpu("cuda:0")
    with mock.patch.object(gpu, "receive", wraps=gpu.receive) as receive:
        gs.replicate(uniform, 10**6, device="cuda")
    assert max(call.args[1].nbytes for call in receive.call_args_list) <= 2**16


@pytest.mark.slow
def test_more_arguments_than_a_kernel_has_parameters(cuda):
    params = {"terms": tuple(np.arange(60.0) + 60 * i for i in range(140))}
    runs = gs.replicate(lambda rng, p: p.terms[139][59] + p.terms[0][1], 5, params=params, device="cuda")
    assert runs.mean().value == 8400


class Foreign:
    """An array of another library, which says nothing of streams."""

    def __init__(self, array, **changes):
        self.array = array
        self.__cuda_array_interface__ = {**array.__cuda_array_interface__, "version": 2, **changes}


def test_out_stays_on_the_gpu(cuda):
    array = cuda.to_device(np.zeros(1003))
    out = Foreign(array[1:-1])
    assert gs.Generator(1).advance(3).normal(2.0, np.arange(1001.0), out=out) is out
    expected = gs.Generator(1).advance(3).normal(2.0, np.arange(1001.0))
    assert np.array_equal(array.copy_to_host(), np.r_[0, expected, 0])


@pytest.mark.slow
def test_out_is_filled_by_its_own_gpu(double, cuda):
    with cuda.gpus[1]:
        array = cuda.device_array((3, 5), np.float32)
    gs.Generator(1, device="cuda:0").random(dtype=np.float32, out=array)
    with cuda.gpus[1]:
        assert np.array_equal(array.copy_to_host(), gs.Generator(1).random((3, 5), np.float32))


def test_an_unusable_cuda_array_is_refused(cuda):
    array = cuda.device_array(10)
    address = array.__cuda_array_interface__["data"][0]
    for out, text in [(array[::2], "contiguous"), (Foreign(array, data=(address, True)), "read-only")]:
        with pytest.raises(ValueError, match=text):
            gs.Generator(1).random(out=out)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_fill_may_start_anywhere_in_a_block_and_in_memory(cuda, dtype):
    """Wide stores need alignment, and each thread takes several blocks."""
    for skipped, offset in [(0, 0), (0, 1), (1, 0), (1, 1), (3, 2)]:
        whole = cuda.to_device(np.zeros(1010, dtype))
        with mock.patch.object(gpus.gpu("cuda:0"), "capacity", 64):
            gs.Generator(1).advance(skipped).random(dtype=dtype, out=whole[offset : offset + 1001])
        expected = np.zeros(1010, dtype)
        expected[offset : offset + 1001] = gs.Generator(1, device="cpu").advance(skipped).random(1001, dtype)
        assert np.array_equal(whole.copy_to_host(), expected)
