"""`precision` as a keyword of the jobs: methods, results, warnings, checkpoints and GPUs."""

import math
import re
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from benchmarks.models import asian
from gpusim.jobs import precision
from gpusim.methods import METHODS
from tests import rig
from tests.massive.test_fixtures import FIXTURES, replications
from tests.rig.cards import card
from tests.targets import bits, on_every_target

SINGLE = {"precision": "single", "seed": 1}
ROUNDING = "rounding to float32 may have moved"


def bell(x):
    return math.exp(-(x[0] ** 2) - x[1])


def never_compiles(rng):
    return open("nothing")


@pytest.mark.parametrize("bad", ["half", "single draws", None, np.float32])
def test_a_bad_value_is_refused_before_any_work(bad, tmp_path):
    for job, *arguments in [
        (gs.replicate,),
        (gs.sweep, {"a": [1]}),
        (gs.integrate, (0, 1)),
        (gs.expect, gs.Normal()),
    ]:
        with pytest.raises(ValueError, match="precision must be one of 'double', 'single'"):
            job(never_compiles, *arguments, precision=bad, checkpoint=tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_integrates(method):
    found = gs.integrate(bell, [(0, 1), (0, math.inf)], 2**13, method=method, **SINGLE)
    assert abs(found.value - math.erf(1) * math.sqrt(math.pi) / 2) < 4 * found.stderr < 0.03
    assert found.info.precision == "single"


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"method": "sobol"}, {"proposal": [gs.Normal(0, 2), None]}], ids=str)
def test_an_expectation(options):
    found = gs.expect(bell, [gs.Normal(), gs.Exponential(1.0)], n=2**13, **options, **SINGLE)
    assert abs(found.value - 0.5 / math.sqrt(3)) < 4 * found.stderr < 0.03


@pytest.mark.slow
def test_an_error_names_the_point_that_was_drawn():
    with pytest.raises(gs.ModelError, match="x = -") as error:
        gs.expect(lambda x: math.log(x + 3), gs.Normal(), n=10**5, **SINGLE)
    assert float(re.search(r"x = (\S+)", str(error.value))[1]) < -3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_no_point_rounds_onto_a_limit():
    def is_inside(x):
        return 1000.1 < x < 1000.101

    assert gs.integrate(is_inside, (1000.1, 1000.101), 4096, **SINGLE).stderr == 0
    for method in ("plain", "stratified"):
        assert gs.expect(is_inside, gs.Uniform(1000.1, 1000.101), n=4096, method=method, **SINGLE).value == 1
    with pytest.raises(ValueError, match="too few numbers between"):
        gs.integrate(is_inside, (1e9, 1e9 + 1), **SINGLE)
    with pytest.raises(ValueError, match="beyond the range of float32"):
        gs.integrate(is_inside, (0, 1e39), **SINGLE)


def growth(rng, p):
    return math.exp(p.drift + rng.normal(0, 0.3))


@pytest.mark.slow
def test_results_read_the_same_items_again():
    kept = gs.replicate(growth, 3000, params={"drift": 0.1}, keep=True, **SINGLE)
    double = gs.replicate(growth, 3000, params={"drift": 0.1}, seed=1)
    with ThreadPoolExecutor(2) as executor:
        runs = gs.sweep(growth, {"drift": [0.0, 0.1]}, 3000, executor=executor, **SINGLE).at(drift=0.1)
        assert bits([runs.mean(), runs.quantile(0.9)]) == bits([kept.mean(), kept.quantile(0.9)])
    assert runs.replay(17) == kept.values[17] != double.replay(17)
    assert runs.mean().value == pytest.approx(math.fsum(kept.values) / 3000, rel=1e-14)
    assert (runs.info.precision, double.info.precision) == ("single", "double")


@pytest.mark.slow
def test_a_checkpoint_belongs_to_one_precision(tmp_path):
    def run(n, **options):
        return gs.replicate(growth, n, params={"drift": 0.1}, **options).mean()

    run(1000, checkpoint=tmp_path / "new", **SINGLE)
    assert bits(run(3000, checkpoint=tmp_path / "new", **SINGLE)) == bits(run(3000, **SINGLE))
    with pytest.raises(gs.CheckpointError, match="its `precision` differs"):
        run(3000, checkpoint=tmp_path / "new")
    shutil.copyfile(FIXTURES / "replications.checkpoint", tmp_path / "old")
    with pytest.raises(gs.CheckpointError, match="its `precision` differs"):
        replications(20_000, checkpoint=tmp_path / "old", precision="single")


