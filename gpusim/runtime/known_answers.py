"""A short job that a GPU must get right, to the bit, before it is given a real one."""

from __future__ import annotations

import hashlib
from typing import NamedTuple

from gpusim.compiler import program
from gpusim.kernels.jobs.items import replication
from gpusim.kernels.jobs.probe import probe
from gpusim.kernels.jobs.reduce import reduce
from gpusim.kernels.sources import PhiloxStreams
from gpusim.runtime.backend import Device, Stop
from gpusim.runtime.reducer import REDUCE_WORDS, ItemFailed, Job, Reducer

ITEMS = 509
DIGEST = "741cb7a0fda7e6bb"


class _Task(NamedTuple):
    function: object = probe
    parameters: None = None
    streams: object = PhiloxStreams(0x299F31D0A4093822)


def digest_on(device: Device) -> str:
    """Covers every item's values and their merged moments."""
    job = Job(replication, _Task(), order=4, keeps=True)
    compiled, arguments = program.find(reduce, job, REDUCE_WORDS, probe)
    moments, values = Reducer(compiled, job, arguments, device, Stop(0)).run(0, ITEMS)
    assert values is not None
    return hashlib.sha256(moments.row.astype("<f8").tobytes() + values.astype("<f8").tobytes()).hexdigest()[
        :16
    ]


def are_given_by(device: Device) -> bool:
    try:
        return digest_on(device) == DIGEST
    except ItemFailed:
        return False
