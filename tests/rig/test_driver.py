"""The driver double, as numba-cuda uses it."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.*Grid size")


@pytest.fixture(scope="module")
def triple(cuda):
    @cuda.jit(lto=False)
    def triple(values):
        values[cuda.grid(1)] *= 3.0

    return triple


def test_copies_slices_and_memset(cuda):
    array = cuda.to_device(np.arange(8))
    array[:2].copy_to_device(array[6:])
    cuda.driver.device_memset(array[3:5], 0, 16)
    assert array.copy_to_host().tolist() == [6, 7, 2, 0, 0, 5, 6, 7]


def test_streams_events_and_pinned_memory(cuda, triple):
    stream, start, end = cuda.stream(), cuda.event(), cuda.event()
    host = cuda.pinned_array(4)
    host[:] = 1
    start.record(stream)
    array = cuda.to_device(host, stream)
    triple[2, 2, stream](array)
    array.copy_to_host(host, stream)
    end.record(stream)
    cuda.synchronize()
    assert host.tolist() == [3] * 4
    assert start.elapsed_time(end) > 0


def test_a_foreign_array_shares_its_memory(cuda, triple):
    array = cuda.to_device(np.ones(4))
    foreign = SimpleNamespace(__cuda_array_interface__=array[2:].__cuda_array_interface__)
    triple[1, 2](cuda.as_cuda_array(foreign))
    assert array.copy_to_host().tolist() == [1, 1, 3, 3]


def test_fresh_memory_is_garbage(cuda, double):
    assert (cuda.device_array(100).copy_to_host() > 1e200).all()


def test_one_element_too_many_is_a_stray_access(cuda, double, triple):
    array = cuda.to_device(np.ones(3))
    with pytest.raises(Exception, match="ILLEGAL_ADDRESS"):
        triple[1, 4](array)


@pytest.mark.parametrize(("grid", "block"), [(1, 1025), (1, (32, 33)), (1, (1, 1, 65)), ((1, 65536), 1)])
def test_launch_limits(cuda, triple, grid, block):
    with pytest.raises(Exception, match="INVALID_VALUE"):
        triple[grid, block](cuda.device_array(2048))


@pytest.mark.slow
def test_out_of_memory(cuda, double):
    with pytest.raises(Exception, match="OUT_OF_MEMORY"):
        cuda.device_array(2**40)
    with double.fail_allocations(after=1):
        cuda.device_array(1)
        with pytest.raises(Exception, match="OUT_OF_MEMORY"):
            cuda.device_array(1)
    cuda.device_array(1)


def test_failed_launches_do_not_run(cuda, double, triple):
    array = cuda.to_device(np.ones(1))
    with double.fail_launches(after=1):
        triple[1, 1](array)
        with pytest.raises(Exception, match="LAUNCH_FAILED"):
            triple[1, 1](array)
    triple[1, 1](array)
    assert array[0] == 9


def test_the_devices_report_the_card(cuda, double):
    card = double.cards.current()
    capability = divmod(card.capability, 10)
    assert [(gpu.compute_capability, gpu.MULTIPROCESSOR_COUNT) for gpu in cuda.gpus] == [
        (capability, card.multiprocessors),
        (capability, card.multiprocessors + card.is_uneven),
    ]


def test_two_devices_keep_their_memory_apart(cuda, double, triple):
    from cuda.bindings import driver

    with cuda.gpus[1], double.record_launches() as launches:
        array = cuda.to_device(np.ones(6))
        triple[2, 3](array)
        assert array.copy_to_host().tolist() == [3] * 6
    ((name, *rest),) = launches
    assert "triple" in name
    assert rest == [1, (2, 1, 1), (3, 1, 1)]

    start = array.__cuda_array_interface__["data"][0]
    ordinal = driver.CUpointer_attribute.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL
    assert driver.cuPointerGetAttribute(ordinal, start + 8) == (0, 1)
    assert driver.cuPointerGetAttributes(1, [ordinal], start + 8) == (0, [1])
    assert [int(value) for value in driver.cuMemGetAddressRange(start + 8)] == [0, start, 48]
    with cuda.gpus[0], pytest.raises(Exception, match="ILLEGAL_ADDRESS"):
        triple[2, 3](array)


def test_occupancy(cuda, double, triple):
    triple[1, 1](cuda.to_device(np.ones(1)))
    function = triple.overloads[triple.signatures[0]].library.get_cufunc()
    blocks = cuda.current_context().get_active_blocks_per_multiprocessor(function, 256, 0)
    assert blocks == double.cards.current().threads_per_multiprocessor // 256


def test_threads_run_forwards_or_in_reverse(cuda, double):
    @cuda.jit(lto=False)
    def take_tickets(tickets, counter):
        x, y = cuda.grid(2)
        tickets[y, x] = cuda.atomic.add(counter, 0, 1)

    def run():
        tickets = cuda.device_array((4, 2), np.int64)
        take_tickets[(1, 2), (2, 2)](tickets, cuda.to_device(np.zeros(1, np.int64)))
        return tickets.copy_to_host().ravel().tolist()

    with double.reverse_threads():
        assert run() == [7, 6, 5, 4, 3, 2, 1, 0]
    assert run() == [0, 1, 2, 3, 4, 5, 6, 7]


def test_a_faulty_device_is_slightly_wrong(cuda, double, triple):
    def run():
        array = cuda.to_device(np.ones(1))
        triple[1, 1](array)
        return array[0]

    assert run() == 3
    with double.faulty_device():
        assert 3 < run() <= 3 + 2 * np.spacing(3.0)
    with double.faulty_device(1):
        assert run() == 3
        with cuda.gpus[1]:
            assert run() > 3
    assert run() == 3


def test_launches_from_several_threads(cuda, triple):
    def work(worker):
        with cuda.gpus[worker % len(cuda.gpus)]:
            array = cuda.to_device(np.full(4096, float(worker)))
            for _ in range(20):
                triple[32, 128](array)
            return set(array.copy_to_host())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [{worker * 3.0**20} for worker in range(4)]
