"""Whatever the sizes, a GPU's chunks and an executor's tasks cover the job, and each can be launched."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpusim.kernels.moments import Layout
from gpusim.runtime.reduce.chunking import Chunking
from gpusim.runtime.reduce.reduction import next_test
from gpusim.runtime.reduce.tree import Stops, roundest

sizes = st.integers(0, 36).flatmap(lambda bits: st.integers(2**bits, 2 ** (bits + 1)))


@pytest.mark.slow
@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(1, 5000), st.integers(0, 5000))
def test_the_roundest_number(low, width):
    assert roundest(low, low + width) == max(range(low, low + width + 1), key=lambda n: n & -n)


@pytest.mark.parametrize(
    ("stops", "start", "end", "nodes"),
    [
        (Stops(1000), 0, 1000, [1000]),
        (Stops(1000), 192, 1000, [64, 256, 488]),
        (Stops(1000), 192, 999, [64, 256, 256, 128, 64, 32, 4, 2, 1]),
        (Stops(2100, next_test), 0, 2100, [1024, 256, 256, 256, 256, 32, 16, 4]),
    ],
)
def test_nodes_are_aligned_and_cross_no_stop(stops, start, end, nodes):
    assert stops.nodes(start, end) == nodes


@pytest.mark.slow
@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    total=sizes,
    first=sizes,
    wanted=sizes,
    room=sizes,
    wave=st.sampled_from([32, 4096, 36_864, 270_336]),
    points=st.sampled_from([1, 1, 3, 32, 1000]),
    columns=st.sampled_from([1, 2, 300]),
    has_stops=st.booleans(),
    together=st.sampled_from([0, 0, 1, 2]),
)
def test_a_gpus_chunks(total, first, wanted, room, wave, points, columns, has_stops, together):
    unit = together or 1
    device = SimpleNamespace(is_gpu=True, wave=wave, capacity=4 * wave, room=lambda: 64 * room)
    part = SimpleNamespace(points=np.arange(points), program=SimpleNamespace(workspace_cells=0))
    work = SimpleNamespace(points=part.points, parts=[part], layout=Layout(columns, 4))
    stops = Stops(unit * total, next_test if has_stops else None)
    chunking = Chunking(work, stops, device, 2**30 * bool(together), together)
    start, limit = points * unit * (first % total), points * stops.total
    wanted, had_enough = max(wanted, chunking.smallest), limit - start >= chunking.smallest
    for _ in range(40):
        end = chunking.end_of_chunk(start, wanted, limit)
        assert start < end <= min(limit, start + 2 * wanted + 2 * points)
        if start % points or end % points:
            assert not together and start // points == (end - 1) // points and end - start <= chunking.workers
        else:
            nodes = stops.nodes(start // points, end // points)
            run = chunking.run_for(start // points, nodes, points)
            assert all(size % run == 0 and size % unit == 0 for size in nodes) and start // points % run == 0
            assert run <= chunking.longest_run and sum(nodes) // run <= max(chunking.most_runs, unit)
            if had_enough and chunking.workers == device.capacity and points < wave:
                assert points * sum(nodes) // run >= wave
        if (start := end) == limit:
            break
