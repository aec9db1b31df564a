"""The named continuous laws: NumPy's conventions, their classes, and any parameters at all."""

import inspect
import math
import pickle
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gpusim as gs
from gpusim.distributions import continuous
from tests.compiler.oracle import check_against_python, compiled, interpreted


def positive(*values):
    return all(value > 0 for value in values)


class Law(NamedTuple):
    usual: tuple
    allows: object
    """Whether finite parameters are valid, from NumPy's documentation."""
    support: object = lambda *_: (0, math.inf)


def line(*_):
    return -math.inf, math.inf


def unit(*_):
    return 0, 1


LAWS = {
    "beta": Law((2, 0.5), positive, unit),
    "chisquare": Law((3,), positive),
    "erlang": Law((3, 2), lambda k, scale: k >= 1 and k == int(k) and scale >= 0),
    "exponential": Law((2,), lambda scale: scale >= 0),
    "f": Law((3, 4), positive),
    "gamma": Law((2, 3), lambda shape, scale: shape >= 0 and scale >= 0),
    "gumbel": Law((1, 2), lambda loc, scale: scale >= 0, line),
    "laplace": Law((1, 2), lambda loc, scale: scale >= 0, line),
    "logistic": Law((1, 2), lambda loc, scale: scale >= 0, line),
    "lognormal": Law((1, 2), lambda mean, sigma: sigma >= 0),
    "noncentral_chisquare": Law((3, 2), lambda df, nonc: df > 0 and nonc >= 0),
    "noncentral_f": Law((3, 4, 2), lambda dfnum, dfden, nonc: positive(dfnum, dfden) and nonc >= 0),
    "normal": Law((1, 2), lambda loc, scale: scale >= 0, line),
    "pareto": Law((3,), positive),
    "power": Law((3,), positive, unit),
    "rayleigh": Law((2,), lambda scale: scale >= 0),
    "standard_cauchy": Law((), positive, line),
    "standard_exponential": Law((), positive),
    "standard_gamma": Law((2,), lambda shape: shape >= 0),
    "standard_normal": Law((), positive, line),
    "standard_t": Law((3,), positive, line),
    "triangular": Law(
        (0, 1, 3), lambda a, b, c: a <= b <= c and 0 < c - a < math.inf, lambda a, b, c: (a, c)
    ),
    "uniform": Law((1, 3), lambda low, high: 0 <= high - low < math.inf, lambda low, high: (low, high)),
    "vonmises": Law((1, 2), lambda mu, kappa: kappa >= 0, lambda *_: (-math.pi, math.pi)),
    "wald": Law((3, 2), positive),
    "weibull": Law((2,), lambda a: a >= 0),
}
each_law = pytest.mark.parametrize("name", LAWS)
each_law_with_parameters = pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.usual])

EDGES = [
    0.0,
    5e-324,
    1e-310,
    1e-300,
    1e-17,
    1e-3,
    0.5,
    1.0,
    1 + 2**-52,
    2.0,
    1e17,
    1e300,
    1.7976931348623157e308,
]
PARAMETERS = st.floats() | st.floats(0, 3) | st.sampled_from(EDGES)


def class_of(name):
    return getattr(continuous, name.title().replace("_", ""))


def parameters_of(function):
    return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]


def assert_in_support(name, draws, parameters):
    low, high = LAWS[name].support(*parameters)
    assert np.all((draws >= low) & (draws <= high))


@pytest.mark.parametrize("name", sorted(set(LAWS) - {"erlang"}))
def test_the_arguments_are_numpys(name):
    theirs = parameters_of(getattr(np.random.default_rng(), name))
    assert parameters_of(getattr(gs.Generator(1), name))[: len(theirs)] == theirs
    count = len(LAWS[name].usual)
    if name != "exponential":  # Its class takes a rate instead, so its scale defaults to None.
        assert parameters_of(class_of(name))[:count] == theirs[:count]


