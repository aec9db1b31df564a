"""The ends of the range of a uniform, and the variates that come from a single one."""

from gpusim.kernels.primitives import outlined, single
from gpusim.kernels.variates import Kind, exponential_of

LEAST_UNIFORM, GREATEST_UNIFORM = 2.0**-53, 1.0 - 2.0**-53
GREATEST_SINGLE = 1.0 - 2.0**-24


@outlined
def _exponential(u: float) -> float:
    return exponential_of(u)


def real_variate(kind: Kind, x: float) -> float:
    """From a standard normal for a kind of normals, and else from a uniform."""
    if kind.name in ("exponential", "exponential32"):
        x = _exponential(x)
    elif kind.name == "uniform32":
        x = min(x, GREATEST_SINGLE)
    return single(x) if kind.dtype == "float32" else x
