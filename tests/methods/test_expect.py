"""Means under laws, with and without importance sampling."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.compiler import program
from gpusim.problems.expectation import laws as laws_module
from tests.experiments.known import assert_right
from tests.targets import bits, on_every_target

NORMAL_TAIL_6 = 9.86587645037698e-10
Z = gs.Normal()
each_method = pytest.mark.parametrize("method", ["antithetic", "stratified", "sobol", "vegas"])


def beyond_six(x):
    return x > 6


def identity(x):
    return x


def total(x):
    return np.sum(x)


@pytest.mark.slow
@pytest.mark.parametrize(
    "proposal",
    [
        gs.Normal(6, 1),
        gs.Truncated(gs.Exponential(rate=6), 6),
        gs.Convolution([gs.Constant(6), gs.Exponential(rate=6)]),
    ],
    ids=repr,
)
def test_a_normal_tail_to_one_percent(proposal):
    estimate = gs.expect(beyond_six, Z, proposal, n=10**6, seed=1)
    assert abs(estimate.value - NORMAL_TAIL_6) < 4 * estimate.stderr < 0.012 * NORMAL_TAIL_6
    assert estimate.value == pytest.approx(NORMAL_TAIL_6, rel=0.01, abs=0)


@pytest.mark.slow
def test_weights_are_multiplied_as_logarithms():
    """Each point's density is about 1e-600 under the laws and the proposals alike."""
    estimate = gs.expect(
        lambda x: np.sum(x) > 8 * 1000**0.5, [Z] * 1000, gs.Normal(8 / 1000**0.5), n=8000, seed=1
    )
    assert_right(estimate / stats.norm.sf(8), 1.0, 0.1)


@pytest.mark.slow
def test_a_discrete_tail():
    estimate = gs.expect(lambda k: k >= 30, gs.Poisson(4), gs.Poisson(30), n=10**5, seed=1)
    assert_right(estimate / stats.poisson(4).sf(29), 1.0, 0.02)


@pytest.mark.slow
def test_the_draws_are_those_of_a_model():
    laws = [
        gs.Gamma(2.5),
        Z,
        gs.Poisson(3),
        gs.Normal(2, 3),
        gs.Gamma(0.5, 2),
        gs.Histogram([0, 1, 3], [1, 2]),
    ]

    def model(rng):
        return tuple([float(rng.draw(law)) for law in laws])

    runs = gs.replicate(model, 1001, seed=1)
    estimate = gs.expect(identity, laws, n=1001, seed=1)
    assert estimate.value.tolist() == [runs.mean(j).value for j in range(len(laws))]


@pytest.mark.slow
def test_integer_laws_give_integers():
    prizes = np.array([0.0, 10.0, 50.0])
    assert_right(gs.expect(lambda k: prizes[k], gs.Discrete([7, 2, 1]), seed=1), 7.0, 0.02)
    assert_right(gs.expect(lambda k: prizes[k[0] + k[1]], [gs.Bernoulli(0.5)] * 2, seed=1), 17.5, 0.05)


@pytest.mark.slow
def test_one_law_of_arrays():
    law = gs.MultivariateNormal([1, 2], [[1, 0.5], [0.5, 2]])
    assert_right(gs.expect(lambda x: x[0] * x[1], law, n=10**5, seed=1), 2.5, 0.02)


@pytest.mark.slow
def test_many_laws_compile_once(monkeypatch):
    def law(j, mean):
        bins = 1 + j % 5
        return (
            gs.Histogram(np.linspace(mean - 1, mean + 1, bins + 1), [1] * bins) if j % 2 else gs.Normal(mean)
        )

    def check(means):
        estimate = gs.expect(identity, [law(*pair) for pair in enumerate(means)], n=500, seed=1)
        assert (abs(estimate.value - means) < 5 * estimate.stderr).all() and estimate.stderr.max() < 0.06

    built, build = [], program.build
    monkeypatch.setattr(program, "build", lambda *arguments: built.append(build(*arguments)) or built[-1])
    check(np.arange(1000.0))
    check(-np.arange(1000.0))
    assert [compiled.argument_count < 100 for compiled in built if compiled.function.name == "reduce"] == [
        True
    ]


