"""What all samplers share."""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.variates import Kind


class Sampler(Record):
    """The host runs the constructor too, on numbers or arrays, so it only calls `require` and keeps them."""

    noun = "a distribution"
    interchangeable = True

    kind: Kind
    """The kind of draw, of which one sample takes exactly one."""
    dtype: str

    def sample(self, source: Any) -> Any:
        raise NotImplementedError
