"""The pinned bits, and the short jobs that a GPU must get right before it is given a real one."""

from __future__ import annotations

import hashlib
import json
from importlib import resources
from typing import Any

import numpy as np

from gpusim.engines import NAMED
from gpusim.kernels.engines.base import ENGINE_WORDS
from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model
from gpusim.kernels.jobs.probe import probe
from gpusim.kernels.samplers.basic import Standard
from gpusim.kernels.sources import PhiloxStreams
from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.fill.filler import Request
from gpusim.runtime.fill.filling_in_order import RUN, ItemFiller, Place, compile_in_order
from gpusim.runtime.reduce.binding import single_point
from gpusim.runtime.reduce.reducer import ItemFailed, Reducer
from gpusim.runtime.reduce.tree import Stops
from gpusim.runtime.reduce.work import Job, Task

FILE = resources.files("gpusim") / "known_answers.json"
GROUP = "devices"
"""The short jobs' group in the file."""
ITEMS, KEY = 512, 0x299F31D0A4093822


def pinned() -> dict[str, dict[str, str]]:
    """The digest of each case, by its group and its name."""
    return json.loads(FILE.read_text(encoding="utf-8"))


def digest(result: Any) -> str:
    """Of the little-endian bytes of all the numbers in a result, in order. Every NaN counts as one value."""
    return hashlib.sha256(_bytes_of(result)).hexdigest()[:16]


def _bytes_of(result: Any) -> bytes:
    if isinstance(result, bytes):
        return result
    if isinstance(result, dict | tuple | list):
        return b"".join(map(_bytes_of, result.values() if isinstance(result, dict) else result))
    array = np.asarray(result)
    assert array.dtype.kind in "biuf", array.dtype
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), array.dtype.type("nan"), array)
    return array.astype(array.dtype.newbyteorder("<")).tobytes()


def _reduced_on(device: Device) -> str:
    """Covers every item's values and their merged moments."""
    work = single_point(Job(independent_point, Task(run_model, probe, None, PhiloxStreams(KEY))))
    reducer = Reducer(work, Stops(ITEMS), device, Stop(0), keeps=True)
    # Each way of merging takes a share: within a worker, across workers, and on the host.
    reducer.chunking.most_runs, reducer.folder.largest_copy = ITEMS // 8, 2**10
    (node,) = reducer.run(0, ITEMS)
    return digest((node.summary.rows, node.values))


def _filled_on(device: Device) -> str:
    """Covers the stores for which neighbouring threads trade values. Some threads have no neighbour."""
    engine, sampler, out = NAMED["tinymt"], Standard("uniform", "float64"), np.empty(5 * RUN - 3)
    compiled = compile_in_order(engine.sequence(False), "items", sampler, ("uniform", "float64"))
    start = Place(KEY, np.zeros(ENGINE_WORDS + len(engine.state_limits), np.uint64))
    filler = ItemFiller(Request(sampler, (), out, (), None), device, device.load(*compiled, Stop(0)), start)
    filler.run(0, len(out))
    return digest(out)


def digests_on(device: Device) -> dict[str, str]:
    return {"probe": _reduced_on(device), "fill": _filled_on(device)}


def are_given_by(device: Device) -> bool:
    try:
        return digests_on(device) == pinned()[GROUP]
    except ItemFailed:
        return False
