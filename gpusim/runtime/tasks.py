"""What runs on an executor's worker."""

from __future__ import annotations

import os
import socket
import threading
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime import devices
from gpusim.runtime.reduce import shipping
from gpusim.runtime.reduce.passes import Info, Pass, Placement
from gpusim.runtime.reduce.readings import Reading
from gpusim.runtime.reduce.reducer import ItemFailed
from gpusim.runtime.reduce.tree import Node, Stops, Tree
from gpusim.runtime.reduce.work import Work
from gpusim.version import VERSION

MOST_CACHED_WORKS = 8

_works: dict[str, Work] = {}


class Assignment(NamedTuple):
    """A task's nodes, which lie in a row. With none, it only asks how many items fill the worker's GPUs.

    `packed` comes along only after a worker has said that it lacks `work_id`.
    """

    work_id: str
    packed: bytes | None
    edges: tuple[int, ...]
    """Where the first node starts, and where each ends."""
    total: int
    """Of the whole job."""
    keeps: bool
    reading: Reading[Any] | None
    device: tuple[str, ...]
    threads: int


class Reply(NamedTuple):
    nodes: list[Node]
    failure: ItemFailed | None
    """If the nodes end early."""
    worker: str
    info: Info
    fewest_items: int


def run_task(version: str, fields: tuple, nonce: str) -> Reply | str | None:
    """None asks for the packed work, and text is this worker's version if the client's differs.

    Every version of gpusim must keep this function's module, name and first argument, and `fields` plain, to
    be able to say so. `nonce` keeps Dask from taking two submissions for one.
    """
    if version != VERSION:
        return VERSION
    task = Assignment(*fields)
    work = _works.get(task.work_id)
    if work is None:
        if task.packed is None:
            return None
        work = _works[task.work_id] = shipping.unpack(task.packed)
        for stale in list(_works)[:-MOST_CACHED_WORKS]:
            _works.pop(stale, None)
    return _reduce(work, task)


def _reduce(work: Work, task: Assignment) -> Reply:
    current = Pass(work, Placement(devices.device_names(task.device), task.threads), task.keeps, task.reading)
    edges, failure = task.edges, None
    nodes: list[Node] = []
    stops = Stops(edges[-1], lambda done: next((edge for edge in edges if edge > done), edges[-1]))
    tree, kept = Tree[Any](), []
    try:
        for node in current.nodes(stops, edges[0], task.total):
            tree.add(node.summary)
            kept += [] if node.values is None else [node.values]
            if node.end in edges:
                nodes.append(Node(edges[len(nodes)], tree.total(), np.concatenate(kept, 1) if kept else None))
                tree, kept = Tree[Any](), []
    except ItemFailed as error:
        failure, error.before = error, []
    worker = f"{socket.gethostname()} {os.getpid()} {threading.get_ident()}"
    return Reply(nodes, failure, worker, current.info, current.fewest_items)
