import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.compiler.oracle import check_against_python
from tests.experiments.known import EDGES, RATES, assert_right
from tests.targets import on_every_target

SWITCHING = [[0, 0.1], [0.3, 0]]
SINE = gs.NHPP(lambda t: math.sin(t / 10), 1.0)
SINE_BY_INVERSION = gs.NHPP.inverse(lambda y: 10 * math.acos(1 - y / 10))

# a process and a horizon
PROCESSES = {
    "gaps": (gs.PoissonProcess(2), 5),
    "count": (gs.PoissonProcess(4, method="count"), 5),
    "renewal": (gs.Renewal(gs.Gamma(2.5, 0.3)), 9),
    "modulated": (gs.MMPP([1, 5], SWITCHING), 9),
    "thinning": (SINE, 30),
    "inverse": (SINE_BY_INVERSION, 99),
    "table": (gs.NHPP.table(EDGES, RATES), 200),
    "inverted table": (gs.NHPP.table(EDGES, RATES, method="inversion"), 999),
}


def count(rng, p):
    return arrivals_in(rng, p.process, p.horizon)


def arrivals_in(rng, process, horizon):
    return sum(1 for _ in rng.arrivals(process, horizon))


def counts(process, horizon, n=200_000):
    return gs.replicate(count, n, params={"process": process, "horizon": horizon}, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROCESSES)
def test_bulk_paths_have_the_same_bits_however_they_are_drawn(name):
    process, horizon = PROCESSES[name]

    def in_pieces(device):
        rng = gs.Generator(1, device=device)
        pieces = [rng.arrivals(process, horizon, paths=paths) for paths in (1, 0, 49)]
        return np.concatenate([piece.times for piece in pieces]), np.concatenate(
            [piece.counts for piece in pieces]
        )

    times, lengths = on_every_target(in_pieces, widths=(1,))
    paths = gs.Generator(1).arrivals(process, horizon, paths=50)
    assert np.array_equal(paths.times, times) and np.array_equal(paths.counts, lengths)
    assert all(np.all(np.diff(path) >= 0) for path in paths) and 0 <= times.min() <= times.max() < horizon


@pytest.mark.slow
@pytest.mark.parametrize("names", [list(PROCESSES)[:4], list(PROCESSES)[4:]])
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_lazy_arrivals_are_the_bulk_ones(names):
    cases = tuple(PROCESSES[name] for name in names)

    def model(rng):
        total = 0.0
        for process, horizon in cases:
            for time in rng.arrivals(process, horizon):
                total += time * rng.random()
                if total % 1 < 0.05:
                    break
        times = rng.arrivals(cases[0][0], cases[0][1], count=2)
        return total, next(times, -1.0), next(times, -1.0), next(times, -1.0)

    check_against_python(model, n=40)


@pytest.mark.parametrize("engine", ["tinymt", "mt19937", "mrg32k3a", "minstd"])
def test_other_engines_give_the_same_paths_one_at_a_time(engine):
    process, rng = gs.PoissonProcess(2), gs.Generator(1, engine=engine)
    pieces = [rng.arrivals(process, 3, paths=paths).times for paths in (1, 2, 9000)]
    at_once = gs.Generator(1, engine=engine).arrivals(process, 3, paths=9003)
    assert np.array_equal(np.concatenate(pieces), at_once.times)
    assert at_once.counts.mean() == pytest.approx(6, abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gaps", "count"])
def test_a_poisson_process(method):
    paths = gs.Generator(1).arrivals(gs.PoissonProcess(2, method), 3, paths=50_000)
    observed = np.bincount(np.minimum(paths.counts, 14))
    expected = np.r_[stats.poisson.pmf(range(14), 6), stats.poisson.sf(13, 6)]
    assert stats.chisquare(observed, expected * 50_000).pvalue > 1e-3
    assert stats.kstest(paths.times, stats.uniform(0, 3).cdf).pvalue > 1e-3


@pytest.mark.slow
def test_the_first_arrivals_of_a_renewal_process():
    paths = gs.Generator(1).arrivals(gs.Renewal(gs.Gamma(2.5, 2)), count=3, paths=20_000)
    assert set(paths.counts) == {3}
    assert stats.kstest(paths.times[2::3], stats.gamma(7.5, scale=2).cdf).pvalue > 1e-3
    assert gs.Generator(1).arrivals(gs.Renewal(gs.Constant(2)), 6)[0].tolist() == [2, 4]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["thinning", "inversion"])
def test_the_rate_table_hour_by_hour(method):
    process = gs.NHPP.table(EDGES, RATES, method)
    hourly = np.histogram(gs.Generator(1).arrivals(process, 600, paths=20_000).times, [*EDGES, 600])[0]
    assert hourly[-1] == 0 and np.all(np.abs(hourly[:-1] - 1.2e6 * RATES) < 4 * np.sqrt(1.2e6 * RATES))
    for horizon, exact in [
        (60, 4.0),
        (210, 23.5714285714286),
        (480, 50.0714285714286),
        (540, 53.0714285714286),
    ]:
        runs = counts(process, horizon, 100_000)
        assert_right(runs.mean(), exact, 2e-3), assert_right(runs.variance(), exact, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("process", [SINE, SINE_BY_INVERSION])
@pytest.mark.parametrize(("horizon", "exact"), [(10.0, 4.5969769413186), (10 * math.pi, 20.0)])
def test_a_sine_rate(process, horizon, exact):
    runs = counts(process, horizon)
    assert_right(runs.mean(), exact, 2e-3), assert_right(runs.variance(), exact, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "mean", "variance"),
    [
        (None, 40.0, 302.512579848546),
        ([3, 1], 40.0, 302.512579848546),
        (0, 37.5008386565698, 268.843090175898),
    ],
)
def test_markov_modulated_counts(start, mean, variance):
    runs = counts(gs.MMPP([1, 5], [[-0.1, 0.1], [0.3, -0.3]], start), 20)
    assert_right(runs.mean(), mean, 2e-3), assert_right(runs.variance(), variance, 1e-2)


