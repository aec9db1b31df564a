import atexit
import gc
import os
import tempfile
from pathlib import Path

import pytest

from gpusim.compiler.ir import stages
from gpusim.compiler.ir.verifier import verify
from gpusim.runtime.backends import cpu
from gpusim.runtime.reduce.reducer import Reducer
from tests import rig
from tests.targets import require_cuda


def share_the_checkout_with_children():
    """gpusim may not be installed, other packages may be on PYTHONPATH, and a child may start anywhere."""
    inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    folders = map(os.path.abspath, [Path(__file__).parent.parent, *inherited])
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(folders))


share_the_checkout_with_children()
rig.install()
# With the double installed "auto" would find a GPU, so a test that wants one asks for it by name.
os.environ["GPUSIM_DEVICE"] = "cpu"
os.environ.pop("GPUSIM_LANES", None)
# One fresh cache for the run, which its workers and child processes inherit. CI names one for all its runs.
if "GPUSIM_TEST_CACHE" not in os.environ:
    _code_cache = tempfile.TemporaryDirectory(prefix="gpusim-tests-")
    os.environ["GPUSIM_TEST_CACHE"] = _code_cache.name
    atexit.register(_code_cache.cleanup)
os.environ["GPUSIM_CACHE_DIR"] = os.environ["GPUSIM_TEST_CACHE"]
# Compiled programs pile up, and walking them for cycles would take a twelfth of the run.
gc.set_threshold(50_000, 20, 100)

# Every function that this process compiles is verified after each pass.
stages.watchers.append(verify)

ON_FEW_LANES = {
    "arrays",
    "complex",
    "engines",
    "experiments",
    "from_scipy",
    "laws",
    "levels",
    "libraries",
    "methods",
    "own",
    "paths",
    "precision",
    "steady",
    "tables",
    "tallies",
    "weights",
}


def pytest_runtest_setup():
    """Later collections skip what earlier tests keep alive. Otherwise each `gc.collect()` takes seconds."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def few_lanes(request, monkeypatch):
    """Narrow code compiles sooner. `test_known_answers.py` has each law and method at the CPU's own width."""
    if request.path.parent.name in ON_FEW_LANES:
        monkeypatch.setenv("GPUSIM_LANES", "8")


@pytest.fixture
def heaps(monkeypatch):
    """The sizes that the heaps grew to, on a CPU that starts as small as a GPU does."""
    sizes, reserve = [], Reducer._reserve_heaps
    monkeypatch.setattr(cpu, "FIRST_HEAP", 2**11)
    monkeypatch.setattr(
        Reducer, "_reserve_heaps", lambda self: (sizes.append(self.parts[0].kernel.heap_cells), reserve(self))
    )
    return sizes


@pytest.fixture(scope="session")
def cuda():
    """The `numba.cuda` module, on a GPU or on the driver double."""
    require_cuda()
    from numba import cuda

    return cuda


@pytest.fixture
def double(cuda):
    """The rig, for a test that needs the double's controls or its two devices."""
    if not rig.active():
        pytest.skip("This test needs the driver double. Set GPUSIM_TEST_RIG=1 to run it.")
    return rig


@pytest.fixture(autouse=True)
def lint_kernels(request):
    """Fail a test that loads a gpusim kernel whose bits could differ on a GPU."""
    with rig.record_kernels() as kernels:
        yield
    if request.node.get_closest_marker("unportable"):
        return
    problems = [
        f"{kernel.name}: {problem}"
        for kernel in kernels
        if "gpusim" in kernel.name
        for problem in rig.lint.problems(kernel.ptx)
    ]
    if problems:
        pytest.fail("\n".join(problems), pytrace=False)
