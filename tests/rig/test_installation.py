"""What a fresh process sees."""

import os
import subprocess
import sys

import pytest

from . import unavailable_reason

UNROUNDED_KERNEL_TEST = """
from tests.rig import load_ptx
from tests.rig.snippets import HEADER

def test_kernel(cuda):
    load_ptx(HEADER + ".visible .entry gpusim_square() { .reg .f64 x; mul.f64 x, x, x; ret; }")
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


@pytest.mark.slow
def test_a_child_has_devices_only_if_it_installs_the_rig(double):
    count = "import gpusim; from numba import cuda; print(cuda.is_available() and len(cuda.gpus))"
    setup = "import sys, tests.rig; tests.rig.install(); print('numba' in sys.modules)"
    assert python("-c", f"{setup}; {count}").stdout.split() == ["False", "2"]
    if not os.environ.get("GPUSIM_TEST_RIG"):  # Otherwise the child may find real hardware.
        assert python("-c", count).stdout.split() == ["False"]


@pytest.mark.slow
def test_a_kernel_of_the_library_that_fails_the_lint_fails_its_test(cuda, tmp_path):
    path = tmp_path / "test_kernel.py"
    path.write_text(UNROUNDED_KERNEL_TEST)
    result = python("-m", "pytest", "-p", "tests.conftest", "--rootdir", str(tmp_path), str(path))
    assert result.returncode == pytest.ExitCode.TESTS_FAILED
    assert "gpusim_square: mul.f64" in result.stdout


def test_another_platform_is_given_as_the_reason(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert "Linux" in unavailable_reason()
