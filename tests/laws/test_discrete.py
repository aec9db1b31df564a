"""The named discrete laws, beyond the fit that the table checks."""

import inspect
import math

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import gpusim as gs
from gpusim.distributions import discrete
from gpusim.kernels.samplers import counting
from gpusim.kernels.samplers.binomial import binomial_hat
from gpusim.kernels.samplers.poisson import poisson_hat
from gpusim.runtime.elementwise import apply
from tests.compiler.oracle import check_against_python, compiled, interpreted
from tests.laws.fuzzing import EITHER, fuzz

LAST = 2**63 - 1
LAWS = {
    "bernoulli": (discrete.Bernoulli, (0.3,)),
    "binomial": (discrete.Binomial, (50, 0.3)),
    "geometric": (discrete.Geometric, (0.3,)),
    "hypergeometric": (discrete.Hypergeometric, (40, 50, 30)),
    "integers": (discrete.Integers, (-4, 9)),
    "logseries": (discrete.Logseries, (0.8,)),
    "negative_binomial": (discrete.NegativeBinomial, (2.5, 0.3)),
    "poisson": (discrete.Poisson, (3,)),
    "zipf": (discrete.Zipf, (2,)),
}
NUMPY_LAWS = sorted(LAWS.keys() - {"bernoulli", "integers"})
NUMPY_OTHERS = (
    "bytes choice dirichlet multinomial multivariate_hypergeometric multivariate_normal "
    "permutation permuted shuffle"
)


@pytest.mark.parametrize("name", NUMPY_LAWS + NUMPY_OTHERS.split())
def test_signature_extends_that_of_numpy(name):
    theirs = inspect.signature(getattr(np.random.default_rng(), name)).parameters
    ours = inspect.signature(getattr(gs.Generator(1), name)).parameters
    described = [[(p.name, p.default, p.kind) for p in side.values()] for side in (theirs, ours)]
    assert described[1][: len(theirs)] == described[0]
    assert all(kind is inspect.Parameter.KEYWORD_ONLY for *_, kind in described[1][len(theirs) :])


@pytest.mark.slow
@pytest.mark.parametrize("name", NUMPY_LAWS)
def test_shapes_and_dtypes_are_those_of_numpy(name):
    first, *others = LAWS[name][1]
    for parameter, size in [
        (first, ()),
        (first, (2, 0)),
        ([[first]], None),
        ([first] * 3, (2, 3)),
        ([], None),
    ]:
        parameter = np.array(parameter, type(first))
        ours = getattr(gs.Generator(1), name)(parameter, *others, size)
        theirs = getattr(np.random.default_rng(1), name)(parameter, *others, size)
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert type(getattr(gs.Generator(1), name)(first, *others)) is int
    with pytest.raises(ValueError, match="broadcast"):
        getattr(gs.Generator(1), name)([first] * 3, *others, 4)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_a_class_and_an_output_array_give_the_bits_of_the_method(name):
    law, parameters = LAWS[name]
    expected = getattr(gs.Generator(2), name)(*parameters, size=(5, 20))
    assert np.array_equal(gs.Generator(2).draw(law(*parameters), (5, 20)), expected)
    out = np.empty((5, 20), np.int64, order="F")
    assert getattr(gs.Generator(2), name)(*parameters, out=out) is out
    assert np.array_equal(out, expected)


@pytest.mark.slow
def test_each_element_has_its_own_parameters():
    n, p = np.array([[0], [5], [80], [10**9]]), np.array([0.0, 0.1, 0.6, 1.0])
    rng = gs.Generator(3)
    one_by_one = [[rng.binomial(trials, chance) for chance in p] for trials in n[:, 0]]
    assert np.array_equal(gs.Generator(3).binomial(n, p), one_by_one)


@pytest.mark.slow
def test_parameters_change_from_draw_to_draw_in_a_model():
    def model(rng):
        p = rng.random()
        n = rng.poisson(60 * p)
        k = rng.binomial(n, p)
        return n, k, rng.hypergeometric(n + 20, k + 20, n), rng.geometric(p, start=k), rng.zipf(1.1 + p)

    check_against_python(model)


