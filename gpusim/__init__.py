"""GPU-parallel sampling and Monte Carlo, with the same bits on every device."""

from gpusim import models, quality
from gpusim.containers import Calendar, Fifo
from gpusim.distributions.continuous import (
    Beta,
    Chisquare,
    Erlang,
    Exponential,
    F,
    Gamma,
    Gumbel,
    Laplace,
    Logistic,
    Lognormal,
    NoncentralChisquare,
    NoncentralF,
    Normal,
    Pareto,
    Power,
    Rayleigh,
    StandardCauchy,
    StandardExponential,
    StandardGamma,
    StandardNormal,
    StandardT,
    Triangular,
    Uniform,
    Vonmises,
    Wald,
    Weibull,
)
from gpusim.distributions.discrete import (
    Bernoulli,
    Binomial,
    Geometric,
    Hypergeometric,
    Integers,
    Logseries,
    NegativeBinomial,
    Poisson,
    Zipf,
)
from gpusim.distributions.multivariate import (
    Dirichlet,
    Multinomial,
    MultivariateHypergeometric,
    MultivariateNormal,
)
from gpusim.distributions.own import (
    Constant,
    Convolution,
    Discrete,
    Empirical,
    Histogram,
    Inversion,
    Mixture,
    Rejection,
    Truncated,
    from_density,
    from_scipy,
)
from gpusim.engines import LCG
from gpusim.errors import AccuracyWarning, DeviceError, ModelError, PortabilityWarning
from gpusim.estimates import Estimate
from gpusim.experiments import Runs, Sweep, replicate, sweep
from gpusim.functions import normal_cdf, normal_ppf, scratch
from gpusim.generator import Generator, stream
from gpusim.integration import integrate
from gpusim.processes import MMPP, NHPP, Paths, PoissonProcess, Renewal
from gpusim.version import VERSION as __version__

__all__ = ['LCG', 'MMPP', 'NHPP', 'AccuracyWarning', 'Bernoulli', 'Beta', 'Binomial', 'Calendar', 'Chisquare', 'Constant', 'Convolution', 'DeviceError', 'Dirichlet', 'Discrete', 'Empirical', 'Erlang', 'Estimate', 'Exponential', 'F', 'Fifo', 'Gamma', 'Generator', 'Geometric', 'Gumbel', 'Histogram', 'Hypergeometric', 'Integers', 'Inversion', 'Laplace', 'Logistic', 'Lognormal', 'Logseries', 'Mixture', 'ModelError', 'Multinomial', 'MultivariateHypergeometric', 'MultivariateNormal', 'NegativeBinomial', 'NoncentralChisquare', 'NoncentralF', 'Normal', 'Pareto', 'Paths', 'Poisson', 'PoissonProcess', 'PortabilityWarning', 'Power', 'Rayleigh', 'Rejection', 'Renewal', 'Runs', 'StandardCauchy', 'StandardExponential', 'StandardGamma', 'StandardNormal', 'StandardT', 'Sweep', 'Triangular', 'Truncated', 'Uniform', 'Vonmises', 'Wald', 'Weibull', 'Zipf', '__version__', 'from_density', 'from_scipy', 'integrate', 'models', 'normal_cdf', 'normal_ppf', 'quality', 'replicate', 'scratch', 'stream', 'sweep']
