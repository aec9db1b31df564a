import csv
import math
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.compiler import program
from gpusim.runtime.backends import cpu
from tests.targets import bits, on_every_target

GRID = {"service": [0.5, 0.7, 0.9], "customers": [5, 12]}
NAMES = ("mean", "last")


def waiting(rng, p):
    wait = total = 0.0
    for _ in range(p.customers):
        wait = max(0.0, wait + rng.exponential(p.service) - rng.exponential(1.0))
        total += wait
    return total / p.customers, wait


def run(n=3001, grid=GRID, **keywords):
    return gs.sweep(waiting, grid, n, outputs=NAMES, seed=1, **keywords)


@pytest.fixture(scope="module")
def table():
    return run(keep=True)


def assert_equals_replicate(table, model, params=None):
    for point, runs in table:
        alone = gs.replicate(model, table.n, params=(params or {}) | point, seed=1)
        assert bits([runs.mean(0), runs.variance(0), runs.replay(3)]) == bits(
            [alone.mean(0), alone.variance(0), alone.replay(3)]
        )


@pytest.mark.slow
def test_a_point_equals_replicate(table):
    assert table.points[1] == {"service": 0.5, "customers": 12} and len(table) == 6
    assert_equals_replicate(table, waiting)


@pytest.mark.slow
def test_a_grid_of_laws_arrays_sizes_and_text():
    def model(rng, p):
        store = gs.scratch(p.size)
        store[-1] = rng.draw(p.law) * p.weights[rng.integers(len(p.weights))] * p.scale
        return store.mean() + (p.mode == "shifted")

    laws = [gs.Normal(1, 2), gs.Exponential(3), gs.Normal(5, 1), gs.Discrete([1, 2, 3]), gs.Discrete([4, 1])]
    grid = [
        {"law": law, "weights": [1.0, 2.0, 3.0][k % 3 :], "scale": 1 + k / 2} for k, law in enumerate(laws)
    ]
    grid += [grid[0] | {"size": 3}, grid[2] | {"mode": "shifted"}]
    params = {"size": 2, "mode": "plain"}
    table = gs.sweep(model, grid, 777, params=params, seed=1)
    assert_equals_replicate(table, model, params)
    on_every_target(
        lambda device: gs.sweep(model, grid[3:5], 99, params=params, seed=1, device=device).mean(), (1,)
    )


@pytest.mark.slow
@pytest.mark.parametrize("independent", [False, True])
def test_every_target_gives_the_same_bits(independent):
    def results(device):
        table = run(device=device, independent=independent)
        return table.mean("last"), table.mean("mean")[1] - table.mean("mean")[4]

    on_every_target(results, widths=(1, 16))


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.0, 1e-4, 9.0])
def test_many_points_in_any_chunks(seconds):
    grid = {"service": np.linspace(0.1, 0.9, 3001), "customers": [3]}
    with mock.patch.object(cpu.Cpu, "chunk_seconds", seconds):
        table = run(37, grid, threads=3)
    for service in grid["service"][[0, 1234, 3000]]:
        alone = gs.replicate(waiting, 37, params={"service": service, "customers": 3}, seed=1)
        assert bits(table.at(service=service).variance("mean")) == bits(alone.variance(0))


@pytest.mark.slow
def test_it_compiles_once(monkeypatch):
    built, build = [], program.build
    run()
    monkeypatch.setattr(program, "build", lambda *arguments: built.append(1) or build(*arguments))
    gs.sweep(
        lambda rng, p: rng.draw(p.law) + p.a, {"a": range(50), "law": [gs.Normal(i) for i in range(9)]}, 9
    )
    assert len(built) == 1


@pytest.mark.slow
def test_common_random_numbers_pair_the_points(table):
    low, high = table.at(service=0.7, customers=12), table.at(service=0.9, customers=12)
    for source in (table, run()):
        gap = source.at(service=0.9, customers=12).mean("mean") - source.at(service=0.7, customers=12).mean(
            "mean"
        )
        assert gap.stderr == pytest.approx(stats.sem(high.values["mean"] - low.values["mean"]), rel=1e-12)
    assert gap.stderr < 0.5 * high.mean("mean").stderr


@pytest.mark.slow
def test_independent_points_share_no_draws():
    table = gs.sweep(
        lambda rng, p: rng.random() + 0 * p.k, {"k": range(3)}, 5000, independent=True, keep=True, seed=1
    )
    values = [runs.values for _, runs in table]
    assert len(np.unique(values)) == 15_000 and abs(np.corrcoef(values)[0, 1:]).max() < 0.05
    assert table.at(k=2).replay(7) == values[2][7]


def test_points_stop_together():
    table = run(None, rtol=0.01)
    assert np.all(table.mean("last").stderr <= 0.01 * table.mean("last").value) and table.converged
    assert bits(table.mean("last")) == bits(run(table.n).mean("last"))
    with pytest.warns(gs.AccuracyWarning, match="budget"):
        assert not run(2000, rtol=1e-4).converged