@pytest.mark.slow
def test_classes_are_made_inside_a_model():
    def model(rng):
        p = rng.random()
        n = rng.draw(discrete.Poisson(lam=20 * p, method="inversion"))
        return (
            rng.draw(discrete.Bernoulli(p)),
            rng.draw(discrete.Binomial(float(n), p, method="bernoulli")),
            rng.draw(discrete.Geometric(p, start=0)),
            rng.draw(discrete.Hypergeometric(n, 5, 4)),
            rng.draw(discrete.Integers(n + 1)),
            rng.draw(discrete.Integers(-1, n, endpoint=True, method="inversion")),
            rng.draw(discrete.Logseries(p)),
            rng.draw(discrete.NegativeBinomial(n + 1, p)),
            rng.draw(discrete.Zipf(2 + n)),
        )

    assert np.array_equal(compiled(model, 50), interpreted(model, 50))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (discrete.Bernoulli(0.3), stats.bernoulli(0.3)),
        (discrete.Geometric(0.01, start=5), stats.geom(0.01, 4)),
        (discrete.Integers(-3, 40, method="inversion"), stats.randint(-3, 40)),
        (discrete.Poisson(700, "inversion"), stats.poisson(700)),
    ],
)
def test_ppf(law, reference):
    u = np.r_[1e-12, np.random.default_rng(0).random(200), 1 - 1e-9]
    assert np.array_equal(law.ppf(u), reference.ppf(u))
    assert law.ppf(0.0) == reference.support()[0]
    assert law.ppf(u[-1]) <= law.ppf(1.0) <= reference.support()[1]


@pytest.mark.parametrize(
    ("uniforms", "draw", "expected"),
    [
        ([0.78, 0.03], lambda rng: rng.draw(discrete.Integers(1, 11, method="inversion"), 2), [8, 1]),
        ([0.932, 0.105, 0.687], lambda rng: rng.geometric(0.5, 3), [4, 1, 2]),
        ([0.932, 0.105, 0.687], lambda rng: rng.geometric(0.5, 3, start=0), [3, 0, 1]),
        (
            [0.4357, 0.4146, 0.8353, 0.9952, 0.8004],
            lambda rng: rng.poisson(0.2, 3, method="product"),
            [0, 0, 2],
        ),
        # The cdf of Poisson(2) is 0.135, 0.406, 0.677, 0.857.
        ([0.13, 0.14, 0.67, 0.68], lambda rng: rng.poisson(2, 4, method="inversion"), [0, 1, 2, 3]),
        ([0.9, 0.1, 0.71, 0.69], lambda rng: rng.binomial(4, 0.3, method="bernoulli"), 2),
        # Swaps of the 4th with the 2nd, the 3rd with the 3rd, and the 2nd with the 1st.
        ([0.3, 0.9, 0.2], lambda rng: rng.permutation([1, 2, 3, 4], method="inversion"), [4, 1, 3, 2]),
    ],
)
def test_worked_examples(uniforms, draw, expected):
    assert np.array_equal(draw(gs.Generator.scripted(uniforms)), expected)


@pytest.mark.parametrize("mean", [0.01, 10.5, 3000.25, 1e9, 1e15])
def test_poisson_mass_has_no_cancellation(mean):
    def log_mass(k, mean):
        mass = counting.poisson_mass(k, mean, k - mean)
        return mass.exponent, mass.spread

    k = np.unique(np.r_[0:20, np.maximum(mean + mean**0.5 * np.linspace(-12, 12, 49), 0)].astype(np.int64))
    exponent, spread = apply(log_mass, k, np.full(len(k), mean))
    with mpmath.workdps(50):
        exact = [float(int(i) * mpmath.log(mean) - mean - mpmath.loggamma(int(i) + 1)) for i in k]
    np.testing.assert_allclose(-exponent - np.log(spread) / 2, exact, rtol=2e-14, atol=2e-14)


def assert_hat_and_squeeze_hold(hat, mean, pmf):
    """A fit would need billions of draws to see a hat that dips by a fraction of a percent."""
    u = np.linspace(-0.499, 0.499, 4001)
    margin = 0.5 - abs(u)
    k = np.floor((2 * hat.a / margin + hat.b) * u + mean + hat.shift)
    acceptance = pmf(k) * (hat.a / margin**2 + hat.b) / hat.alpha
    assert acceptance.max() <= 1 and acceptance[margin >= 0.07].min() >= hat.v_r