@pytest.mark.slow
def test_many_laws_may_hold_searches_and_tails():
    methods = ["linear", "binary", "inversion", "huffman", "alias"]
    laws = [gs.Discrete([1, j], method=method) for method in methods for j in (1, 2, 3)]
    means = [j / (1 + j) for _ in methods for j in (1, 2, 3)]
    for edge in (40, 50, 60):
        laws += [gs.Truncated(Z, edge), gs.Truncated(gs.Exponential(), 20 * edge)]
        means += [stats.truncnorm(edge, math.inf).mean(), 20 * edge + 1]
    estimate = gs.expect(identity, laws, n=2000, seed=1)
    assert (abs(estimate.value - means) < 5 * estimate.stderr).all() and estimate.stderr.max() < 0.03


def mixed(**keywords):
    laws = [Z, gs.Gamma(2), gs.Poisson(2), gs.Uniform(), gs.Normal(1, 2), gs.Histogram([0, 1, 3], [1, 1])]
    proposals = [gs.Normal(0.5), gs.Gamma(2, 1.5), gs.Poisson(3), None, gs.Normal(1, 3), gs.Uniform(-1, 3)]
    return gs.expect(total, laws, proposals, n=2**14, seed=1, **keywords)


@pytest.mark.slow
def test_stacked_and_listed_laws_give_the_same_bits(monkeypatch):
    stacked = mixed()
    monkeypatch.setattr(laws_module, "MOST_LISTED_LAWS", 6)
    assert bits(mixed()) == bits(stacked)


@pytest.mark.slow
def test_every_target_gives_the_same_bits():
    estimate = on_every_target(lambda device: mixed(device=device), widths=(1, 16))
    assert_right(estimate, 6.75, 0.2)


@pytest.mark.slow
def test_the_function_is_not_called_where_the_law_has_no_mass():
    class Both(NamedTuple):
        root: float
        powers: np.ndarray

    def f(x):
        powers = gs.scratch(2)
        powers[0], powers[1] = x, x * x
        return Both(math.sqrt(x), powers)

    root, powers = gs.expect(f, gs.Exponential(), gs.Laplace(1, 2), n=10**5, seed=1)
    assert_right(root, math.pi**0.5 / 2, 0.01)
    assert_right(powers, [1, 2], 0.02)


def test_what_the_proposal_cannot_draw_counts_as_zero():
    assert_right(
        gs.expect(lambda x: 1.0, Z, gs.Uniform(0, 1), n=10**5, seed=1), stats.norm.cdf(1) - 0.5, 1e-3
    )


@pytest.mark.slow
def test_a_grid_may_move_the_laws_and_the_proposal():
    levels = [2.0, 5.0, 9.0]

    def exceeds(x, p):
        return x > p.level

    table = gs.expect(exceeds, Z, lambda p: gs.Normal(p.level), over={"level": levels}, rtol=0.01, seed=1)
    assert_right(table.mean() / stats.norm.sf(levels), np.ones(3), 0.0101)
    means = gs.expect(identity, lambda p: gs.Poisson(p.lam), over={"lam": levels}, n=10**4, seed=1).mean()
    assert_right(means, levels, 0.05)


@pytest.mark.slow
def test_no_hits_suggest_a_proposal():
    with pytest.warns(gs.AccuracyWarning, match="zero at all 1,000 points.*Pass a proposal"):
        low, high = gs.expect(beyond_six, Z, n=1000, seed=1).ci()
    assert low <= NORMAL_TAIL_6 < high < 0.01
    with pytest.warns(gs.AccuracyWarning, match="Move the proposal"):
        gs.expect(beyond_six, Z, gs.Normal(-6), n=1000, seed=1)


@pytest.mark.slow
def test_a_proposal_with_light_tails_is_doubted():
    with pytest.warns(gs.AccuracyWarning, match="carry the variance.*Give the proposal heavier tails"):
        gs.expect(abs, Z, gs.Normal(0, 0.3), seed=1)


@pytest.mark.slow
def test_a_nan_names_the_point():
    with pytest.raises(gs.ModelError, match=r"x = -\d\.\d+ \(item \d+\)"):
        gs.expect(math.sqrt, Z, seed=1)
    with pytest.raises(gs.ModelError, match=r"x = \[.*, \.\.\.\]") as caught:
        gs.expect(lambda x: math.sqrt(3 - x[7]), [Z] * 20, seed=1)
    assert float(re.findall(r"-?\d\.\d+", str(caught.value))[7]) > 3


@pytest.mark.slow
def test_a_draw_on_a_pole_of_both_densities_is_an_error():
    with pytest.raises(gs.ModelError, match=r"the draw 0\.0 has no finite weight"):
        gs.expect(identity, gs.Gamma(0.002), gs.Gamma(0.001), seed=1)


