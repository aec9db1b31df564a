"""Replications as a DataFrame, and a DataFrame as a grid."""

import csv
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpusim as gs
from gpusim.results import frames
from tests.tables.shared import kept, run
from tests.targets import bits, on_every_target

pd = pytest.importorskip("pandas")


def dice(rng, p):
    total = 0
    for _ in range(p.count):
        total += rng.random() < p.chance
    return total


def sweep(grid, **keywords):
    return gs.sweep(dice, grid, 200, seed=1, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
@pytest.mark.parametrize("keep", [False, True])
def test_a_row_is_a_replication(method, keep):
    frame, values = run(1, 512, method=method, keep=keep).to_pandas(), kept(1, 512, method=method).values
    assert list(frame) == ["level", "count", "hit", "path[0]", "path[1]", "path[2]", "path[3]", "wave"]
    assert [dtype.name for dtype in frame.dtypes] == [
        "float64",
        "int64",
        "bool",
        *["float64"] * 4,
        "complex128",
    ]
    assert frame.index.tolist() == list(range(512))
    assert np.array_equal(frame.filter(like="path"), values["path"])
    for name in ("level", "count", "hit", "wave"):
        assert np.array_equal(frame[name], values[name])


@pytest.mark.slow
def test_rows_have_the_same_bits_on_every_target_and_from_a_pickle_or_an_executor():
    def simple(rng):
        return rng.random((2, 2))

    def rows(device, **keywords):
        return gs.replicate(simple, 300, seed=1, device=device, **keywords).to_pandas()

    values = on_every_target(lambda device: rows(device).to_numpy(), widths=(1, 4))
    with ThreadPoolExecutor(2) as executor:
        frame = rows("cpu", executor=executor)
    assert list(frame) == ["value[0, 0]", "value[0, 1]", "value[1, 0]", "value[1, 1]"]
    assert np.array_equal(frame, values)
    assert pickle.loads(pickle.dumps(run(1))).to_pandas().equals(kept(1).to_pandas())


@pytest.mark.slow
def test_changing_the_table_leaves_the_kept_values_alone():
    runs = run(1, keep=True)
    frame = runs.to_pandas()
    frame.iloc[0, 0] = -1.0
    assert runs.to_pandas().iloc[0, 0] == runs.replay(0).level


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_a_column_is_of_integers_only_where_they_are_exact():
    table = gs.sweep(
        lambda rng, p: p.x if p.kind == "int" else 0.5, {"kind": ["int", "half"], "x": [3, 2**60]}, 2
    )
    columns = [runs.to_pandas()["value"] for _, runs in table]
    assert [(column.dtype.kind, column[0]) for column in columns[:3]] == [
        ("i", 3),
        ("f", 2.0**60),
        ("f", 0.5),
    ]
    assert table.at(kind="half", x=3).replay(0) == 0.5


@pytest.mark.slow
def test_too_large_a_table_is_refused_unless_it_was_kept(monkeypatch):
    monkeypatch.setattr(frames, "MOST_REPLAYED_NUMBERS", 3000)
    with pytest.raises(ValueError, match="3,600 numbers, and the limit is 3,000"):
        run(1).to_pandas()
    assert len(kept(1).to_pandas()) == 400


@pytest.mark.parametrize("count", ["int64", "uint8", "Int32", "category", object])
@pytest.mark.parametrize("chance", ["float64", "float32", "Float64"])
def test_each_column_keeps_its_type(count, chance):
    points = [{"count": 3, "chance": 0.5}, {"count": 9, "chance": 0.25}, {"count": 3, "chance": 0.5}]
    grid = pd.DataFrame(points, index=[7, 2, 7]).astype({"count": count, "chance": chance})
    table = sweep(grid)
    assert table.points == points and type(table.points[1]["count"]) is int
    assert bits(table.mean()) == bits(sweep(points).mean())
    results = table.to_pandas()
    pd.testing.assert_frame_equal(results[["count", "chance"]], grid)
    assert results["value"].tolist() == table.mean().value.tolist()


def test_columns_that_only_label_the_points_may_hold_anything(tmp_path):
    grid = pd.DataFrame(
        {
            "count": [2, 4],
            "day": pd.to_datetime([None, "2024-01-02"]),
            "n": pd.array([None, 5], "Int64"),
            "note": [math.nan, "late"],
            "band": pd.cut([1, 9], 2),
        },
        index=pd.Index(["calm", "storm"], name="scenario"),
    )
    before = grid.copy()
    table = sweep(grid, params={"chance": 0.5}, checkpoint=tmp_path / "run")
    assert bits(sweep(grid, params={"chance": 0.5}, checkpoint=tmp_path / "run").mean()) == bits(table.mean())
    grid.loc["calm", "count"] = 99
    for wanted in ({"n": 5}, {"note": "late"}, {"day": pd.Timestamp("2024-01-02")}):
        assert bits(table.at(**wanted).mean()) == bits(table.mean()[1])
    results = pickle.loads(pickle.dumps(table)).to_pandas()
    pd.testing.assert_frame_equal(results[list(before)], before)
    assert results["n_"].tolist() == [200, 200]
    assert repr(table).splitlines()[2].split()[:2] == ["storm", "4"]
    table.to_csv(tmp_path / "table.csv")
    with open(tmp_path / "table.csv", newline="") as file:
        assert [row[:5] for row in csv.reader(file)][:2] == [
            ["scenario", "count", "day", "n", "note"],
            ["calm", "2", "", "", ""],
        ]


@pytest.mark.slow
def test_integrals_take_a_dataframe_and_none_is_a_value():
    grid = pd.DataFrame({"top": [1.0, 2.0], "cap": pd.Series([None, 0.0], dtype=object)})
    table = gs.integrate(
        lambda x, p: 1.0 if p.cap is None else 2.0, lambda p: (0, p.top), 10, over=grid, seed=1
    )
    assert table.to_pandas()["value"].tolist() == [1.0, 4.0]


def test_limits_cannot_read_a_gap_or_the_index():
    grid = pd.DataFrame({"top": [1.0, None], "row": [1, 2]})
    for over, text in ((grid, "missing value"), (grid.set_index("top"), "reset_index")):
        with pytest.raises(ValueError, match=text):
            gs.integrate(math.sin, lambda p: (0, min(2, p.top)), 10, params={"top": 5}, over=over)


def test_text_is_named_where_a_number_is_needed_but_not_where_it_is_a_label():
    grid = pd.DataFrame({"rate": [0.5, "1,5"]})
    for model in (lambda rng, p: rng.random() * p.rate, lambda rng, rate: rng.exponential(rate)):
        with pytest.raises(gs.ModelError, match="the grid gives 'rate' as text, such as '1,5'"):
            gs.sweep(model, grid, 10)
    with pytest.raises(gs.ModelError, match="no attribute") as caught:
        gs.sweep(lambda rng, p: rng.misspelt(), grid, 10)
    assert "text" not in str(caught.value)


def test_a_label_is_named_if_the_model_takes_keywords_and_lacks_it():
    grid = pd.DataFrame({"rate": [0.5, 1.0], "name": ["low", "high"]})
    for model in (lambda rng, rate: rng.exponential(rate), lambda rate: rate):
        with pytest.raises(TypeError, match=r"takes 'rate' as a keyword.* no argument 'name'"):
            gs.sweep(model, grid, 10)
    assert len(gs.sweep(lambda rng, rate: rng.exponential(rate.rate), grid, 100, seed=1)) == 2


def test_a_gap_is_named_where_it_made_integers_floats():
    with pytest.raises(gs.ModelError, match="'k' has a missing value"):
        gs.sweep(lambda rng, k: sum(range(k)), pd.DataFrame({"k": [2, None]}), 10)


@pytest.mark.parametrize(
    ("grid", "error", "text"),
    [
        (pd.DataFrame(), ValueError, "empty"),
        (pd.DataFrame({"count": []}), ValueError, "empty"),
        (pd.DataFrame(index=[1, 2]), ValueError, "empty"),
        (pd.DataFrame([[1, 2]]), ValueError, "must be a string, not 0"),
        (pd.DataFrame([[1, 2]], columns=["count", "count"]), ValueError, "'count' twice"),
        (pd.DataFrame({"count": 1, "chance": [0.5, None]}, ["a", "b"]), ValueError, "'chance'.*missing.*'b'"),
        (pd.DataFrame({"count": pd.array([None, 2], "Int64")}), ValueError, "'count'.*missing.*row 0"),
        (pd.DataFrame({"count": [2, None]}), ValueError, "'count'.*missing.*row 1"),
        (pd.DataFrame({"count": [1], "chance": [0.1]}).set_index("chance"), ValueError, "reset_index"),
        (pd.DataFrame({"count": [1], "chance": [0.1]}).set_index("count"), ValueError, "reset_index"),
        (pd.DataFrame({"count": pd.to_timedelta([1], "s")}), TypeError, "duration"),
        (pd.Series({"count": 1}), TypeError, "DataFrame"),
    ],
)
def test_a_bad_dataframe_is_named(grid, error, text):
    with pytest.raises(error, match=text):
        sweep(grid, params={"chance": 0.5})


@pytest.mark.parametrize(
    "model",
    [lambda rng, p: getattr(p, "rate", 9.0) * rng.random(), lambda rng, b, rate=9.0: rate * rng.random() + b],
)
def test_a_default_does_not_hide_a_name_in_the_index(model):
    with pytest.raises(ValueError, match="'rate' is in the grid's index"):
        gs.sweep(model, pd.DataFrame({"rate": [1.0, 2.0], "b": 0}).set_index("rate"), 10)


def test_a_series_times_an_estimate_is_an_array_estimate():
    mean = kept(1).mean("level")
    assert (pd.Series([1.0, 2.0]) * mean).value.tolist() == [mean.value, 2 * mean.value]
