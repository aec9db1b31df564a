"""How the kernels of readings are loaded, and how many workers they get."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gpusim.compiler import program
from gpusim.runtime.backends.base import Device, Kernel, Stop
from gpusim.runtime.backends.cpu import Cpu

FEWEST_IN_A_STRAND = 16


def load_kernel(
    device: Device, stop: Stop, entry: Callable[..., None], words: int, job: Any = None, lanes: int = 1
) -> Kernel:
    """On the CPU it has its own number of lanes, whatever the model's is."""
    compiled, arguments = program.find(entry, job, words, None)
    return (device if device.is_gpu else Cpu(lanes)).load(compiled, arguments, stop)


def strands_for(device: Device, length: int, loops: int) -> int:
    """How many workers share each of some loops of one length."""
    return max(1, min(length // FEWEST_IN_A_STRAND, -(-device.wave // loops))) if device.is_gpu else 1
