"""Reads the `device` and `threads` arguments, and finds the devices that they mean."""

from __future__ import annotations

import ctypes
import functools
import importlib.util
import operator
import os
import re
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gpusim.compiler.program import Program, lock
from gpusim.errors import DeviceError, PortabilityWarning
from gpusim.runtime import cpu, known_answers
from gpusim.runtime.backend import Device

if TYPE_CHECKING:
    from gpusim.runtime.cuda import Gpu

_NAME = re.compile(r"auto|cpu|cuda(:\d+)?")
_verdicts: dict[int, Gpu | DeviceError] = {}


@dataclass(frozen=True)
class Team:
    """One device for each thread that works on a job."""

    devices: list[Device]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(device.name for device in self.devices))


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
    return tuple(dict.fromkeys("cuda:0" if name == "cuda" else name for name in names))


def thread_count(threads: Any) -> int | None:
    if threads is None:
        return None
    if isinstance(threads, bool) or not hasattr(threads, "__index__"):
        raise TypeError(f"threads must be an integer or None, not {threads!r}")
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return operator.index(threads)


def why_no_gpu() -> str | None:
    reason, process = _look_for_gpu()
    if reason is None and process != os.getpid():
        return "CUDA does not work after a fork; start processes with the 'spawn' method"
    return reason


@functools.cache
def _look_for_gpu() -> tuple[str | None, int]:
    """The reason if there is none, and the process that started the driver."""
    return _ask_driver(), os.getpid()


def _driver() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


def _ask_driver() -> str | None:
    """Asks the driver first, because importing numba-cuda takes a second."""
    if _driver() is None:
        return "no NVIDIA driver was found"
    if importlib.util.find_spec("numba_cuda") is None:
        return "numba-cuda is not installed (it comes with gpusim's extras cuda12 and cuda13)"
    try:
        from gpusim.runtime import cuda
    except Exception as error:  # With the wrong NumPy or Numba, the import can fail in any way.
        return f"numba-cuda cannot be imported: {type(error).__name__}: {error}"
    try:
        return None if cuda.device_count() else "the NVIDIA driver found no GPU"
    except DeviceError as error:
        return str(error)


def what_to_install() -> str:
    """Advice for a machine that has no usable GPU."""
    if sys.platform == "darwin":
        return "CUDA does not run on macOS"
    if (driver := _driver()) is None:
        return "a GPU needs NVIDIA's driver, and gpusim installed with its extra cuda12 or cuda13"
    version = ctypes.c_int()
    driver.cuDriverGetVersion(ctypes.byref(version))
    if (major := version.value // 1000) < 12:
        return "install a driver for CUDA 12 or later, and gpusim with its extra cuda12 or cuda13"
    advice = f"this driver is for CUDA {major}, so install gpusim with its extra cuda{min(major, 13)}"
    if importlib.util.find_spec("numba_cuda") is None:
        return advice
    return f"{advice}, and see that nvidia-smi lists a GPU that CUDA_VISIBLE_DEVICES does not hide"


def gpu_names() -> list[str]:
    if why_no_gpu():
        return []
    from gpusim.runtime import cuda

    return [f"cuda:{index}" for index in range(cuda.device_count())]


def gpu(name: str) -> Gpu:
    """The GPU "cuda:N", once it has given the known answers."""
    index = int(name.removeprefix("cuda:"))
    if reason := why_no_gpu():
        raise DeviceError(f"cannot use cuda:{index}: {reason}")
    from gpusim.runtime import cuda

    with lock:
        if index not in _verdicts:
            if index >= cuda.device_count():
                raise DeviceError(f"there is no cuda:{index}: this machine has {cuda.device_count()} GPUs")
            device = cuda.Gpu(index)
            wrong = DeviceError(
                f"cuda:{index} does not give the known answers, so its results cannot be trusted"
            )
            _verdicts[index] = device if known_answers.are_given_by(device) else wrong
    verdict = _verdicts[index]
    if isinstance(verdict, DeviceError):
        raise DeviceError(*verdict.args)
    return verdict


def _automatic() -> tuple[str, str | None]:
    """The first working GPU, or else the CPU and the reason."""
    reason = why_no_gpu()
    for name in gpu_names():
        try:
            return gpu(name).name, None
        except DeviceError as error:
            reason = str(error)
            warnings.warn(f"{reason}; it will not be used", PortabilityWarning, stacklevel=2)
    return "cpu", reason


def assemble(
    program: Program, names: tuple[str, ...], threads: int | None, others: Sequence[Program] = ()
) -> Team:
    """The team for a program, and for any others that the same job runs."""
    notes = []
    if names == ("auto",):
        name, reason = _automatic()
        names, notes = (name,), [f"no GPU: {reason}"] if reason else []
    gpus = [gpu(name) for name in names if name != "cpu"]
    if "cpu" not in names:
        return Team(list(gpus), ())
    lanes, reason = min(map(cpu.choose_lanes, [program, *others]), key=lambda choice: choice[0])
    cores = threads or cpu.available_cores()
    return Team([*gpus, *[cpu.Cpu(lanes)] * cores], (*notes, *([f"no lanes: {reason}"] if reason else [])))


def one_device(names: tuple[str, ...], suits_gpu: bool) -> Device:
    """A single place for memory that a whole job shares."""
    name = names[0] if names != ("auto",) else _automatic()[0] if suits_gpu else "cpu"
    return cpu.Cpu(1) if name == "cpu" else gpu(name)
