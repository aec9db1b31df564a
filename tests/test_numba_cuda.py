"""numba-cuda works under a NumPy that has no `row_stack`, and from a folder on PYTHONPATH."""

import os
import sys

import pytest

from tests.massive.support import output_of

pytestmark = pytest.mark.slow

# Numba itself goes by NumPy's version, so it loads before the name is taken away.
AS_IN_NUMPY_2_5 = """
import numba.np.arrayobj, numpy as np, tests.rig
vars(np).pop("row_stack", None)
np.__all__ = [name for name in np.__all__ if name != "row_stack"]
tests.rig.install()
"""
OWN_KERNEL = """
import _numba_cuda_redirector  # As an installed numba-cuda does when Python starts.
from numba import cuda
import gpusim as gs

@cuda.jit
def draw(key, out):
    out[cuda.grid(1)] = gs.stream(key, cuda.grid(1)).random()

key, out = gs.Generator(1).key, cuda.device_array(4)
draw[1, 4](key, out)
assert out.copy_to_host().tolist() == [gs.stream(key, i).random() for i in range(4)]
"""
JOB = """
import gpusim as gs
assert gs.Generator(1, device="cuda").random(4).tolist() == gs.Generator(1, device="cpu").random(4).tolist()
"""


@pytest.mark.parametrize("work", [JOB, OWN_KERNEL], ids=["a job", "own kernel, with numba.cuda first"])
def test_kernels_compile_without_row_stack_and_numpy_stays_as_it_was(cuda, monkeypatch, work):
    monkeypatch.setenv("GPUSIM_CACHE_DIR", "")
    assert output_of("-c", AS_IN_NUMPY_2_5 + work + "print(hasattr(np, 'row_stack'))") == "False\n"


def test_a_numpy_that_has_row_stack_keeps_its_own(cuda):
    source = """
import numpy as np
own = vars(np).setdefault("row_stack", lambda arrays: np.vstack(arrays))
import gpusim, numba.cuda.np.arrayobj
print(np.row_stack is own)
"""
    assert output_of("-c", source) == "True\n"


def test_it_replaces_numbas_own_target_from_pythonpath_too(cuda, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    source = "import gpusim, numba.cuda; print(numba.cuda.implementation)"
    assert output_of("-S", "-c", source) == "NVIDIA\n"
