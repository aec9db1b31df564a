"""The ready-made models, against answers that are known without Monte Carlo."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import gpusim as gs
from gpusim import models
from tests.experiments.known import EDGES, RATES, assert_right
from tests.targets import on_every_target

MARKET = {"spot": 100.0, "strike": 100.0, "rate": 0.05, "volatility": 0.2, "maturity": 1.0}
ONE_PLACE = {"gap": gs.Exponential(5), "service": gs.Constant(4.0), "room": 1}
STEADY = {"customers": 5000, "warmup": 1000}
CENTRE = {
    "arrivals": gs.NHPP.table(EDGES, RATES),
    "horizon": 540,
    "service": gs.Exponential(4),
    "target": 1 / 3,
}


def run(model, n, **params):
    return gs.replicate(model, n, params=params, seed=1)


@pytest.mark.parametrize(
    ("arrivals", "expected"),
    [([0, 1, 2, 5, 6, 20], (6 / 4, 2 / 4, 2 / 6, 16 / 24)), ([0, 1, 4], (7 / 3, 2 / 3, 0, 1))],
)
def test_the_textbook_queue(arrivals, expected):
    gaps = iter([*np.diff(arrivals), 0])
    rng = SimpleNamespace(draw=lambda law: law())
    p = SimpleNamespace(gap=lambda: next(gaps), service=lambda: 4, room=1, customers=len(arrivals))
    assert models.queue(rng, p) == pytest.approx(expected)


@pytest.mark.slow
def test_one_waiting_place_in_steady_state():
    runs = run(models.queue, 2000, **ONE_PLACE, **STEADY)
    for name, exact in [
        ("lost", 0.199570306363143),
        ("utilisation", 0.640343754909486),
        ("wait", 1.24664482058611),
    ]:
        assert_right(runs.mean(name), exact, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("customers", "exact"), [(10, 0.159111269548759), (1000, 0.199165715994554)])
def test_one_waiting_place_from_empty(customers, exact):
    assert_right(
        run(models.queue, 10**7 // customers, **ONE_PLACE, customers=customers).mean("lost"), exact, 1e-3
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:output 'wait' and output 'delayed' was zero")
def test_no_waiting_room_gives_erlangs_loss():
    runs = run(
        models.queue, 1000, gap=gs.Exponential(1), service=gs.Uniform(0, 4), servers=2, room=0, **STEADY
    )
    assert_right(runs.mean("lost"), 2 / (1 + 2 + 2), 2e-3)


@pytest.mark.slow
def test_single_server_queues():
    services = [gs.Exponential(4), gs.Constant(4.0), gs.Uniform(2, 6), gs.Lognormal(math.log(4) - 1 / 8, 0.5)]
    table = gs.sweep(
        models.queue, {"service": services}, 4000, params={"gap": gs.Exponential(5), **STEADY}, seed=1
    )
    assert_right(table.mean("wait"), [16.0, 8.0, 8.66666666666667, 10.2722033335019], 3e-3)
    assert_right(table.mean("delayed"), 0.8, 1e-3)


@pytest.mark.slow
def test_ten_servers():
    laws = {"gap": gs.Exponential(rate=2), "service": gs.Exponential(4)}
    runs = run(models.queue, 4000, **laws, servers=10, room=math.inf, **STEADY)
    (
        assert_right(runs.mean("delayed"), 0.409180150796444, 2e-3),
        assert_right(runs.mean("wait"), 0.818360301592887, 5e-3),
    )


@pytest.mark.slow
def test_ten_servers_event_by_event():
    def erlang_c(rng):
        calendar, waiting, idle, started, in_time = gs.Calendar(11), gs.Fifo(200), 10, 0, 0
        calendar.schedule(0.0, kind=1)
        while started < 5000:
            now, is_arrival, _ = calendar.pop()
            if is_arrival:
                calendar.schedule(now + rng.exponential(0.5), kind=1)
                waiting.push(now)
            idle += not is_arrival
            if idle and waiting:
                idle, started, wait = idle - 1, started + 1, now - waiting.pop()
                in_time += started > 1000 and wait <= 1 / 3
                calendar.schedule(now + rng.exponential(4))
        return in_time / 4000

    assert_right(run(erlang_c, 2000).mean(), 0.653636480162825, 2e-3)


@pytest.mark.slow
def test_call_centre_staffing():
    table = gs.sweep(models.call_centre, {"agents": [1, 2, 3]}, 200_000, params=CENTRE, seed=1)
    assert_right(
        table.mean("in_time") / table.mean("calls"), [0.54674537479, 0.90788358252, 0.98443852099], 1e-3
    )
    for agents, exact in [(1, 4.4395878077), (2, 0.30327412379), (3, 0.032554417492)]:
        assert_right(table.at(agents=agents).ratio("total_wait", "calls"), exact, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "output", "n", "exact"),
    [
        (
            models.european_call,
            0,
            2 * 10**6,
            (10.4505835721856, 0.636830651175619, 0.0187620173458469, 37.5240346916938),
        ),
        (
            models.asian_call,
            "geometric",
            200_000,
            (5.62043443182528, 0.581166485060369, 0.0322089558572588, 20.0417746826084),
        ),
        (
            models.asian_call,
            "arithmetic",
            200_000,
            (5.8368476208, 0.58986393235, 0.032117552876, 21.943549567),
        ),
    ],
)
def test_prices_and_greeks(model, output, n, exact):
    grid = [{"spot": 99.5}, {}, {"spot": 100.5}, {"volatility": 0.199}, {"volatility": 0.201}]
    table = gs.sweep(model, grid, n, params=MARKET | {"steps": 64}, seed=1)
    down, price, up, calm, wild = (runs.mean(output) for _, runs in table)
    greeks = (price, (up - down) / 1.0, (up - 2 * price + down) / 0.25, (wild - calm) / 0.002)
    for estimate, value in zip(greeks, exact, strict=True):
        assert_right(estimate, value, 2e-2)


@pytest.mark.slow
def test_the_geometric_asian_controls_the_arithmetic_one():
    runs = run(models.asian_call, 100_000, **MARKET, steps=64)
    assert_right(runs.mean("arithmetic", control={"geometric": 5.62043443182528}), 5.8368476208, 1.5e-4)


@pytest.mark.slow
def test_a_continuously_watched_barrier():
    params = MARKET | {"barrier": 90.0, "steps": 8}
    table = gs.sweep(models.barrier_call, {"continuous": [True, False]}, 2 * 10**6, params=params, seed=1)
    assert_right(table.at(continuous=True).mean(), 8.66547165824567, 2e-3)
    assert 0 < (table.at(continuous=False).mean() - table.at(continuous=True).mean()).ci()[0] < 10.45 - 8.66


@pytest.mark.slow
def test_random_walk():
    grid = [{"steps": 10, "distance": 3}, {"steps": 100, "distance": 10}, {"steps": 100, "distance": 20}]
    assert_right(
        gs.sweep(models.random_walk, grid, 200_000, seed=1).mean("reached"),
        [0.68359375, 0.634147813913974, 0.0920881324725004],
        1e-2,
    )
    for distance, exact in [(45, 9.38482522528446e-06), (60, 1.38618515793007e-09)]:
        with pytest.warns(gs.AccuracyWarning, match="output 'steps'"):
            low, high = run(models.random_walk, 10**6, steps=100, distance=distance).mean("reached").ci()
        assert 0 <= low < exact < high < 3e-5


@pytest.mark.slow
def test_compound_loss():
    params = {"claims": 100, "severity": gs.Lognormal(0, 2)}
    runs = gs.replicate(models.compound_loss, 10**6, params=params, seed=1, keep=True)
    assert_right(runs.mean(), 100 * math.e**2, 2e-3)
    assert_right(runs.quantile([0.995, 0.999]), [3190.299654, 5853.060117], 2e-2)
    assert_right(runs.expected_shortfall([0.995, 0.999]), [5127.808383, 9470.706884], 5e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        (
            models.queue,
            {"gap": gs.Exponential(1), "service": gs.Gamma(2, 1), "servers": 2, "room": 3, "customers": 30},
        ),
        (models.call_centre, CENTRE | {"agents": 2}),
        (models.european_call, MARKET),
        (models.asian_call, MARKET | {"steps": 8}),
        (models.barrier_call, MARKET | {"steps": 8, "barrier": 90}),
        (models.random_walk, {"steps": 20, "distance": 4, "up": 0.6}),
        (models.compound_loss, {"claims": 12, "severity": gs.Lognormal(0, 2)}),
    ],
)
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_every_target_gives_the_same_bits(model, params):
    def values(device):
        return gs.replicate(model, 201, params=params, seed=1, keep=True, device=device).values

    on_every_target(values, widths=(1, 16))
