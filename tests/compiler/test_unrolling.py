"""A GPU takes four items in each turn of a short reduction. Any other loop over items is written once."""

from typing import NamedTuple

import numpy as np
import pytest
from llvmlite import ir

import gpusim as gs
from benchmarks.models import asian, pi
from gpusim.compiler.llvm.basics import Target
from gpusim.compiler.llvm.kernel import emit_wave
from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model
from gpusim.kernels.jobs.reduce import MOST_LEVELS
from gpusim.kernels.moments import Layout, row_length
from gpusim.kernels.sources import PhiloxStreams
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Faulted, Stop
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce.binding import compile_job
from gpusim.runtime.reduce.work import ORDER, Job
from tests.targets import bits, lanes

KEY = 12345


def two_outputs_from_an_array(rng):
    counts = gs.scratch(3)
    counts[int(3 * rng.random())] = rng.random()
    return counts[0] - counts[1], counts[2]


def two_blocks(rng):
    return rng.random() + rng.random() + rng.random()


def three_outputs(rng):
    return rng.random(), rng.random(), 1.0


def many_draws(rng):
    return sum([rng.standard_normal() for _ in range(8)])


def long_sum(rng):
    x = rng.random()
    while x < 1e6:
        x += 1.0 / x
    return x


def sometimes_infinite(rng):
    x = rng.random()
    return np.inf if x < 0.25 else x


class Task(NamedTuple):
    function: object
    evaluate: object = run_model
    parameters: None = None
    streams: object = PhiloxStreams(KEY)
    precision: str = "double"


def compiled(model):
    return compile_job(Job(independent_point, Task(model), ORDER))


def reduce_on(device, model, first, run, workers):
    """Each worker's moments, and the items' values."""
    program, arguments = compiled(model)
    columns = program.outputs.columns
    results = np.empty((workers, row_length(Layout(columns, ORDER)))), np.empty((workers, run, columns))
    buffers = [device.allocate(result.nbytes) for result in results]
    words = (0, workers, 0, first, run, *(buffer.address for buffer in buffers))
    kernel = device.load(program, arguments, Stop(0))
    kernel.launch(workers, words)
    for buffer, result in zip(buffers, results, strict=True):
        device.receive(buffer, result)
    return results


def emitted(model, target):
    module = ir.Module()
    return module, emit_wave(module, compiled(model)[0], target, "wave")


def copies(model, target):
    """Each copy compares its outputs with infinity once."""
    return str(emitted(model, target)[1]).count(ir.DoubleType()(np.inf).get_reference())


@pytest.mark.parametrize("model", [pi, two_outputs_from_an_array])
def test_a_short_model_is_written_four_times_for_a_gpu_alone(model):
    assert (copies(model, Target(is_gpu=True)), copies(model, Target())) == (4, 1)


@pytest.mark.parametrize("model", [asian, three_outputs, many_draws, long_sum])
def test_a_long_or_wide_model_is_written_once(model):
    assert copies(model, Target(is_gpu=True)) == 1


def test_the_copies_still_have_their_blocks_inlined():
    module, _ = emitted(two_blocks, Target(is_gpu=True))
    assert "noinline" not in str(module)


@pytest.mark.slow
@pytest.mark.parametrize("model", [pi, two_outputs_from_an_array])
def test_a_run_of_any_length_gives_the_bits_of_the_cpu(cuda, model):
    for run in (2**level for level in range(MOST_LEVELS + 1)):
        with lanes(1):
            expected = reduce_on(Cpu(1), model, 5 * run, run, 3)
        moments, values = reduce_on(gpus.gpu("cuda:0"), model, 5 * run, run, 3)
        assert bits((moments, values)) == bits(expected), run
        assert moments[:, 0] == pytest.approx(values[:, :, 0].mean(axis=1))


@pytest.mark.slow
def test_each_copy_checks_its_own_item(cuda):
    fails = np.isinf([sometimes_infinite(gs.stream(KEY, item)) for item in range(400)]).reshape(-1, 4)
    for place in range(4):
        run = (fails == (np.arange(4) == place)).all(axis=1).tolist().index(True)
        with pytest.raises(Faulted, match="returned inf"):
            reduce_on(gpus.gpu("cuda:0"), sometimes_infinite, 4 * run, 4, 1)
