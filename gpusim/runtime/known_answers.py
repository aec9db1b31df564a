"""The pinned bits, and the short job that a GPU must get right before it is given a real one."""

from __future__ import annotations

import hashlib
import json
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model
from gpusim.kernels.jobs.probe import probe
from gpusim.kernels.sources import PhiloxStreams
from gpusim.runtime.backend import Device, Stop
from gpusim.runtime.reducer import ItemFailed, Reducer
from gpusim.runtime.work import Job, single_point

FILE = resources.files("gpusim") / "known_answers.json"
PROBE = ("devices", "probe")
"""The short job's group and name in the file."""
ITEMS = 512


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


class _Task(NamedTuple):
    function: object = probe
    evaluate: object = run_model
    parameters: None = None
    streams: object = PhiloxStreams(0x299F31D0A4093822)


def digest_on(device: Device) -> str:
    """Covers every item's values and their merged moments."""
    reducer = Reducer(single_point(Job(independent_point, _Task(), order=4)), True, device, Stop(0))
    reducer.most_runs = min(reducer.most_runs, ITEMS // 8)
    return digest(reducer.run(0, ITEMS))


def are_given_by(device: Device) -> bool:
    group, name = PROBE
    try:
        return digest_on(device) == pinned()[group][name]
    except ItemFailed:
        return False
