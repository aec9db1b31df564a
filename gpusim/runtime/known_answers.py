"""A short job that a GPU must get right, to the bit, before it is given a real one."""

from __future__ import annotations

import hashlib
from typing import NamedTuple

from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model
from gpusim.kernels.jobs.probe import probe
from gpusim.kernels.sources import PhiloxStreams
from gpusim.runtime.backend import Device, Stop
from gpusim.runtime.reducer import ItemFailed, Reducer
from gpusim.runtime.work import Job, single_point

ITEMS = 512
DIGEST = "4d693380624e03ef"


class _Task(NamedTuple):
    function: object = probe
    evaluate: object = run_model
    parameters: None = None
    streams: object = PhiloxStreams(0x299F31D0A4093822)


def digest_on(device: Device) -> str:
    """Covers every item's values and their merged moments."""
    reducer = Reducer(single_point(Job(independent_point, _Task(), order=4)), True, device, Stop(0))
    reducer.most_runs = min(reducer.most_runs, ITEMS // 8)
    rows, values = reducer.run(0, ITEMS)
    assert values is not None
    return hashlib.sha256(rows.astype("<f8").tobytes() + values.astype("<f8").tobytes()).hexdigest()[:16]


def are_given_by(device: Device) -> bool:
    try:
        return digest_on(device) == DIGEST
    except ItemFailed:
        return False
