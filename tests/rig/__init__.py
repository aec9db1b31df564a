"""Runs the real PTX and the real numba-cuda host code on a machine with no GPU.

`install` loads a double of the NVIDIA driver (`c/`). Each kernel that numba-cuda loads is translated
from PTX to C (`translation/`) and built with gcc, and the double runs its threads one after another.

The rig cannot show what ptxas does to the PTX (`lint` guards that), races, missing synchronisation,
speed, the bits of a float64 NaN or those of an `.approx` instruction. It has no shared memory,
barriers or shuffles. A failed launch reports at once and leaves the context usable, unlike a GPU's.
"""

from . import lint
from .controls import Launch, fail_allocations, fail_launches, faulty_device, record_launches, reverse_threads
from .installation import active, install, unavailable_reason
from .loading import Kernel, load_ptx, loaded_kernels, record_kernels
from .ptx import UnsupportedPTX

__all__ = [
    "Kernel",
    "Launch",
    "UnsupportedPTX",
    "active",
    "fail_allocations",
    "fail_launches",
    "faulty_device",
    "install",
    "lint",
    "load_ptx",
    "loaded_kernels",
    "record_kernels",
    "record_launches",
    "reverse_threads",
    "unavailable_reason",
]
