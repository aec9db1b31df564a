"""The laws that users make from their own tables, functions and other laws."""

from gpusim.distributions.composite import Convolution, Mixture
from gpusim.distributions.density import from_density
from gpusim.distributions.empirical import Empirical, Histogram
from gpusim.distributions.finite import Constant, Discrete
from gpusim.distributions.functional import Inversion, Rejection
from gpusim.distributions.scipy_laws import from_scipy
from gpusim.distributions.truncated import Truncated

__all__ = [
    "Constant",
    "Convolution",
    "Discrete",
    "Empirical",
    "Histogram",
    "Inversion",
    "Mixture",
    "Rejection",
    "Truncated",
    "from_density",
    "from_scipy",
]
