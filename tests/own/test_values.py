"""Values of a law that are neither floats nor integers."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import gpusim as gs

pd = pytest.importorskip("pandas")

PRICES = [Decimal("100.5"), Decimal("200.25")]
DURATIONS = {
    "NumPy": np.array([1, 2], "m8[ns]"),
    "NumPy's scalars": [np.timedelta64(1, "ns"), np.timedelta64(2, "ns")],
    "Python": [datetime.timedelta(1), datetime.timedelta(2)],
    "pandas": pd.Series(pd.to_timedelta([1, 2], "min")),
}
DATES = {
    "NumPy dates": np.array([1, 2], "M8[ns]"),
    "Python dates": [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)],
    "pandas dates": pd.Series(pd.date_range("2020", periods=2, tz="UTC")),
}
TIMES = DURATIONS | DATES
each_time = pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)


def draws_in_a_model(law):
    return gs.replicate(lambda rng: rng.draw(law), 1024, seed=1, method="sobol", keep=True).values


@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize(
    "values",
    [
        PRICES,
        PRICES[::-1],
        [Fraction(201, 2), Fraction(801, 4)],
        [100.5, Decimal("200.25")],
        np.array(PRICES),
        pd.Series(PRICES),
        pd.Series([100.5, 200.25], dtype=object),
        pd.Series([100.5, 200.25], dtype="category"),
    ],
)
def test_any_real_number_is_drawn_as_itself(values):
    for law in (gs.Discrete([1, 1], values), gs.Empirical(values)):
        # Sobol's points put exactly half of the draws on each value.
        assert draws_in_a_model(law).mean() == 150.375
        assert set(gs.Generator(1).draw(law, 50)) == set(law.ppf([0.25, 0.75])) == {100.5, 200.25}


@pytest.mark.slow
def test_decimals_stay_decimals_on_the_host_and_a_model_draws_the_same_ones():
    law, by_index = gs.Discrete([1, 3], PRICES[::-1]), gs.Discrete([1, 3])
    draws = gs.Generator(1).draw(law, 20).tolist()
    assert draws == [PRICES[1 - i] for i in gs.Generator(1).draw(by_index, 20)] and type(draws[0]) is Decimal
    assert gs.verify(lambda rng: float(rng.draw(law))) is None


def test_an_index_is_not_compared_with_a_label():
    weather = gs.Discrete([1, 1], ["sun", "rain"])
    with pytest.raises(gs.ModelError, match="gives its index"):
        gs.replicate(lambda rng: rng.draw(weather) == "sun", 10)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gs.Discrete([1, 1], [1.5, pd.NA]),
        lambda: gs.Discrete([1, 1], pd.Series([PRICES[0], pd.NA])),
        lambda: gs.Discrete([1, 1], pd.Series(["a", pd.NA], dtype="string")),
        lambda: gs.Discrete([1, pd.NA]),
        lambda: gs.Empirical(pd.Series([1.5, pd.NA], dtype=object)),
        lambda: gs.MultivariateNormal([0, 0], [[1, pd.NA], [0, 1]]),
    ],
)
def test_a_missing_value_is_named(make):
    with pytest.raises(ValueError, match=r"missing value, <NA> \(at position 1\)"):
        make()


@pytest.mark.parametrize("values", [["n/a", 100.5], [1j, 2j], [np.array(3.0), np.array(4.0)]])
def test_a_model_never_gets_an_index_in_place_of_a_number(values):
    law = gs.Discrete([0, 1], values)
    assert gs.Generator(1).draw(law) == values[1]
    for model in (lambda rng: rng.draw(law), lambda rng: law.ppf(rng.random())):
        with pytest.raises(gs.ModelError, match="the index, in place of"):
            gs.replicate(model, 10)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_labels_give_indices_with_a_warning_if_they_spell_numbers():
    for labels in (["a", "b"], ["a", None], ["a", np.nan], [(1, 2), (3, 4)]):
        assert set(draws_in_a_model(gs.Discrete([1, 1], labels))) == {0, 1}
    with pytest.warns(UserWarning, match="text, such as '100.5', so compiled code draws their indices"):
        assert set(draws_in_a_model(gs.Discrete([1, 1], ["100.5", "200.25"]))) == {0, 1}


@each_time
@pytest.mark.parametrize(
    "use",
    [
        gs.Empirical,
        gs.Discrete,
        gs.Dirichlet,
        lambda times: gs.Empirical(times, "linear"),
        lambda times: gs.Histogram(times, [1]),
        lambda times: gs.Constant(times[0]),
        lambda times: gs.Exponential(times[0]),
        lambda times: gs.Poisson(times[0]),
        lambda times: gs.Integers(*times),
        lambda times: gs.Truncated(gs.Normal(), *times),
        lambda times: gs.MultivariateNormal([0, 0], [list(times)] * 2),
        lambda times: gs.from_density(abs, times),
        lambda times: gs.NHPP.table(times, [1]),
        lambda times: gs.MMPP([1, 1], [list(times)] * 2),
        lambda times: gs.Generator(1).exponential(times),
        lambda times: gs.Generator(1).integers(times),
        lambda times: gs.Generator(1).binomial(times, 0.5),
        lambda times: gs.Generator(1).arrivals(gs.PoissonProcess(1), times[0]),
        lambda times: gs.integrate(abs, tuple(times), 10),
    ],
)
def test_a_time_needs_a_unit(use, times):
    with pytest.raises(TypeError, match="choose a unit"):
        use(times)


@each_time
def test_a_time_among_a_discrete_laws_values_needs_a_unit(times):
    with pytest.raises((TypeError, gs.ModelError), match="choose a unit"):
        draws_in_a_model(gs.Discrete([1, 1], times))


@each_time
def test_a_time_in_a_grid_needs_a_unit(times):
    for grid in ({"wait": times}, [{"wait": time} for time in times]):
        with pytest.raises((TypeError, gs.ModelError), match=r"wait.*choose a unit"):
            gs.sweep(lambda rng, p: rng.random() * p.wait, grid, 10)


@pytest.mark.parametrize(
    "wait", [np.timedelta64(5, "ns"), DURATIONS["NumPy's scalars"], DURATIONS["pandas"], DATES["NumPy dates"]]
)
def test_a_numpy_time_in_params_needs_a_unit(wait):
    with pytest.raises(TypeError, match=r"wait.*choose a unit"):
        gs.replicate(lambda rng, p: rng.random() * p.wait, 10, params={"wait": wait})


@pytest.mark.parametrize("days", [DATES["Python dates"], np.array(DATES["Python dates"], "M8[D]")])
def test_dates_can_still_be_labels(days):
    assert gs.Generator(1).draw(gs.Discrete([0, 1], days)) == days[1]
    for grid in ({"day": days}, [{"day": day} for day in days]):
        table = gs.sweep(lambda rng, p: rng.random(), grid, 1000, seed=1)
        assert [point["day"] for point in table.points] == DATES["Python dates"]