@pytest.mark.parametrize(
    ("laws", "proposal", "error", "text"),
    [
        ([], None, ValueError, "laws is empty"),
        ((0, 1), None, TypeError, r"laws\[0\] must be one of gpusim's distributions"),
        (stats.norm(), None, TypeError, "wrap it in gs.from_scipy"),
        (gs.Normal, None, TypeError, "laws is the class Normal"),
        (gs.Discrete([1, 1], ["a", "b"]), None, TypeError, "a law of single numbers"),
        (Z, 10**6, TypeError, "give the count as n="),
        (Z, "normal", TypeError, "proposal must be one of gpusim's distributions"),
        ([Z, Z], [Z], ValueError, "proposal has length 1, but laws has length 2"),
        (gs.Poisson(), Z, ValueError, "laws is discrete but proposal is continuous"),
        ([Z, Z], [None, gs.Poisson()], ValueError, r"laws\[1\] is continuous but proposal\[1\] is discrete"),
        (gs.NoncentralChisquare(2, 1), Z, ValueError, "the density of laws, but none is known"),
        (Z, gs.Normal(6, 0), ValueError, "the density of proposal, but none is known"),
        (gs.Dirichlet([1, 2]), Z, ValueError, "draws arrays"),
        (lambda p: gs.Normal(p.mu), None, ValueError, "laws reads 'mu'"),
    ],
)
def test_bad_laws(laws, proposal, error, text):
    with pytest.raises(error, match=text):
        gs.expect(identity, laws, proposal)


def test_a_law_with_no_inverse_is_refused_by_the_methods_that_need_one():
    with pytest.raises(ValueError, match=r"method='sobol' .* laws\[1\] has no inverse"):
        gs.expect(total, [Z, gs.Convolution([Z, Z])], method="sobol")
    with pytest.raises(ValueError, match="method must be one of"):
        gs.expect(identity, gs.Zipf(2), method="sobel")


@pytest.mark.slow
def test_a_checkpoint_belongs_to_its_laws(tmp_path):
    def run(loc):
        laws = [gs.Normal(loc + j) for j in range(6)]
        return gs.expect(total, laws, n=10**4, seed=1, checkpoint=tmp_path / "run")

    assert bits(run(0)) == bits(run(0))
    with pytest.raises(gs.CheckpointError):
        run(1)


@pytest.mark.slow
def test_an_executor_gives_the_same_bits():
    with ThreadPoolExecutor(2) as executor:
        assert bits(mixed(executor=executor)) == bits(mixed())


@pytest.mark.slow
@each_method
def test_each_method_finds_the_tail(method):
    estimate = gs.expect(beyond_six, Z, gs.Normal(6), n=2**18, seed=1, method=method)
    # Under "vegas" a few pairs at the step carry the error, so it follows Student's law, not the normal.
    low, high = estimate.ci(0.999)
    assert low < NORMAL_TAIL_6 < high and estimate.stderr < 0.006 * NORMAL_TAIL_6


INVERTED = [
    (gs.Gamma(2.5), 2.5),
    (gs.Gamma(4, 2), 8),
    (gs.Poisson(3), 3),
    (gs.Integers(1, 7), 3.5),
    (gs.Discrete([1, 3], [2, 10]), 8),
    (gs.Mixture([gs.Beta(1, 3), gs.Normal(5)], [2, 1]), 11 / 6),
    (gs.Truncated(gs.Mixture([Z, gs.Uniform(-1, 1)], [1, 1]), 0), (2 / math.pi) ** 0.5 / 2 + 0.25),
    (gs.Convolution([gs.Constant(6), gs.Exponential(2)]), 8),
]


@pytest.mark.slow
def test_laws_with_no_ppf_are_inverted():
    laws, means = zip(*INVERTED, strict=True)

    def run(device):
        return gs.expect(identity, laws, n=2**14, seed=1, method="sobol", device=device)

    # Independent draws would miss by about 0.5%.
    np.testing.assert_allclose(on_every_target(run, widths=(16,)).value, means, rtol=1e-3)


@pytest.mark.slow
@each_method
def test_each_method_names_the_point_of_a_nan(method):
    with pytest.raises(gs.ModelError, match=r"x = \[\d+, -\d\.\d+\]"):
        gs.expect(lambda x: math.sqrt(x[1]), [gs.Poisson(3), Z], seed=1, method=method)
