"""Each law of `numpy.random.Generator` against NumPy's own: bulk draws, scalar calls, and extra memory."""

from __future__ import annotations

import functools
import statistics
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, Unavailable
from benchmarks.settings import sized
from benchmarks.timing import duel, race, repeated

SIZE = sized(2**21)
UNIT = "ns a number"
SCALAR_CALLS = 5000
ENGINES = ("philox", "xoshiro", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48")
WEIGHTS = np.arange(1, 9) / 36

# A method, and its arguments. A law with several algorithms has a row for each.
SCALAR_LAWS: list[tuple[Any, ...]] = [
    ("random",),
    ("uniform", -1.0, 2.0),
    ("standard_normal",),
    ("normal", 1.0, 2.0),
    ("standard_exponential",),
    ("exponential", 2.0),
    ("beta", 2.0, 5.0),
    ("beta", 0.5, 0.5),
    ("chisquare", 5.0),
    ("f", 5.0, 8.0),
    ("gamma", 2.5, 2.0),
    ("gamma", 1.0, 2.0),
    ("gamma", 0.5, 2.0),
    ("gumbel", 1.0, 2.0),
    ("laplace", 1.0, 2.0),
    ("logistic", 1.0, 2.0),
    ("lognormal", 1.0, 0.5),
    ("noncentral_chisquare", 4.0, 2.0),
    ("noncentral_chisquare", 0.5, 2.0),
    ("noncentral_f", 4.0, 7.0, 2.0),
    ("pareto", 3.0),
    ("power", 3.0),
    ("rayleigh", 2.0),
    ("standard_cauchy",),
    ("standard_gamma", 10.0),
    ("standard_t", 5.0),
    ("triangular", -1.0, 0.0, 3.0),
    ("vonmises", 1.0, 4.0),
    ("wald", 3.0, 2.0),
    ("weibull", 1.5),
    ("integers", 0, 1000),
    ("binomial", 10, 0.3),
    ("binomial", 1000, 0.3),
    ("geometric", 0.1),
    ("hypergeometric", 15, 20, 8),
    ("hypergeometric", 500, 700, 200),
    ("logseries", 0.8),
    ("negative_binomial", 5, 0.4),
    ("poisson", 3.0),
    ("poisson", 100.0),
    ("zipf", 2.5),
]


def _vector_laws() -> dict[str, Callable[[Any], Any]]:
    """Each makes about SIZE numbers."""
    deck, hands, vectors = np.arange(SIZE), np.arange(SIZE).reshape(-1, 64), SIZE // 8
    covariance = 0.5 ** abs(np.subtract.outer(range(8), range(8)))
    return {
        "bytes": lambda rng: rng.bytes(8 * SIZE),
        "choice": lambda rng: rng.choice(1000, SIZE),
        "choice(p=)": lambda rng: rng.choice(8, SIZE, p=WEIGHTS),
        "choice(replace=False)": lambda rng: rng.choice(4 * SIZE, SIZE, replace=False),
        "shuffle": lambda rng: rng.shuffle(deck),
        "permutation": lambda rng: rng.permutation(SIZE),
        "permuted": lambda rng: rng.permuted(hands, axis=1),
        "dirichlet": lambda rng: rng.dirichlet(36 * WEIGHTS, vectors),
        "multinomial": lambda rng: rng.multinomial(100, WEIGHTS, vectors),
        "multivariate_hypergeometric": lambda rng: rng.multivariate_hypergeometric([30] * 8, 50, vectors),
        "multivariate_normal": lambda rng: rng.multivariate_normal(WEIGHTS, covariance, vectors),
    }


def _generators() -> tuple[gs.Generator, np.random.Generator]:
    return gs.Generator(1, device="cpu", threads=1), np.random.default_rng(1)


def _scalar_laws(rng: Any) -> dict[str, Callable[..., Any]]:
    return {
        f"{method}({', '.join(f'{x:g}' for x in numbers)})": functools.partial(getattr(rng, method), *numbers)
        for method, *numbers in SCALAR_LAWS
    }


def draws() -> Iterator[tuple[str, Callable[[], Any], Callable[[], Any]]]:
    """(name, gpusim's bulk draw, NumPy's) for each law."""
    ours, theirs = _generators()
    for (name, draw), rival in zip(_scalar_laws(ours).items(), _scalar_laws(theirs).values(), strict=True):
        yield name, functools.partial(draw, size=SIZE), functools.partial(rival, size=SIZE)
    for name, draw in _vector_laws().items():
        yield name, functools.partial(draw, ours), functools.partial(draw, theirs)


def scalar_seconds(draw: Callable[[], Any]) -> float:
    return race({"calls": repeated(draw, SCALAR_CALLS)}, 5)["calls"] / SCALAR_CALLS


def extra_bytes(draw: Callable[[], Any]) -> int:
    """The most that a warm call holds at once, beyond its result."""
    tracemalloc.start()
    try:
        result = draw()
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    del result
    return peak - held


def _engines(method: str) -> Iterator[Row]:
    out = np.empty(SIZE)
    generators = {name: gs.Generator(1, engine=name, device="cpu", threads=1) for name in ENGINES}
    rivals: dict[str, Any] = {"NumPy": np.random.default_rng(1), **generators}
    times = race({name: functools.partial(getattr(rng, method), out=out) for name, rng in rivals.items()})
    for name in ENGINES:
        yield Row(f"{method}, {name}", 1e9 * times[name] / SIZE, UNIT, "NumPy", 1e9 * times["NumPy"] / SIZE)


def cases() -> Iterator[Case]:
    scalars, done = _scalar_laws(_generators()[0]), []

    def law(name: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> Iterator[Row]:
        row = duel(name, ours, "NumPy", theirs, SIZE, "number", rounds=3)
        single = f"; one draw {scalar_seconds(scalars[name]) * 1e6:.2f} us" if name in scalars else ""
        done.append(row)
        yield row._replace(note=f"{extra_bytes(ours) / 1e6:.2f} MB extra{single}")

    def summary() -> Iterator[Row]:
        if not done:
            raise Unavailable("no law was timed")
        mine = statistics.geometric_mean(row.ours for row in done)
        theirs = statistics.geometric_mean(row.theirs for row in done)
        worst = min(done, key=lambda row: row.ratio)
        note = f"lowest {worst.ratio:.2f}, for {worst.work}; a result takes {8 * SIZE / 1e6:.1f} MB"
        yield Row(f"geometric mean of {len(done)}", mine, UNIT, "NumPy", theirs, note=note)

    for method in ("random", "standard_normal"):
        yield Case(f"engines, {method}", functools.partial(_engines, method))
    for name, ours, theirs in draws():
        yield Case(name, functools.partial(law, name, ours, theirs))
    yield Case("geometric mean", summary)
