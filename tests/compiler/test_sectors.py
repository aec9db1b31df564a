"""A GPU gathers a thread's draws into sectors, and trades halves with its neighbour if that is there.

The rig runs each thread alone. Threads meet only on a GPU, and in the interpreter of machine code.
"""

import numpy as np
import pytest

import gpusim as gs
from benchmarks.counts import engines, interpreted_gpu, tools
from benchmarks.counts.engines import Launch
from benchmarks.rows import Unavailable
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.samplers.basic import Integers, Standard
from gpusim.runtime import gpus
from gpusim.runtime.backends.cpu import Cpu
from tests.targets import bits, lanes

pytestmark = pytest.mark.slow

# The interpreter is exact on these. The wide integers reject a quarter of their bits, so threads part.
FILLS = {
    "float64": ("mt19937", Standard, ("uniform", "float64")),
    "float32": ("tinymt", Standard, ("uniform", "float32")),
    "int64": ("tinymt", Integers, (-(2**63), 2**62, "int64")),
    "int16": ("tinymt", Integers, (-(2**15), 2**15 - 1, "int16")),
    "uint8": ("tinymt", Integers, (0, 255, "uint8")),
}
ON_THE_RIG_ALONE = {
    "bool": ("tinymt", Integers, (0, 1, "bool")),
    "leaps": ("drand48", Standard, ("normal", "float64")),
    "vectors": ("tinymt", Prebuilt, (gs.Dirichlet([1.0, 2.0, 3.0])._sampler,)),
}


def launches(size):
    """Some leave a thread with no neighbour, with one that is out of step, or with no sector of its own."""
    return [
        Launch(run=64, count=4 * 64),
        Launch(run=64, count=3 * 64, offset=size),
        Launch(run=96, count=3 * 96 + 41, offset=32 - size),
        Launch(run=96, count=200, begin=37, made=5, offset=16),
        Launch(run=64, count=70, begin=63, made=63),
        Launch(run=38, count=5 * 38, offset=8),
        Launch(run=32, count=1, begin=7, made=2, offset=24),
    ]


def check_against_the_cpu(device, engine, law, parameters):
    for launch in launches(np.dtype(law(*parameters).dtype).itemsize):
        with lanes(1):
            expected = engines.fill(Cpu(1), engine, law, parameters, launch)
        found = engines.fill(device, engine, law, parameters, launch)
        assert bits((found.draws, found.saved)) == bits((expected.draws, expected.saved)), launch


@pytest.fixture
def interpreter(cuda):
    """Gives the interpreter of a compute capability."""
    try:
        tools.find("cuobjdump"), tools.find("nvdisasm")
    except Unavailable as reason:
        pytest.skip(str(reason))
    return interpreted_gpu


@pytest.mark.parametrize("name", FILLS | ON_THE_RIG_ALONE)
def test_a_gpu_stores_what_the_cpu_does(cuda, name):
    check_against_the_cpu(gpus.gpu("cuda:0"), *(FILLS | ON_THE_RIG_ALONE)[name])


@pytest.mark.parametrize(("name", "capability"), [*((name, 90) for name in FILLS), ("int64", 80)])
def test_threads_in_a_warp_store_what_the_cpu_does(interpreter, name, capability):
    check_against_the_cpu(interpreter(capability), *FILLS[name])


@pytest.mark.parametrize("name", FILLS)
def test_neighbours_fill_whole_sectors_and_a_lone_thread_halves(interpreter, name):
    device = interpreter(90)

    def touched(workers):
        device.profiles.clear()
        addresses = engines.fill(device, *FILLS[name], Launch(run=64, count=64 * workers)).addresses
        (profile,) = device.profiles.values()
        return profile.bytes_touched(addresses) / len(addresses)

    assert (touched(4), touched(1)) == (1, 2)