@pytest.mark.slow
def test_hats_lie_above_their_laws_and_squeezes_below():
    for mean in np.r_[10:40:0.23, np.geomspace(40, 1e6, 20)]:
        assert_hat_and_squeeze_hold(poisson_hat(mean), mean, stats.poisson(mean).pmf)
        for n in (math.ceil(2 * mean), math.ceil(5 * mean), 10**8):
            law = stats.binom(n, mean / n)
            peak = law.pmf(math.floor(mean + mean / n))
            assert_hat_and_squeeze_hold(
                binomial_hat(mean, mean / n), mean, lambda k, f=law.pmf, top=peak: f(k) / top
            )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "variance"),
    [
        ("poisson", (1e16,), 1e16),
        ("poisson", (9.2e18,), 9.2e18),
        ("binomial", (LAST, 0.5), LAST / 4),
        ("negative_binomial", (1e17, 0.5), 2e17),
        ("hypergeometric", (2**52, 2**52, 2**52), 2**49),
    ],
)
def test_huge_parameters_keep_the_variance_and_the_last_digit(name, parameters, variance):
    draws = getattr(gs.Generator(4), name)(*parameters, 200_000)
    assert (draws - draws[0]).var() / variance == pytest.approx(1, abs=0.015)
    assert (draws % 2).mean() == pytest.approx(0.5, abs=0.005)


@pytest.mark.slow
def test_a_search_ends_at_the_largest_uniform():
    n, p, top = 16_000_000, 3.1444753148558566e-10, 1 - 2**-53
    assert 5 <= gs.Generator.scripted([top]).binomial(n, p) <= 7
    assert list(gs.Generator.scripted([0.994981474584, 0.994981474586]).binomial(n, p, 2)) == [0, 1]
    assert 40 <= gs.Generator.scripted([top]).poisson(9.9) <= 50
    assert gs.Generator.scripted([top]).hypergeometric(3, 9, 5) == 3


@pytest.mark.slow
def test_a_geometric_draw_never_overflows():
    assert np.median(gs.Generator(5).geometric(1e-17, 10**6)) == pytest.approx(6.93147e16, rel=0.006)
    assert discrete.Geometric(4e-18, 2**53).ppf(1.0) == pytest.approx(53 * math.log(2) / 4e-18 + 2**53)


@pytest.mark.slow
def test_a_rare_bernoulli_event_is_not_rounded():
    rng, out = gs.Generator(6), np.empty(10**6, np.int64)
    assert sum(rng.bernoulli(1e-10, out=out).sum() for _ in range(100)) <= 1
    assert list(discrete.Bernoulli(1e-10).ppf([1 - 1.001e-10, 1 - 0.999e-10])) == [0, 1]


UNUSABLE = [
    ("bernoulli", (1.5,), "p must lie in"),
    ("binomial", (-1, 0.5), "n must not be negative"),
    ("binomial", (2.5, 0.5), "n must be a whole number"),
    ("binomial", (5, math.nan), "p must (lie in|not be NaN)"),
    ("geometric", (0.0,), "p must lie in"),
    ("geometric", (1e-20,), "fit in 64 bits"),
    ("hypergeometric", (3, 4, 8), "nsample must lie between"),
    ("hypergeometric", (LAST, LAST, 1), "at most 2..53"),
    ("logseries", (1.0,), "p must lie in"),
    ("negative_binomial", (0.0, 0.5), "n must be finite and positive"),
    ("negative_binomial", (1.0, 1e-18), "fit in 64 bits"),
    ("poisson", (math.inf,), "lam must lie in"),
    ("poisson", (math.nan,), "lam must (lie in|not be NaN)"),
    ("poisson", (-1.0,), "lam must lie in"),
    ("zipf", (1.0,), "a must be finite and above 1"),
    ("zipf", (1.001,), "fit in 64 bits"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "parameters", "message"), UNUSABLE)
