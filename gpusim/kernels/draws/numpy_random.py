"""`numpy.random` inside a model. `verification/twins.py` has the same draws."""

from typing import Any, NoReturn

import numpy as np

from gpusim.kernels.declarations import item_stream
from gpusim.kernels.draws import Draws
from gpusim.kernels.draws.base import parameters_broadcast
from gpusim.kernels.draws.seeding import refuse_state, require_unseeded
from gpusim.kernels.intrinsics import Record, refuse
from gpusim.kernels.primitives import select

AS_IN_GENERATOR = (
    *("beta", "binomial", "chisquare", "choice", "dirichlet", "exponential", "f", "gamma", "geometric"),
    *("gumbel", "hypergeometric", "laplace", "logistic", "lognormal", "logseries", "multinomial"),
    *("multivariate_normal", "negative_binomial", "noncentral_chisquare", "noncentral_f", "normal"),
    *("pareto", "permutation", "poisson", "power", "random", "rayleigh", "shuffle", "standard_cauchy"),
    *("standard_exponential", "standard_gamma", "standard_normal", "standard_t", "triangular"),
    *("vonmises", "wald", "weibull", "zipf"),
)


class BitGenerator(Record):
    noun = "a bit generator"
    interchangeable = True

    def __init__(self, seed: Any = None) -> None:
        require_unseeded(None if isinstance(seed, BitGenerator) else seed)


def default_rng(seed: Any = None) -> Draws:
    own = item_stream()
    if isinstance(seed, Draws) and not isinstance(seed, RandomState):
        return seed
    BitGenerator(seed)
    return own


@parameters_broadcast
class RandomState(Draws):
    """The legacy generator, whose methods are also the module's functions. Any object can keep one."""

    noun = "a `RandomState`"
    interchangeable = True
    stands_for = np.random.RandomState
    public = (
        *AS_IN_GENERATOR,
        *("rand", "randn", "randint", "random_integers", "random_sample", "uniform"),
        *("seed", "get_state", "set_state", "bytes"),
    )

    def __init__(self, seed: Any = None) -> None:
        BitGenerator(seed)

    @property
    def _source(self) -> Any:
        return item_stream()._source

    def seed(self, seed: Any = None) -> None:
        require_unseeded(seed)

    def get_state(self, *state: Any) -> NoReturn:
        refuse_state()

    set_state = get_state

    def bytes(self, length: int) -> NoReturn:
        refuse("a model cannot hold bytes; use np.random.randint(256, size=length)")

    def rand(self, *shape: int) -> Any:
        return self.random(shape or None)

    def randn(self, *shape: int) -> Any:
        return self.standard_normal(shape or None)

    def random_sample(self, size: Any = None) -> Any:
        return self.random(size)

    def randint(self, low: int, high: int | None = None, size: Any = None, dtype: Any = int) -> Any:
        return self.integers(low, high, size, dtype)

    def random_integers(self, low: int, high: int | None = None, size: Any = None) -> Any:
        return self.integers(1 if high is None else low, low if high is None else high, size, int, True)

    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None) -> Any:  # type: ignore[override]
        """Unlike a Generator's, it takes its limits in either order."""
        return Draws.uniform(self, select(high < low, high, low), select(high < low, low, high), size)