def long_sum(rng, p):
    total = p.start
    for _ in range(200):
        total += rng.uniform(0.1, 0.2)
    likelihood = math.exp(-p.start / 4096 + 5 * rng.normal())
    return total - p.start, 0.1, rng.random() < 0.5, likelihood


@pytest.mark.slow
def test_a_total_that_drifts_is_warned_of():
    with pytest.warns(gs.AccuracyWarning) as caught:
        gs.sweep(long_sum, {"start": [0.0, 2.0**20]}, 2000, **SINGLE)
    (text,) = [str(each.message) for each in caught if ROUNDING in str(each.message)]
    assert text.startswith(f"at start=1048576.0, {ROUNDING} output 0 and output 3 by")


@pytest.mark.slow
def test_an_error_below_the_last_place_is_warned_of():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gs.integrate(lambda x: x + 100, (0, 1), 2**12, **SINGLE)
    with pytest.warns(gs.AccuracyWarning, match=ROUNDING):
        found = gs.integrate(lambda x: x + 100, (0, 1), 2**16, method="sobol", **SINGLE)
    assert any(ROUNDING in text for text in found.warnings)


def late_departure(rng):
    arrival = 1e6 + 100 * rng.random()
    return (arrival + rng.exponential()) - arrival > 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "job, truth",
    [
        (lambda: gs.integrate(lambda x: (x - 4e6) ** 2, (4e6, 4e6 + 1), 2**14, **SINGLE), 1 / 3),
        (lambda: gs.replicate(late_departure, 10**6, **SINGLE).mean(), math.exp(-3)),
        (
            lambda: gs.integrate(lambda x: (1 - x * x) ** -0.5, (-1, 1), 2**20, method="vegas", **SINGLE),
            math.pi,
        ),
    ],
    ids=["either way", "in rare items", "a singularity at a limit"],
)
def test_a_bias_is_warned_of(job, truth):
    with pytest.warns(gs.AccuracyWarning, match=ROUNDING):
        found = job()
    assert abs(found.value - truth) > 4 * found.stderr


@pytest.mark.slow
def test_the_asian_loop_has_no_float64(cuda):
    with rig.record_kernels() as kernels:
        on_every_target(lambda device: gs.replicate(asian, 300, device=device, **SINGLE).mean(), widths=(16,))
    if not rig.active():
        return
    (lines,) = [
        kernel.ptx.splitlines()
        for kernel in kernels
        if "sqrt.rn.f32" in kernel.ptx and "0f3CCCCCCD" in kernel.ptx
    ]
    labels = {line[:-1]: at for at, line in enumerate(lines) if line.endswith(":")}
    jumps = [
        (labels[found[1]], at)
        for at, line in enumerate(lines)
        if (found := re.search(r"bra\S*\s+(\S+);", line))
    ]
    root = next(at for at, line in enumerate(lines) if "sqrt.rn.f32" in line)
    first, last = min(
        ((low, high) for low, high in jumps if low < root < high), key=lambda span: span[1] - span[0]
    )
    assert "0f3CCCCCCD" in "".join(lines[first:last])
    assert not [line for line in lines[first:last] if ".f64" in line]


@pytest.mark.slow
@pytest.mark.parametrize("name, is_slow", [("rtx4060", True), ("h100", False)])
def test_a_long_job_on_a_slow_card_has_a_note(double, monkeypatch, name, is_slow):
    def advice(**options):
        runs = gs.replicate(growth, 100, params={"drift": 0.1}, device="cuda", **options)
        return [note for note in runs.info.notes if "precision='single'" in note]

    with card(name):
        monkeypatch.setattr(precision, "LONG_SECONDS", 1e6)
        assert not advice(seed=1)
        monkeypatch.setattr(precision, "LONG_SECONDS", 0.0)
        assert ["1/64" in note for note in advice(seed=1)] == [True] * is_slow
        assert not advice(**SINGLE)


@pytest.mark.slow
def test_the_check_of_a_large_tally_holds_only_the_bins_that_were_touched():
    def model(rng):
        t = gs.tally(10**5)
        t[rng.integers(10**5)] += 1.0
        t[77_777] = (1e6 + rng.random() / 100) - 1e6 + rng.random() / 1000
        return t

    spy = mock.patch.object(precision, "_usual_shifts", wraps=precision._usual_shifts)
    with spy as compared, pytest.warns(gs.AccuracyWarning) as caught:
        gs.replicate(model, 64, **SINGLE)
    assert any(f"{ROUNDING} the output at [77777] by" in str(each.message) for each in caught)
    assert compared.call_args.args[0].size <= 16 * 17
