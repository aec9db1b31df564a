"""Runs one computation on every target, and checks that the bits agree."""

import os
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest

from gpusim.runtime.backends import machine
from tests import rig

LANE_WIDTHS = (1, 4, 16)
STYLES = {4: {"is_x86": False, "has_mask_registers": True}, 16: {"is_x86": True, "has_mask_registers": False}}


def require_cuda():
    if reason := rig.unavailable_reason():
        # In CI a skip would hide that the CUDA back end went untested.
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextmanager
def lanes(width):
    """Two of the widths stand for other CPUs, so that any machine tests every way of writing lanes."""
    target = machine.target_for(width)._replace(**STYLES.get(width, {}))
    with (
        mock.patch.dict(os.environ, GPUSIM_LANES=str(width)),
        mock.patch.object(
            machine,
            "target_for",
            lambda asked, own=machine.target_for: target if asked == width else own(asked),
        ),
    ):
        yield


def bits(result):
    """Something to compare with ==, in which every NaN is one value."""
    if isinstance(result, dict):
        return {name: bits(value) for name, value in result.items()}
    if isinstance(result, tuple | list):
        return [bits(item) for item in result]
    if hasattr(result, "stderr"):
        return bits((result.value, result.stderr, result.n))
    array = np.asarray(result)
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), array.dtype.type("nan"), array)
    return array.dtype.name, array.shape, array.tobytes() if array.dtype.kind != "O" else array.tolist()


def on_every_target(run, widths=LANE_WIDTHS):
    """Call `run(device)` on CPU scalars, on lanes and on CUDA, and return the result that they share."""
    results = {}
    for width in widths:
        with lanes(width):
            results[f"{width} lanes"] = run("cpu")
    # Elsewhere the CPU targets still run, and the tests of the CUDA back end say why they skip.
    if os.environ.get("CI") or not rig.unavailable_reason():
        require_cuda()
        results["cuda"] = run("cuda")
    first = next(iter(results.values()))
    differing = [name for name, result in results.items() if bits(result) != bits(first)]
    assert not differing, f"other bits on {differing}: {results}"
    return first
