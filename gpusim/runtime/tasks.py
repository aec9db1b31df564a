"""What runs on an executor's worker."""

from __future__ import annotations

import os
import socket
import threading
from typing import NamedTuple

import numpy as np

from gpusim.runtime import devices, shipping
from gpusim.runtime.moments import Tree
from gpusim.runtime.passes import Info, Node, Pass, Placement
from gpusim.runtime.reducer import ItemFailed
from gpusim.runtime.work import Work
from gpusim.version import VERSION

MOST_CACHED_WORKS = 8

_works: dict[str, Work] = {}


class Task(NamedTuple):
    """One node of the tree. `packed` comes along only after a worker has said that it lacks `work_id`."""

    work_id: str
    packed: bytes | None
    start: int
    end: int
    keeps: bool
    device: tuple[str, ...]
    threads: int


class Reply(NamedTuple):
    node: Node
    worker: str
    info: Info


def run_task(version: str, fields: tuple, nonce: str) -> Reply | ItemFailed | str | None:
    """None asks for the packed work, and text is this worker's version if the client's differs.

    Every version of gpusim must keep this function's name and its first argument, and `fields` plain, to
    be able to say so. `nonce` keeps Dask from taking two submissions for one.
    """
    if version != VERSION:
        return VERSION
    task = Task(*fields)
    work = _works.get(task.work_id)
    if work is None:
        if task.packed is None:
            return None
        work = _works[task.work_id] = shipping.unpack(task.packed)
        for stale in list(_works)[:-MOST_CACHED_WORKS]:
            _works.pop(stale, None)
    try:
        return _reduce(work, task)
    except ItemFailed as failure:
        return failure


def _reduce(work: Work, task: Task) -> Reply:
    current = Pass(work, Placement(devices.device_names(task.device), task.threads), task.keeps)
    tree, kept = Tree(), []
    for _, moments, values in current.nodes(task.end, first=task.start):
        tree.add(moments)
        kept += [] if values is None else [values]
    node = Node(task.start, tree.total(), np.concatenate(kept, axis=1) if kept else None)
    return Reply(node, f"{socket.gethostname()} {os.getpid()} {threading.get_ident()}", current.info)
