"""What all distribution objects share."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.kernels.checks import require
from gpusim.kernels.samplers.base import Sampler, inverse_cdf
from gpusim.runtime.elementwise import apply


class Distribution:
    """A law that `rng.draw` samples, on the host or inside a model. It cannot be changed once made."""

    passed_as_arguments = True
    """A model that captures it gets its numbers at run time, so new values do not recompile."""

    _sampler: Sampler
    _arguments: dict[str, Any]

    def _freeze(self, sampler: Sampler, **arguments: Any) -> None:
        """Finish construction. The arguments become attributes, and appear in the repr."""
        vars(self).update(arguments, _sampler=sampler, _arguments=arguments)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __repr__(self) -> str:
        with np.printoptions(threshold=8):
            listed = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({listed})"

    def ppf(self, u: Any) -> Any:
        """The inverse of the distribution function, for a law that has one in device code."""
        if not self._sampler.has_ppf:
            raise TypeError(f"{self!r} is not sampled by inversion, so it has no ppf")
        array = np.asarray(u, np.float64)
        require((array >= 0) & (array <= 1), "u must lie in [0, 1], not {}", array)
        result = apply(inverse_cdf, array.ravel(), fixed=(self._sampler,)).reshape(array.shape)
        return result if result.ndim else result.item()
