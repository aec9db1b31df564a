"""`rng.item` is the number that `values`, `replay` and errors know a replication by."""

import numpy as np
import pytest

import gpusim as gs

METHODS = ["plain", "antithetic", "sobol"]
ENGINES = ["philox", "mrg32k3a", "mt19937", "tinymt", gs.LCG(48271, 0, 2**31 - 1)]


@pytest.fixture(autouse=True)
def few_lanes(monkeypatch):
    monkeypatch.setenv("GPUSIM_LANES", "8")


def numbers(rng, p):
    return rng.item + p.shift, rng.child("a").child("b").item + p.shift, rng.random()


def assert_numbered(runs, shift):
    assert runs.values[0].tolist() == runs.values[1].tolist() == list(range(shift, shift + runs.n))
    assert runs.mean(0).value == pytest.approx(shift + (runs.n - 1) / 2)
    assert runs.replay(77)[:2] == (77 + shift, 77 + shift) and runs.argmax(0) == runs.n - 1


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES, ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_every_engine_and_method(engine, method):
    assert_numbered(
        gs.replicate(numbers, 130, params={"shift": 0}, engine=engine, method=method, keep=True), 0
    )


@pytest.mark.slow
@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_each_point_of_a_sweep_counts_from_zero(method, independent):
    table = gs.sweep(numbers, {"shift": [0, 5, 9]}, 130, method=method, independent=independent, keep=True)
    for point, runs in table:
        assert_numbered(runs, point["shift"])


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_on_a_gpu(cuda, method):
    options = {"method": method, "independent": True, "keep": True, "device": "cuda"}
    assert_numbered(gs.sweep(numbers, {"shift": [0, 5, 9]}, 130, **options).at(shift=5), 5)


@pytest.mark.slow
@pytest.mark.parametrize("method, n", [("plain", 4099), ("antithetic", 38), ("sobol", 64)])
def test_it_indexes_data_of_exactly_n_rows(method, n):
    def model(rng, p):
        return p.starts[rng.item]

    starts = np.arange(n) ** 2.0
    assert gs.replicate(model, n, params={"starts": starts}, method=method).mean().value == pytest.approx(
        (n - 1) * (2 * n - 1) / 6
    )
    with pytest.raises(gs.ModelError, match="item 35: index 35 is out of range"):
        gs.replicate(model, n, params={"starts": starts[:35]}, method=method)


@pytest.mark.parametrize("engine", ENGINES, ids=str)
def test_a_stream_in_plain_python(engine):
    rng = gs.stream(1, 77, engine=engine)
    rng.random(100)
    assert (rng.item, rng.child("a").item) == (77, 77) and type(rng.item) is int


def test_a_stream_made_in_a_model():
    runs = gs.replicate(lambda rng: gs.stream(1, 2 * rng.item, 3).item - 5, 4, keep=True)
    assert runs.values.tolist() == [-5, -3, -1, 1]


def test_it_cannot_be_set():
    def model(rng):
        rng.item = 3
        return rng.item

    with pytest.raises(gs.ModelError):
        gs.replicate(model, 4)
