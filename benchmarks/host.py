"""The host's time for a warm call on a GPU. The driver's stand-in reports an H100, and runs no kernels.

It covers Python and the CUDA bindings. A real driver adds its own time to each of the calls counted here.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from unittest import mock

import gpusim as gs
from benchmarks import models
from benchmarks.integrands import quarter_circle
from benchmarks.rows import Case, Row, Unavailable
from benchmarks.settings import rows_from_child, sized
from benchmarks.timing import MANY_ROUNDS, race, repeated
from gpusim.estimates.sample import Sample
from tests import rig

CALLS = sized(200)
JOB_MICROSECONDS, FILL_MICROSECONDS = 1000, 100


def measure() -> Iterator[Row]:
    rig.install()
    from numba import cuda

    generator, out = gs.Generator(1, device="cuda"), cuda.device_array(2**27)
    job = {"seed": 1, "device": "cuda"}
    calls = {
        "pi, n = 10^6": (functools.partial(gs.replicate, models.pi, 10**6, **job), JOB_MICROSECONDS),
        "pi, n = 2^30": (functools.partial(gs.replicate, models.pi, 2**30, **job), JOB_MICROSECONDS),
        "pi by integrate, n = 10^6": (
            functools.partial(gs.integrate, quarter_circle, [(0, 1)] * 2, 10**6, **job),
            JOB_MICROSECONDS,
        ),
        "a device fill of 2^27": (functools.partial(generator.random, out=out), FILL_MICROSECONDS),
    }
    # With no kernels every result is zero, and a warning about that is no part of a usual job.
    with rig.skip_kernels(), mock.patch.object(Sample, "looks_sound", lambda sample: True):
        best = race({work: repeated(call, CALLS) for work, (call, _) in calls.items()}, MANY_ROUNDS)
        for work, (call, budget) in calls.items():
            with rig.record_launches() as launches:
                call()
            note = f"launches: {len(launches)}"
            yield Row(work, 1e6 * best[work] / CALLS, "us", "the budget", budget, floor=1, note=note)


def _rows() -> list[Row]:
    if reason := rig.unavailable_reason():
        raise Unavailable(reason)
    return rows_from_child({"GPUSIM_TEST_RIG": "h100"}, measure)


def cases() -> Iterator[Case]:
    yield Case("empty kernels", _rows)
