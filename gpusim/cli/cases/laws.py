"""Each branch of each named law. A case's name is the call that it makes on `Generator(1)`."""

from __future__ import annotations

from typing import Any

from gpusim.generator import Generator

DRAWS = 1001


class Call:
    def __init__(self, law: str, *arguments: Any, **keywords: Any) -> None:
        self.law, self.arguments, self.keywords = law, arguments, keywords

    def __str__(self) -> str:
        keywords = (f"{name}={value!r}" for name, value in self.keywords.items())
        return f"{self.law}({', '.join([*map(repr, self.arguments), *keywords])})"

    def __call__(self, device: str) -> Any:
        return getattr(Generator(1, device=device), self.law)(*self.arguments, **self.keywords)


class Draws(Call):
    """A call with `size=DRAWS`."""

    def __call__(self, device: str) -> Any:
        return getattr(Generator(1, device=device), self.law)(*self.arguments, size=DRAWS, **self.keywords)


class _Weighted(Call):
    """A choice among 100, with weights in proportion to the position."""

    def __str__(self) -> str:
        return f"{super().__str__()} with p=arange(100) / 4950"

    def __call__(self, device: str) -> Any:
        return Call(self.law, *self.arguments, p=[k / 4950 for k in range(100)], **self.keywords)(device)


def _shuffled(device: str) -> list[int]:
    cards = list(range(52))
    Generator(1, device=device).shuffle(cards)
    return cards


_CLASSIC_NORMALS = ("polar", "rejection", "inversion")
_BASIC = [
    Call("raw", DRAWS),
    Call("bytes", 1001),
    Draws("random"),
    Draws("random", dtype="float32"),
    Draws("uniform", -2, 5),
    Draws("uniform", -2, 5, dtype="float32"),
    Draws("standard_normal"),
    Draws("standard_normal", dtype="float32"),
    *(Draws("standard_normal", method=method) for method in _CLASSIC_NORMALS),
    Draws("normal", 3, 0.5),
    Draws("normal", 3, 0.5, dtype="float32"),
    *(Draws("normal", 3, 2, method=method) for method in _CLASSIC_NORMALS),
    Draws("standard_exponential"),
    Draws("standard_exponential", dtype="float32"),
    Draws("exponential", 4),
    Draws("exponential", 4, dtype="float32"),
    Draws("integers", -3, 4),
    Draws("integers", 0, 3 * 10**9),
    Draws("integers", -(2**63), 2**62),
    Draws("integers", 0, 255, dtype="uint8", endpoint=True),
    Draws("integers", 1, 11, method="inversion"),
]
_CONTINUOUS = [
    Draws("lognormal", 1, 0.5),
    *(Draws("lognormal", 1, 0.5, method=method) for method in _CLASSIC_NORMALS),
    Draws("gumbel", 1, 2),
    Draws("laplace", 1, 2),
    Draws("logistic", 1, 2),
    Draws("standard_cauchy"),
    Draws("pareto", 1.5),
    Draws("power", 0.4),
    Draws("rayleigh", 3),
    Draws("weibull", 0.7),
    Draws("triangular", -1, 0, 3),
    Draws("triangular", 1, 1, 3),
    *(Draws("gamma", shape, 3) for shape in (2.5, 1, 1.001, 0.05)),
    Draws("gamma", 1e18, 1),
    Draws("gamma", 3, 3, method="sum"),
    Draws("standard_gamma", 4, dtype="float32"),
    Draws("standard_gamma", 4, method="sum"),
    Draws("erlang", 40, 2),
    Draws("erlang", 5, 2, method="sum"),
    Draws("chisquare", 3),
    *(Draws("beta", a, b) for a, b in ((2, 5), (0.1, 3), (0.3, 0.6))),
    Draws("f", 5, 8),
    Draws("f", 0.5, 1.5),
    Draws("standard_t", 5),
    Draws("standard_t", 0.7),
    Draws("noncentral_chisquare", 4, 2),
    Draws("noncentral_chisquare", 0.5, 2),
    Draws("noncentral_f", 4, 7, 2),
    Draws("noncentral_f", 0.6, 7, 2),
    *(Draws("vonmises", mu, kappa) for mu, kappa in ((2.5, 1.5), (-40, 1e-3), (0, 1e30))),
    Draws("wald", 3, 2),
    Draws("wald", 1e300, 1e-20),
]
_DISCRETE = [
    Draws("bernoulli", 0.3),
    *(Draws("binomial", n, p) for n, p in ((40, 0.2), (7, 0.8), (20, 0.5), (900, 0.97))),
    Draws("binomial", 10**18, 3e-17),
    Draws("binomial", 2**62, 0.25),
    Draws("binomial", 9, 0.4, method="bernoulli"),
    Draws("geometric", 0.2),
    Draws("geometric", 0.7, start=0),
    Draws("geometric", 1e-17),
    *(Draws("poisson", mean) for mean in (9.9, 10, 1234.5, 1e16)),
    Draws("poisson", 40, method="inversion"),
    Draws("poisson", 2.5, method="product"),
    Draws("negative_binomial", 5, 0.3),
    Draws("negative_binomial", 0.4, 0.02),
    *(Draws("hypergeometric", *urn) for urn in ((12, 30, 15), (30, 12, 33), (20, 20, 20), (700, 200, 600))),
    Draws("hypergeometric", 10**15, 3 * 10**15, 100),
    Draws("logseries", 0.4),
    Draws("logseries", 0.999),
    Draws("zipf", 3.5),
    Draws("zipf", 1.5),
]
_VECTORS = [
    Draws("multivariate_normal", [1.0, -2.0, 0.5], [[1.0, 0.6, -0.9], [0.6, 4.0, 0.3], [-0.9, 0.3, 2.0]]),
    Draws("multivariate_normal", [0.0, 0.0, 0.0], [[1.0, 2.0, 1.0], [2.0, 4.0, 2.0], [1.0, 2.0, 3.0]]),
    Draws("dirichlet", [0.2, 1.0, 7.0]),
    Draws("dirichlet", [0.001, 0.002, 0.01]),
    Draws("multinomial", 100, [0.05, 0.6, 0.0, 0.35]),
    Draws("multivariate_hypergeometric", [4, 90, 0, 70], 60),
]
_SELECTIONS = [
    Draws("choice", 7),
    Draws("choice", 7, p=[0.1, 0.0, 0.3, 0.2, 0.15, 0.25, 0.0]),
    Call("choice", 60, 20, replace=False),
    Call("choice", 10**12, 20, replace=False),
    Call("choice", 10**12, 20, replace=False, shuffle=False),
    _Weighted("choice", 100, 5, replace=False),
    _Weighted("choice", 100, 50, replace=False),
    Call("permutation", 50),
    Call("permutation", 50, method="inversion"),
    Call("permuted", [[1, 2, 3, 4, 5], [6, 7, 8, 9, 10], [11, 12, 13, 14, 15]], axis=1),
]

CASES: dict[str, Any] = {
    **{str(call): call for call in (*_BASIC, *_CONTINUOUS, *_DISCRETE, *_VECTORS, *_SELECTIONS)},
    "shuffle(list(range(52)))": _shuffled,
}
