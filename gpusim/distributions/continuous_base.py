"""What the classes of the named continuous laws share."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.base import Distribution
from gpusim.kernels.samplers.base import Sampler
from gpusim.runtime.times import refuse_times


class NamedLaw(Distribution[float]):
    """A subclass names the device code that builds its sampler. Inside a model, that stands in for it."""

    _device_form: ClassVar[Entry]

    def __init_subclass__(cls, sampler: Callable[..., Sampler] | None = None) -> None:
        if sampler is not None:
            cls._device_form = Entry(sampler)

    def _describe(self, **arguments: Any) -> None:
        read = {
            name: value if name == "method" else _number(name, value) for name, value in arguments.items()
        }
        self._freeze(self._device_form.function(**read), **read)


def _number(name: str, value: Any) -> float:
    refuse_times(name, value)
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be one real number, not {value!r:.60}")
    return float(value)
