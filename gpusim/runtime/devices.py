"""Reads the `device` and `threads` arguments, and finds the devices that they mean."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpusim.compiler.program import Program
from gpusim.runtime import gpus
from gpusim.runtime.backends import cpu
from gpusim.runtime.backends.base import Device, DeviceFailed, OutOfMemory

_NAME = re.compile(r"auto|cpu|cuda(:\d+)?")


class Team(NamedTuple):
    """One device for each thread that works on a job."""

    devices: list[Device]
    notes: tuple[str, ...]


def device_names(device: Any) -> tuple[str, ...]:
    if type(device) is str and (device == "cpu" or (device == "auto" and "GPUSIM_DEVICE" not in os.environ)):
        return (device,)
    names = tuple(device) if isinstance(device, list | tuple) else (device,)
    source = "device"
    if names == ("auto",) and (setting := os.environ.get("GPUSIM_DEVICE")):
        names, source = tuple(name.strip() for name in setting.split(",")), "GPUSIM_DEVICE"
    if not names or not all(isinstance(name, str) and _NAME.fullmatch(name) for name in names):
        given = names[0] if len(names) == 1 else list(names)
        raise ValueError(f"{source} must be 'auto', 'cpu', 'cuda', 'cuda:N' or a list of them, not {given!r}")
    if "auto" in names and len(names) > 1:
        raise ValueError(f"{source} cannot list 'auto' with other devices")
    return tuple(dict.fromkeys(f"cuda:{int(name[5:] or 0)}" if "cuda" in name else name for name in names))


def thread_count(threads: Any) -> int | None:
    if threads is None:
        return None
    if isinstance(threads, bool) or not hasattr(threads, "__index__"):
        raise TypeError(f"threads must be an integer or None, not {threads!r}")
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return operator.index(threads)


def assemble(
    program: Program, names: tuple[str, ...], threads: int | None, others: Sequence[Program] = ()
) -> Team:
    """The team that starts a program, and any others that the same job runs. Under "auto" it is the CPU."""
    team: list[Device] = []
    notes = []
    for name in names:
        try:
            team += [gpus.gpu(name)] if name.startswith("cuda") else []
        except OutOfMemory as failure:
            notes.append(taken_over(failure))
            if len(notes) == len(names):
                raise
    if "cpu" in names or "auto" in names:
        lanes, reason = min(map(cpu.choose_lanes, [program, *others]), key=lambda choice: choice[0])
        team += [cpu.Cpu(lanes)] * (threads or cpu.available_cores())
        notes += [f"no lanes: {reason}"] if reason else []
    return Team(team, tuple(notes))


def taken_over(failure: DeviceFailed) -> str:
    return f"{failure.device} failed: {failure.reason}; the others took over"


def one_device(names: tuple[str, ...]) -> Device:
    """A single place for memory that a whole job shares."""
    return gpus.gpu(names[0]) if names[0].startswith("cuda") else cpu.Cpu(1)
