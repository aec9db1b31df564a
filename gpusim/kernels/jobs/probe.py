"""The model behind the known answers. It uses what a compiler or a device is most likely to change."""

from gpusim.kernels.draws import Draws
from gpusim.kernels.math import exp, log, pow, sin
from gpusim.kernels.primitives import rint, sqrt


def probe(rng: Draws) -> tuple[float, ...]:
    u, z, e = rng.random(), rng.standard_normal(), rng.standard_exponential()
    whole = rng.raw() + rng.integers(10**12) + rint(0.5 * rng.integers(99))
    unfused = u * z + e
    subnormal = (u * 2.0**-1060) * 2.0**1000 * 2.0**60
    functions = exp(z) + log(u) + sin(100.0 * z) + pow(u, z)
    return whole, unfused, sqrt(e) / u + subnormal, functions, rng.standard_normal(dtype="float32")