@pytest.mark.slow
def test_a_three_state_chain_starts_from_its_stationary_law():
    cycle = gs.MMPP([0, 1, 7], [[0, 1, 0], [0, 0, 2], [4, 0, 0]])
    assert_right(counts(cycle, 0.5).mean(), 0.5 * (2 / 7 + 7 / 7), 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "process",
    [gs.NHPP(lambda t: 0.0015 if t < 420 else 0.005, 0.005), gs.NHPP.table([0, 420, 480], [0.0015, 0.005])],
)
def test_thinning_at_a_step(process):
    times = gs.Generator(1).arrivals(process, 480, paths=10**6).times
    assert np.sum(times >= 420) / 1e6 == pytest.approx(0.30, abs=4 * math.sqrt(0.3e-6))


@pytest.mark.slow
def test_worked_examples():
    first = gs.Generator.scripted([0.2130, 0.8830, 0.5530, 0.0240]).arrivals(
        gs.NHPP.table(EDGES, RATES), count=1
    )
    assert first[0] == pytest.approx([10.694302], abs=1e-6)
    candidate = gs.Generator.scripted([0.2130]).arrivals(gs.PoissonProcess(0.2), count=1)
    assert candidate[0] == pytest.approx([7.732316], abs=1e-6)
    sine = gs.Generator.scripted([0.5, 1e-9]).arrivals(SINE_BY_INVERSION, 1000)
    assert sine[0] == pytest.approx([3.745146520119], abs=1e-11)


@pytest.mark.slow
def test_a_broken_bound_names_the_point_and_the_value():
    process, rng = gs.NHPP(lambda t: 1.0 if t < 5 else 3.5, 2), gs.Generator(1)
    text = r"the rate at t = [5-9]\.\d+ is 3.5, which is not between 0 and the bound 2"
    with pytest.raises(ValueError, match=text):
        rng.arrivals(process, 10, paths=100)
    with pytest.raises(gs.ModelError, match=f"item 0: {text}"):
        counts(process, 10)
    assert rng.state == gs.Generator(1).state


@pytest.mark.slow
def test_a_process_made_inside_a_model():
    assert_right(
        gs.replicate(lambda rng: arrivals_in(rng, gs.PoissonProcess(rng.exponential(3)), 2), seed=1).mean(),
        6,
        2e-3,
    )


def test_paths_that_never_come_or_never_end():
    rng = gs.Generator(1)
    assert rng.arrivals(gs.PoissonProcess(0), count=5).counts == [0]
    with pytest.raises(ValueError, match=r"more than 2\*\*24 arrivals"):
        rng.arrivals(gs.Renewal(gs.Constant(0)), 1)
    with pytest.raises(ValueError, match="drew the gap -"):
        rng.arrivals(gs.Renewal(gs.Normal(1, 1)), 999)


@pytest.mark.parametrize(
    ("make", "error", "text"),
    [
        (lambda: gs.PoissonProcess(-1), ValueError, "rate"),
        (lambda: gs.PoissonProcess(1, "sorted"), ValueError, "'gaps', 'count'"),
        (lambda: gs.MMPP([1, 2], [[0, 1], [1]]), ValueError, "square table"),
        (lambda: gs.MMPP([1, 2], [[0, 1], [1, 0]], 0.5), ValueError, "start must be a whole number"),
        (lambda: gs.Renewal(3), TypeError, "dist"),
        (lambda: gs.Renewal(gs.Discrete([1, 1], ["short", "long"])), TypeError, "single numbers"),
        (lambda: gs.Renewal(gs.Exponential), TypeError, "call the class"),
        (lambda: gs.MMPP([1, 2], [[0, 1]]), ValueError, "shape"),
        (lambda: gs.MMPP([1, 2], [[0.9, 0.1], [0.3, 0.7]]), ValueError, "diagonal"),
        (lambda: gs.MMPP([1, 2], [[0, 1], [0, 0]]), ValueError, "give `start`"),
        (lambda: gs.MMPP([1, 2], SWITCHING, start=2), ValueError, "start"),
        (lambda: gs.NHPP(3, 1), TypeError, "rate"),
        (lambda: gs.NHPP(math.sin, math.inf), ValueError, "bound"),
        (lambda: gs.NHPP.table([0, 2, 1], [1, 1]), ValueError, "edges must rise.*position 2"),
        (lambda: gs.NHPP.table([0, 1], [math.nan]), ValueError, "rates must be finite"),
        (lambda: gs.Generator(1).arrivals(SINE), ValueError, "horizon or a count"),
        (lambda: gs.Generator(1).arrivals(SINE, -1), ValueError, "horizon"),
        (lambda: gs.Generator(1).arrivals(gs.Normal(), 1), TypeError, "process"),
    ],
)
def test_bad_input_is_named(make, error, text):
    with pytest.raises(error, match=text):
        make()
