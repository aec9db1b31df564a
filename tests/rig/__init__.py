"""Runs the real PTX and the real numba-cuda host code on a machine with no GPU.

`install` loads a double of the NVIDIA driver (`c/`). Each kernel that is loaded is translated
from PTX to C (`translation/`) and built with gcc, and the double runs its threads one after another.

The rig cannot show what ptxas does to the PTX (`lint` guards that), races among threads,
speed, the bits of a float64 NaN or those of an `.approx` instruction. It has no shared memory or
barriers, and a thread can shuffle only with itself. A failed launch reports at once and leaves the
context usable, unlike a GPU's.
"""

from . import cards, lint
from .controls import (
    Launch,
    busy_device,
    fail_allocations,
    fail_large_allocations,
    fail_launches,
    faulty_device,
    record_launches,
    reverse_threads,
    skip_kernels,
)
from .installation import active, install, unavailable_reason
from .loading import Kernel, load_ptx, loaded_kernels, record_kernels
from .ptx import UnsupportedPTX

__all__ = [
    "Kernel",
    "Launch",
    "UnsupportedPTX",
    "active",
    "busy_device",
    "cards",
    "fail_allocations",
    "fail_large_allocations",
    "fail_launches",
    "faulty_device",
    "install",
    "lint",
    "load_ptx",
    "loaded_kernels",
    "record_kernels",
    "record_launches",
    "reverse_threads",
    "skip_kernels",
    "unavailable_reason",
]
