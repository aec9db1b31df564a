import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.compiler.ir import stages
from gpusim.kernels.scipy.laws import DISCRETE, LAWS
from gpusim.verification.scipy_draws import scipy_draws
from tests.compiler.oracle import SEED, compiled

from .oracle import assert_refused, check_against_scipy, visible

SHAPES = {
    **dict.fromkeys(("cauchy", "expon", "gumbel_r", "laplace", "logistic"), ()),
    **dict.fromkeys(("norm", "rayleigh", "uniform", "wald"), ()),
    "beta": (2, 0.7),
    "chi2": (3,),
    "erlang": (3,),
    "f": (4, 7),
    "gamma": (0.6,),
    "invgauss": (0.7,),
    "lognorm": (0.5,),
    "lomax": (2.5,),
    "ncf": (3, 9, 2),
    "ncx2": (3, 1.5),
    "pareto": (2.5,),
    "powerlaw": (1.7,),
    "t": (4,),
    "triang": (0.3,),
    "vonmises": (2,),
    "weibull_min": (1.5,),
    "bernoulli": (0.3,),
    "binom": (12, 0.3),
    "geom": (0.2,),
    "hypergeom": (30, 12, 21),
    "logser": (0.6,),
    "nbinom": (2.5, 0.4),
    "poisson": (3.5,),
    "randint": (-2, 7),
    "zipf": (2.5,),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_each_law_has_scipys_parameters(name):
    """The density at the draws tests the sampler's parameters, and the draws' law tests the method's."""
    law = getattr(stats, name)
    named = dict(zip(law.shapes.split(", ") if law.shapes else (), SHAPES[name], strict=True))
    named |= (
        {"loc": 2}
        if name in DISCRETE
        else {"loc": 0.0 if name == "vonmises" else 2.0, "scale": 1.0 if name == "vonmises" else 3.0}
    )
    log_density = law.logpmf if name in DISCRETE else law.logpdf

    def model(rng):
        x = law.rvs(**named)
        return x, log_density(x, **named), visible(law.ppf(0, **named)), visible(law.isf(0, **named))

    rows = compiled(model, 4000)
    expected = [log_density(rows[:, 0], **named), visible(law.ppf(0, **named)), visible(law.isf(0, **named))]
    np.testing.assert_allclose(rows[:, 1:].T, np.broadcast_arrays(*expected), rtol=1e-10, atol=1e-12)
    cuts = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9], **named)
    np.testing.assert_allclose((rows[:, :1] <= cuts).mean(axis=0), law.cdf(cuts, **named), atol=0.03)
    if name in ("erlang", "hypergeom", "randint"):  # The twin's unusual cases.
        with scipy_draws(gs.stream(gs.Generator(SEED).key, 7)):
            assert law.rvs(**named) == rows[7, 0]


POINTS = np.array([-math.inf, -7, 1, 2, 2.5, 3, 4, 9, 30, math.nan])
LEVELS = np.array([-0.1, 0, 1e-6, 0.11, 0.5, 0.93, 1, 1.1, math.nan])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pareto", "geom"])
def test_every_method_at_its_edges_and_with_invalid_parameters(name):
    law, shapes = getattr(stats, name), np.array([[0.3], [-1.0], [math.nan]])
    densities = ("pmf", "logpmf") if name in DISCRETE else ("pdf", "logpdf")

    def model(rng):
        frozen, results = law(shapes, 1), ()
        for method in ("cdf", "sf", *densities):
            results += (visible(getattr(frozen, method)(POINTS)),)
        low, high = frozen.interval(0.9)
        return *results, *map(visible, (frozen.ppf(LEVELS), frozen.isf(q=LEVELS), frozen.median(), low, high))

    check_against_scipy(model, 2)


@pytest.mark.slow
def test_von_mises_repeats_along_the_line():
    def model(rng):
        x, law = rng.uniform(-20, 20), stats.vonmises(1.5, loc=3.0)
        return law.pdf(x), law.cdf(x), law.sf(x), law.rvs()

    check_against_scipy(model)


CAPTURED, BOUND = stats.laplace(1.0, scale=2.0), stats.norm(5.0).cdf


@pytest.mark.slow
def test_every_way_of_calling_a_law_gives_the_same_bits_everywhere():
    def model(rng, p):
        x = stats.norm.rvs(1, 2)
        own = stats.logistic(x, scale=rng.uniform(1, 2)) if x > 1 else stats.expon(scale=3)
        return (
            *(stats.norm.cdf(x, 1, 2), stats.norm.logcdf(x - 50), stats.norm(scale=[1, -1]).logsf(x=x)[0]),
            *(own.rvs(random_state=rng), own.sf(2.0), CAPTURED.rvs(), CAPTURED.pdf(x), BOUND(x)),
            *(p.law.rvs(2), p.law.isf(0.2), stats.bernoulli.rvs(0.5, 4, 2), stats.bernoulli.pmf(k=1, p=0.2)),
            stats.uniform.rvs([0.0, 10.0], scale=np.array([[1.0], [2.0]])),
            stats.norm.rvs([0, 10], size=(3, 2), random_state=rng.child("side")),
            *(stats.norm.rvs(4, 0), rng.random()),
        )

    check_against_scipy(model, params={"law": stats.rayleigh(1, 2)}, everywhere=True)