@pytest.mark.slow
@each_law
def test_a_class_draws_what_its_method_draws(name):
    law = class_of(name)(*LAWS[name].usual)
    expected, rng = getattr(gs.Generator(3), name)(*LAWS[name].usual, size=50), gs.Generator(3)
    assert np.array_equal(rng.draw(pickle.loads(pickle.dumps(law)), 50), expected)
    assert repr(eval(repr(law), vars(continuous))) == repr(law)


@pytest.mark.slow
@pytest.mark.parametrize("names", [list(LAWS)[first::3] for first in range(3)], ids=lambda names: names[0])
def test_a_model_can_build_each_class(names):
    recipes = tuple((class_of(name), LAWS[name].usual) for name in names)

    def model(rng):
        return tuple([rng.draw(kind(*parameters)) for kind, parameters in recipes])

    assert np.array_equal(compiled(model, 20), interpreted(model, 20))


@pytest.mark.slow
def test_parameters_can_change_from_draw_to_draw_on_every_target():
    def model(rng):
        shape, count = 2 * rng.random(), rng.integers(1, 4)
        return (
            rng.gamma(count / 2, scale=shape),
            rng.beta(shape, 2 - shape),
            rng.noncentral_f(shape, 1 + shape, count - 1),
            rng.vonmises(5 * shape, count - 1),
            rng.draw(continuous.Erlang(count, method="sum")),
            rng.draw(continuous.Exponential(rate=count)),
            rng.draw(continuous.Normal(scale=shape, method="polar")),
        )

    check_against_python(model, n=50)


@pytest.mark.slow
@each_law_with_parameters
def test_broadcasting_equals_scalar_calls(name):
    *fixed, last = LAWS[name].usual
    draw, single = getattr(gs.Generator(5), name), getattr(gs.Generator(5), name)
    grid = np.array([[last], [last + 1]])
    expected = [[single(*fixed, value) for _ in range(3)] for value in grid[:, 0]]
    out = np.empty((2, 3), order="F")
    assert draw(*fixed, grid, out=out) is out and out.tolist() == expected
    assert type(expected[0][0]) is float
    assert draw(*fixed, grid).shape == (2, 1) and draw(*fixed, grid, (0, 2, 3)).shape == (0, 2, 3)
    with pytest.raises(ValueError, match="broadcast"):
        draw(*fixed, grid, 3)
    with pytest.raises(ValueError, match=r"nan.*position 1"):
        draw(*fixed, [last, math.nan])
    with pytest.raises(TypeError, match="real number"):
        draw(*fixed, "1")


@pytest.mark.slow
@each_law_with_parameters
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(data=st.data())
def test_any_parameters_give_draws_in_the_support_or_an_error(name, data):
    law, draw = LAWS[name], getattr(gs.Generator(7), name)
    parameters = data.draw(st.tuples(*[PARAMETERS] * len(law.usual)))
    if all(map(math.isfinite, parameters)) and law.allows(*parameters):
        assert_in_support(name, np.append(draw(*parameters, size=200), draw(*parameters)), parameters)
        return
    for attempt in (draw, lambda *values: draw(*values, size=0), class_of(name)):
        with pytest.raises(ValueError, match="must"):
            attempt(*parameters)


@each_law_with_parameters
def test_every_combination_of_extreme_parameters_gives_draws_in_the_support(name):
    law, draw = LAWS[name], getattr(gs.Generator(7), name)
    for index in np.ndindex(*[len(EDGES)] * len(law.usual)):
        parameters = [EDGES[i] for i in index]
        if law.allows(*parameters):
            assert_in_support(name, draw(*parameters, size=64), parameters)


def three_laws(rng, p):
    draws = rng.beta(p.a, p.b), rng.vonmises(0.0, p.kappa), rng.draw(continuous.Wald(p.a, p.b))
    return draws[0], draws[1], draws[2] >= 0


