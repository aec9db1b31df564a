"""Arrays of other libraries that live on a GPU, seen through the CUDA array interface."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.errors import DeviceError
from gpusim.runtime import gpus

if TYPE_CHECKING:
    from gpusim.runtime.backends.cuda.device import Gpu


def is_device_array(array: Any) -> bool:
    # Asking the class first saves building the description twice.
    return hasattr(type(array), "__cuda_array_interface__") or hasattr(array, "__cuda_array_interface__")


class DeviceArray:
    def __init__(self, array: Any) -> None:
        interface = array.__cuda_array_interface__
        self.address, is_read_only = interface["data"]
        self.shape = tuple(interface["shape"])
        self.size = math.prod(self.shape)
        self.dtype = np.dtype(interface["typestr"])
        if is_read_only:
            raise ValueError("out is read-only")
        if interface.get("mask") is not None or not self._is_contiguous(interface.get("strides")):
            raise ValueError("out must be C-contiguous and unmasked when it is a CUDA array")

    def _is_contiguous(self, strides: tuple[int, ...] | None) -> bool:
        return not (strides and self.size) or all(
            length == 1 or stride == self.dtype.itemsize * math.prod(self.shape[axis + 1 :])
            for axis, (length, stride) in enumerate(zip(self.shape, strides, strict=True))
        )

    @property
    def device(self) -> Gpu:
        """Its GPU, once that is idle: PyTorch does not say which stream may still be using the array."""
        if reason := gpus.why_no_gpu():
            raise DeviceError(f"cannot write to a CUDA array: {reason}")
        from gpusim.runtime.backends.cuda import driver

        device = gpus.gpu(f"cuda:{driver.device_of(self.address)}")
        device.synchronize()
        return device