@pytest.mark.slow
def test_laws_of_vectors():
    cov = np.array([[2.0, 0.6], [0.6, 1.0]])
    normal, shares, counts = (
        stats.multivariate_normal([1, 2], cov),
        stats.dirichlet([1, 2]),
        stats.multinomial(9, [0.2, 0.8]),
    )

    def model(rng):
        drawn = (
            *(normal.rvs(), stats.multivariate_normal.rvs([0, 1], [1, 4], size=3)),
            *(
                shares.rvs(),
                stats.dirichlet([3, 1]).rvs(2),
                counts.rvs(),
                stats.multinomial.rvs(5, [0.5, 0.5]),
            ),
        )
        return *drawn, [each.ndim for each in drawn], stats.multivariate_normal(3, 4).rvs() + 1

    check_against_scipy(model, 3)


@pytest.mark.slow
def test_a_changed_law_is_seen_and_a_new_parameter_does_not_recompile():
    law = stats.norm(1.0, scale=2.0)

    def model(rng, p):
        return law.ppf(0.75), p.law.ppf(0.75)

    def run(given):
        traced = []
        with stages.watching(lambda function, stage: traced.append(stage)):
            row = compiled(model, 2, {"law": given})[0]
        assert row == pytest.approx([law.ppf(0.75), given.ppf(0.75)], rel=1e-14)
        return bool(traced)

    assert run(stats.expon(scale=2.0))
    assert not run(stats.expon(scale=5.0))
    run(stats.uniform(scale=5.0))
    law.args, law.kwds["scale"] = (4.0,), 7.0
    run(stats.uniform(scale=5.0))


class Doubled(type(stats.norm)):
    def _cdf(self, x):
        return super()._cdf(2 * x)


SEEDED, GENERATOR = stats.norm(), np.random.default_rng(1)
SEEDED.random_state = 5
DOUBLED, CUT = Doubled(name="norm")(), type(stats.norm)(a=0, name="norm")
SEEDED_VECTORS = stats.dirichlet([1, 2], seed=1)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rng: stats.norm.rvs(random_state=1), "random_state must be None or the model's `rng`"),
        (lambda rng: stats.norm.rvs(random_state=GENERATOR), "random_state must be None"),
        (lambda rng: SEEDED.rvs(), "a random_state of its own"),
        (lambda rng: SEEDED_VECTORS.rvs(), "a random_state of its own"),
        (lambda rng: stats.dirichlet([1, 2], seed=1).rvs(), "takes no seed"),
        (lambda rng: DOUBLED.cdf(1.0), "type Doubled is not one of the laws"),
        (lambda rng: CUT.cdf(1.0), "not one of the laws"),
        (lambda rng: stats.skewnorm.rvs(2), "skewnorm.*gs.from_scipy"),
        (lambda rng: stats.gamma.cdf(1.0), r"`a` is missing.*\(x, a, loc, scale\)"),
        (lambda rng: stats.poisson.rvs(2, scale=2), "`scale` is not an argument"),
        (lambda rng: stats.norm.cdf(1, 2, loc=2), "`loc` is given twice"),
        (lambda rng: stats.norm(1, 2, 3).rvs(), "3 arguments are too many"),
        (lambda rng: stats.poisson(2).pdf(1), "a discrete one has pmf"),
        (lambda rng: stats.expon.logcdf(1), "only the normal law"),
        (lambda rng: stats.norm.cdf("1"), "a number or an array is needed"),
        (lambda rng: stats.norm.cdf(1j), "only real numbers"),
        (lambda rng: stats.norm.rvs(0, -1), "scipy.stats.norm are not valid: scale=-1"),
        (lambda rng: stats.binom.rvs(2.5, 0.5), "scipy.stats.binom are not valid: n=2.5, p=0.5"),
        (lambda rng: stats.norm.rvs([1, 2], size=1), "do not match|broadcast"),
        (lambda rng: stats.norm.interval(95)[0], "confidence must lie in"),
    ],
)
def test_refusals(model, message):
    assert_refused(model, message)


@pytest.mark.slow
def test_a_seeded_law_still_draws_from_a_given_stream():
    check_against_scipy(lambda rng: (SEEDED.rvs(random_state=rng), SEEDED.cdf(1.0)), 2)


def test_the_twin_leaves_scipy_as_it_was():
    def seeded():
        return [law.rvs(3, random_state=1) for law in (stats.erlang, stats.gamma, stats.poisson)]

    before, members = seeded(), dict(vars(type(stats.erlang)))
    with scipy_draws(gs.stream(1, 0)):
        assert seeded() == before
    assert dict(vars(type(stats.erlang))) == members
    assert type(stats.gamma)._rvs.__module__.startswith("scipy")


@pytest.mark.slow
def test_a_plain_model_loads_none_of_this():
    script = (
        "import sys, gpusim; gpusim.replicate(lambda rng: rng.random(), 10);"
        "print([name for name in ('scipy.stats', 'gpusim.kernels.scipy') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