@pytest.mark.slow
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(a=PARAMETERS, b=PARAMETERS, kappa=PARAMETERS)
def test_in_a_model_a_bad_parameter_is_a_model_error(a, b, kappa):
    params = {"a": a, "b": b, "kappa": kappa}
    if 0 < a < math.inf and 0 < b < math.inf and 0 <= kappa < math.inf:
        beta, angle, wald_is_valid = compiled(three_laws, 40, params).T
        assert np.all((beta >= 0) & (beta <= 1) & (abs(angle) <= math.pi) & (wald_is_valid == 1))
    else:
        with pytest.raises(gs.ModelError, match="must be finite"):
            compiled(three_laws, 40, params)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: rng.normal(method="ziggurat"), "one of 'box-muller', 'polar'.*not 'ziggurat'"),
        (lambda rng: rng.standard_exponential(None, float, "fast"), "not 'fast'"),
        (lambda rng: rng.gamma(2.5, method="sum"), "whole number of terms"),
        (lambda rng: rng.erlang(1e12, method="sum"), "up to 10"),
        (lambda rng: rng.erlang(2.5), "k must be a whole number, not 2.5"),
        (lambda rng: rng.draw(continuous.Exponential(1, rate=1)), "not both"),
        (lambda rng: rng.draw(continuous.Exponential(rate=0)), "rate must be finite and positive"),
    ],
)
def test_an_error_reads_the_same_on_the_host_and_in_a_model(call, message):
    with pytest.raises(ValueError, match=message):
        call(gs.Generator(1))
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(call, 2)


def test_a_class_takes_single_numbers():
    assert continuous.Gamma(np.int8(2), np.array(0.5)).scale == 0.5
    for bad in ([1, 2], "2", 2j):
        with pytest.raises(TypeError, match="shape must be one real number"):
            continuous.Gamma(bad)


@pytest.mark.slow
def test_standard_gamma_fills_float32():
    out = np.empty(9, np.float32)
    assert gs.Generator(1).standard_gamma(0.5, None, np.float32, out) is out
    assert np.array_equal(out, gs.Generator(1).standard_gamma(0.5, 9).astype(np.float32))


@pytest.mark.parametrize(
    ("draw", "point", "share_below"),
    [
        pytest.param(lambda rng, n: rng.wald(1e8, 2.25, n), 4.9457, 0.5, id="wald"),
        pytest.param(lambda rng, n: rng.beta(1e-4, 3e-4, n), 0.99, 1 - 0.249655615, id="tiny beta"),
        pytest.param(lambda rng, n: rng.beta(1e-320, 3e-320, n), 0.5, 0.75, id="subnormal beta"),
        pytest.param(lambda rng, n: rng.beta(1e308, 1e308, n), 0.4, 0.0, id="huge beta"),
        pytest.param(lambda rng, n: rng.gamma(1e-3, 1, n), 1e-300, stats.gamma(1e-3).cdf(1e-300), id="gamma"),
        pytest.param(lambda rng, n: rng.f(1e-4, 3e-4, n), 1e100, stats.f(1e-4, 3e-4).cdf(1e100), id="f"),
        pytest.param(lambda rng, n: rng.standard_t(0.01, n), 1e100, stats.t(0.01).cdf(1e100), id="t"),
        pytest.param(
            lambda rng, n: rng.noncentral_chisquare(0.5, 1e24, n), 1e24 + 2e12, stats.norm.cdf(1), id="nonc"
        ),
        pytest.param(lambda rng, n: rng.vonmises(0, 1e308, n), 1e-154, stats.norm.cdf(1), id="vonmises"),
    ],
)
def test_extreme_parameters_keep_the_law(draw, point, share_below):
    below = np.count_nonzero(draw(gs.Generator(2), 10**6) <= point)
    assert stats.binomtest(below, 10**6, share_below).pvalue > 1e-4


def test_wald_never_cancels_to_a_negative_draw():
    assert gs.Generator(2).wald(1e8, 2.25, 10**6).min() > 0


def test_an_exponential_has_both_its_scale_and_its_rate():
    laws = gs.Exponential(4), gs.Exponential(rate=0.25), gs.Exponential(0)
    assert [(law.scale, law.rate) for law in laws] == [(4, 0.25), (4, 0.25), (0, np.inf)]