def test_unusable_parameters_are_refused_before_any_work(name, parameters, message):
    law, usable = LAWS[name]
    rng = gs.Generator(7)
    method = getattr(rng, name)
    method(*usable)
    state = rng.state
    for attempt in (law, method, lambda *values: method(*values, size=0)):
        with pytest.raises(ValueError, match=message):
            attempt(*parameters)
    with pytest.raises(ValueError, match=message + r".*position 1"):
        method(*zip(usable, parameters, strict=True))
    assert rng.state == state

    def model(rng, p):
        return rng.draw(law(*p.values_given))

    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(model, 4, params={"values_given": parameters}, seed=1)


def test_methods_have_names_and_limits():
    rng = gs.Generator(1)
    with pytest.raises(ValueError, match=r"method must be one of .*product"):
        rng.poisson(1, method="knuth")
    with pytest.raises(gs.ModelError, match=r"method must be one of .*product"):
        gs.replicate(lambda rng: rng.poisson(1, method="knuth"), 4, seed=1)
    with pytest.raises(ValueError, match="at most 700"):
        rng.poisson(800, method="product")
    with pytest.raises(ValueError, match=r"at most 10\*\*7"):
        rng.binomial(10**9, 0.5, method="bernoulli")
    with pytest.raises(ValueError, match=r"at most 2\*\*32"):
        discrete.Integers(-(2**63), LAST, method="inversion")
    for n in (2**63, 1e19, 10**400):
        with pytest.raises(ValueError, match="int64"):
            rng.binomial(n, 0.5)
    with pytest.raises(TypeError, match="a real number"):
        discrete.Poisson([1, 2])


REALS = st.floats() | st.floats(0, 1) | st.floats(0, 50) | st.floats(1e15, 1e19) | st.floats(-1, 0)
COUNTS = st.integers(-2, 60) | st.integers(0, 2**52) | st.integers(-(2**64), 2**64)
FUZZED = {
    "bernoulli": ((REALS,), lambda p: (p == 1, p > 0)),
    "binomial": ((COUNTS, REALS), lambda n, p: (n * (p == 1), n * (p > 0))),
    "geometric": ((REALS,), lambda p: (1, 1 if p == 1 else LAST)),
    "hypergeometric": ((COUNTS,) * 3, lambda good, bad, n: (max(0, n - bad), min(good, n))),
    "logseries": ((REALS,), lambda p: (1, 1 if p == 0 else LAST)),
    "negative_binomial": ((REALS, REALS), lambda n, p: (0, 0 if p == 1 else LAST)),
    "poisson": ((REALS,), lambda lam: (max(0, lam - 20 * lam**0.5), lam + 20 * lam**0.25 + 20 * lam**0.5)),
    "zipf": ((REALS,), lambda a: (1, 1 if a > 60 else LAST)),
}


def is_negative_binomial(n, p):
    """The limit is a rounded formula, so its last digits may go either way."""
    if not (0 < n < math.inf and 0 < p <= 1):
        return False
    reach = (1 - p) / p * 1.1 * n + (1 - p) / p * 300
    return EITHER if math.isclose(reach, 9.2e18) else reach < 9.2e18


# The limits in `docs/drawing.md`.
IS_VALID = {
    "bernoulli": lambda p: 0 <= p <= 1,
    "binomial": lambda n, p: 0 <= n <= LAST and 0 <= p <= 1,
    "geometric": lambda p: 4e-18 <= p <= 1,
    "hypergeometric": lambda good, bad, n: min(good, bad) >= 0 and 0 <= n <= good + bad <= 2**53,
    "logseries": lambda p: 0 <= p < 1,
    "negative_binomial": is_negative_binomial,
    "poisson": lambda lam: 0 <= lam <= 9.2e18,
    "zipf": lambda a: 1.016 <= a < math.inf,
}


@pytest.mark.slow
@pytest.mark.parametrize("size", [None, 64])
@pytest.mark.parametrize("name", FUZZED)
def test_valid_parameters_give_draws_in_the_support_and_others_an_error(name, size):
    strategies, support = FUZZED[name]
    method = getattr(gs.Generator(8), name)

    def check(draws, *parameters):
        low, high = support(*parameters)
        assert low <= int(np.min(draws)) <= int(np.max(draws)) <= high

    fuzz(strategies, IS_VALID[name], lambda *parameters: method(*parameters, size), check, examples=250)