def test_best_says_whether_the_winner_is_clear():
    def model(rng, p):
        return rng.normal(p.gain, 1) + p.noise * rng.normal()

    def best(gains, noise, **keywords):
        grid = [{"gain": gain, "noise": noise * k} for k, gain in enumerate(gains)]
        return gs.sweep(model, grid, 2000, seed=1).best(**keywords)

    paired = best([0.0, 0.002, 0.001], 0.001, maximize=True)
    assert paired.point["gain"] == 0.002 and paired.clear
    noisy = best([0.0, 0.002, 3.0], 1.0, maximize=False)
    assert not noisy.clear and [rival["gain"] for rival in noisy.rivals] == [0.002 - noisy.point["gain"]]


def test_a_fault_names_the_lowest_item_and_its_point():
    with pytest.raises(gs.ModelError, match=r"^item 0 at service=-1.0, customers=5: scale"):
        run(grid={"service": [0.5, -1.0, -2.0], "customers": [5]})


@pytest.mark.filterwarnings("ignore:.*had no hits")
def test_tables(table):
    lines = repr(table).splitlines()
    assert lines[0].split() == ["service", "customers", "mean", "last"] and "n = 3,001" in lines[-1]
    assert str(table.at(service=0.9, customers=5).mean("last")) in lines[5]
    assert len({line.index("±") for line in lines[1:-1]}) == 1
    assert table._repr_html_().count("<tr>") == 7
    assert len(repr(run(9, {"service": np.linspace(0, 1, 99), "customers": [1]})).splitlines()) == 23
    pytest.importorskip("pandas")
    frame = table.to_pandas()
    assert list(frame) == ["service", "customers", "mean", "mean_stderr", "last", "last_stderr", "n"]
    assert frame["last_stderr"][5] == table.at(service=0.9, customers=12).mean("last").stderr


def test_text_stays_text(tmp_path):
    labels = ["=1+1", "@home", "-x", "007", "é, <b>"]
    table = gs.sweep(
        lambda rng, p: rng.normal(p.shift), {"label": labels, "shift": [-5]}, 9, outputs=["=y"], seed=1
    )
    table.to_csv(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert [row[0] for row in rows] == ["'=1+1", "'@home", "'-x", "'007", "é, <b>"] and header[2] == "'=y"
    assert (rows[0][1], float(rows[0][2])) == ("-5", table.mean().value[0])
    assert "<b>" not in table._repr_html_() and table.info.notes == ("the function never reads 'label'",)


def test_plot_draws_each_line_with_its_band(table):
    pytest.importorskip("matplotlib").use("Agg")
    axes = table.plot("mean")
    assert axes.get_xlabel() == "service" and len(axes.lines) == len(axes.collections) == 2
    assert np.array_equal(axes.lines[1].get_ydata(), table.mean("mean").value[1::2])
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == table.mean("mean").ci()[1].max()


@pytest.mark.parametrize(
    ("ask", "error", "text"),
    [
        (lambda table: table.at(servce=0.5), ValueError, "'service', 'customers'"),
        (lambda table: table.at(service=0.6), ValueError, "0.5, 0.7, 0.9"),
        (lambda table: table.at(service=0.1 * 7), ValueError, "give 'customers' too"),
        (lambda table: table.best("men", maximize=True), ValueError, "'mean', 'last'"),
        (lambda table: table.plot("mean", x="rate"), ValueError, "'service', 'customers'"),
        (
            lambda _: run(grid={"servce": [1]}, params={"service": 1, "customers": 1}),
            ValueError,
            "'customers', 'service'",
        ),
        (lambda _: run(grid={"servce": [1], "customers": [1]}), gs.ModelError, "'service' is missing"),
        (lambda _: run(grid={}), ValueError, "empty"),
        (lambda _: run(grid=[]), ValueError, "empty"),
        (lambda _: run(grid={"service": []}), ValueError, "empty"),
        (lambda _: run(grid={"service": 0.5}), TypeError, "list of values"),
        (
            lambda _: run(grid=[{"service": 1}, {"customers": 1}]),
            ValueError,
            r"grid\[0\] has no value for 'customers'",
        ),
        (lambda _: run(grid={"service": [math.nan], "customers": [1]}), gs.ModelError, "service=nan"),
        (lambda _: gs.sweep(lambda rng: 1, GRID, 9), TypeError, r"\(rng, p\)"),
        (lambda _: gs.sweep(lambda rng, p: gs.scratch(p.k), {"k": [1, 2]}, 9), ValueError, "same shapes"),
    ],
)
def test_a_bad_request_lists_what_there_is(table, ask, error, text):
    with pytest.raises(error, match=text):
        ask(table)
