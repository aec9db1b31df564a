"""Each example runs, and its answer agrees with a value from outside gpusim."""

import ast
import math
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import linalg, stats

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script without matplotlib, and return its variables and what it `printed`.

    A script's last statement draws its `plot`. That alone then runs again, with matplotlib.
    """
    monkeypatch.chdir(tmp_path)

    def run(name, plot=None):
        path = EXAMPLES / name
        with monkeypatch.context() as patch:
            for module in ("matplotlib", "matplotlib.pyplot"):
                patch.setitem(sys.modules, module, None)
            scope = runpy.run_path(str(path), run_name="__main__")
        printed = capsys.readouterr().out
        assert ("Install matplotlib" in printed) == bool(plot)
        if plot:
            plt = pytest.importorskip("matplotlib.pyplot")
            plt.switch_backend("agg")
            exec(ast.unparse(ast.parse(path.read_text(encoding="utf-8")).body[-1]), scope)
            plt.close("all")
            assert plt.imread(plot).std() > 0
        assert [file.name for file in tmp_path.iterdir()] == ([plot] if plot else [])
        return SimpleNamespace(**scope, printed=printed)

    return run


def agrees(estimate, exact, *, precision, bias=0.0):
    """It is within four errors of the truth, and those are small enough for that to mean something."""
    return estimate.stderr < precision and abs(estimate.value - exact) < 4 * estimate.stderr + bias


def test_every_example_is_tested_and_in_the_index():
    scripts = {path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.py")}
    assert scripts == set(re.findall(r'run\("(\S+\.py)"', Path(__file__).read_text(encoding="utf-8")))
    assert scripts == set(
        re.findall(r"\]\((\S+\.py)\)", (EXAMPLES / "README.md").read_text(encoding="utf-8"))
    )


@pytest.mark.slow
def test_pi(run):
    example = run("pi.py", plot="pi.png")
    for method, precision in [("plain", 5e-4), ("stratified", 3e-5), ("sobol", 3e-5)]:
        assert agrees(example.estimates[method][-1], math.pi, precision=precision)
    assert agrees(example.close, math.pi, precision=5e-4)
    slopes = [float(slope) for slope in re.findall(r"falls as n\^(\S+)", example.printed)]
    assert slopes == pytest.approx([-0.5, -0.75, -0.75], abs=0.08)


@pytest.mark.slow
def test_peak(run):
    example = run("peak.py")
    assert agrees(example.estimates["vegas"], 1.0, precision=1e-3)
    assert [bool(estimate.warnings) for estimate in example.estimates.values()] == [True, True, False]


@pytest.mark.slow
def test_options(run):
    example = run("options.py")
    european = {"price": 10.4505836, "delta": 0.6368307, "gamma": 0.0187620, "vega": 37.524035}
    # By Carverhill and Clewlow's recursion for the density of the mean.
    asian = {"price": 5.8368476, "delta": 0.5898639, "gamma": 0.0321176, "vega": 21.943550}
    for name, exact in european.items():
        assert example.formula[name] == pytest.approx(exact, rel=1e-3)
        assert agrees(example.european[name], exact, precision=0.02 * exact, bias=1e-3 * exact)
    for name, exact in asian.items():
        # Finite differences are out by up to a thousandth.
        bias = 0.0 if name == "price" else 1e-3 * exact
        assert agrees(example.controlled[name], exact, precision=example.asian[name].stderr / 2, bias=bias)


def service_level_by_forward_equations(rates, hours, agents, most=150):
    """The number of callers is a birth-death chain. A caller who must wait has an Erlang wait."""
    callers, step = np.arange(most), 0.02
    in_time = np.where(callers < agents, 1.0, stats.poisson.sf(callers - agents, agents / 4 / 3))
    chances, answered, calls = np.eye(most)[0], 0.0, 0.0
    for period, (rate, length) in enumerate(zip(rates, hours, strict=True)):
        flows = rate * np.eye(most, k=1) + np.diag(np.minimum(callers[1:], agents) / 4, k=-1)
        moves = np.eye(most) + step * (flows - np.diag(flows.sum(axis=1)))
        for _ in range(round(60 * length / step)):
            chances = chances @ moves
            if period > 0:
                answered, calls = answered + rate * chances @ in_time, calls + rate
    return answered / calls


@pytest.mark.slow
def test_call_centre(run):
    example = run("call_centre.py", plot="call_centre.png")
    assert example.erlang_c(10) == pytest.approx(0.653636480162825)
    for agents, level in example.levels["steady"].items():
        assert agrees(level, example.erlang_c(agents), precision=3e-3)
    rush = [1.2, 1.2, 1.8, 2.8, 3.2, 2.4, 1.8, 1.6, 1.2]
    for agents in (13, 14):
        exact = service_level_by_forward_equations(rush, [2] + [1] * 8, agents)
        assert agrees(example.levels["rush"][agents], exact, precision=3e-3)
    assert "needs 11 agents. With a rush, the same calls need 14." in example.printed


@pytest.mark.slow
def test_clinic(run):
    pytest.importorskip("simpy")
    example = run("clinic.py")
    for doctors, share in example.leaving.items():
        # A birth-death chain, by its generator's null space.
        present = np.arange(1, 80)
        deaths = np.minimum(present, doctors) / 15 + np.maximum(present - doctors, 0) / 45
        flows = np.eye(80, k=1) / 4 + np.diag(deaths, k=-1)
        (chances,) = linalg.null_space((flows - np.diag(flows.sum(axis=1))).T).T
        exact = 4 / 45 * np.maximum(np.arange(80) - doctors, 0) @ chances / chances.sum()
        assert example.erlang_a(doctors) == pytest.approx(exact)
        assert agrees(share, exact, precision=2e-3)
        # Everyone leaves at the same rate while waiting, so the mean wait of all is 45 times that share.
        assert example.urgent_waits[doctors].ci()[1] < 0.7 * 45 * exact
    assert "needs 6 doctors" in example.printed


@pytest.mark.slow
def test_credit_risk(run):
    example = run("credit_risk.py")
    # By quadrature over the two factors, with an FFT for the conditional loss.
    for name, precision in [("plain", 40), ("90% bad years", 2)]:
        assert agrees(example.at_risk[name], 1002, precision=precision)
        assert agrees(example.shortfall[name], 1260.6, precision=precision)
        assert example.at_risk[name].converged and example.shortfall[name].converged


@pytest.mark.slow
def test_photons(run):
    example = run("photons.py", plot="photons.png")
    # The two-flux equations, solved as a linear system, and not by the example's closed form.
    step = linalg.expm(np.array([[-0.55, 0.45], [-0.45, 0.55]]))
    whole = np.linalg.matrix_power(step, 5)
    flux = np.array([1.0, -whole[1, 0] / whole[1, 1]])
    assert agrees(example.runs.mean("reflected"), flux[1], precision=5e-4)
    for layer in example.by_layer:
        before, flux = flux, step @ flux
        assert agrees(layer, np.diff(flux - before)[0], precision=2e-4)
    assert agrees(example.runs.mean("transmitted"), flux[0], precision=5e-4)
    assert 93 < float(re.search(r"(\S+)% of the 1,000 bins", example.printed)[1]) < 97


@pytest.mark.slow
def test_power(run):
    example = run("power.py", plot="power.png")
    for n, power in example.normal.items():
        # With only 99 resamples, a test loses a point or two of power.
        student = stats.nct.sf(stats.t.isf(0.05, n - 1), n - 1, 0.5 * math.sqrt(n))
        assert agrees(power, student, precision=0.01, bias=0.02)
    assert agrees(example.false_alarms, 0.05, precision=0.002)
    assert "Recruit 30 subjects" in example.printed

    rng, n = np.random.default_rng(1), 30
    gains = 1.5 - rng.exponential(size=(2000, 1, n))
    picks = rng.integers(n, size=(2000, 99, n))
    resamples = np.take_along_axis(gains - gains.mean(axis=2, keepdims=True), picks, axis=2)
    observed, resampled = (x.mean(axis=2) / x.std(axis=2) for x in (gains, resamples))
    by_numpy = np.mean((resampled >= observed).sum(axis=1) < 5)
    assert agrees(example.skewed[n], by_numpy, precision=0.01, bias=0.02)


@pytest.mark.slow
def test_value_at_risk(run):
    example = run("value_at_risk.py", plot="value_at_risk.png")
    # By numerical inversion of the Laplace transform.
    at_risk, shortfall = 3190.2997, 5127.8084
    assert example.exact["gross"] == pytest.approx(at_risk, abs=0.5)
    assert agrees(example.at_risk["gross"], at_risk, precision=30)
    assert agrees(example.shortfall["gross"], shortfall, precision=200)
    assert agrees(example.at_risk["net"], example.exact["net"], precision=5)


@pytest.mark.slow
def test_own_kernel_without_a_gpu(run):
    with mock.patch("numba.cuda.is_available", return_value=False):
        example = run("own_kernel.py")
    assert "no usable GPU" in example.printed
    variance = sum(0.95 ** (2 * step) for step in range(50))
    assert example.exact == pytest.approx(variance)
    assert stats.kstest(example.positions, stats.norm(0, math.sqrt(variance)).cdf).pvalue > 1e-4


@pytest.mark.slow
def test_own_kernel_on_cuda(run, cuda):
    example = run("own_kernel.py")
    assert "under @cuda.jit" in example.printed
    # The draws are the same. The example's own product and sum may be fused on a GPU.
    assert example.positions == pytest.approx(example.on_cpu(example.key), abs=1e-12)


@pytest.mark.slow
def test_course_generators(run):
    example = run("course/1_generators.py", plot="generators.png")
    assert sorted(example.toy) == list(range(16))
    assert example.multiplicative == {16807: 1043618065, 3125: 2106651058}
    assert example.first["mt19937"] == np.random.RandomState(12345).random_sample()
    assert example.services[0] == example.services[1]
    assert {name: [test.passed for test in tests] for name, tests in example.outcomes.items()} == {
        "Philox": [True, True, True],
        "multiplier 7": [True, False, False],
        "RANDU": [True, True, False],
    }


@pytest.mark.slow
def test_course_discrete(run):
    example = run("course/2_discrete.py")
    assert [np.asarray(value).tolist() for value in example.by_hand.values()] == [1, 8, 4, 3, 2, [3, 2, 1]]
    assert example.tables["huffman"].comparisons == pytest.approx(2.25)
    for way, (_, exact) in example.ways.items():
        draws, chances = example.draws[way], exact.pmf(range(5))
        shares = np.bincount(draws, minlength=5)[:5] / len(draws)
        assert np.all(abs(shares - chances) <= 4.5 * np.sqrt(chances * (1 - chances) / len(draws))), way


@pytest.mark.slow
def test_course_continuous(run):
    example = run("course/3_continuous.py", plot="continuous.png")
    by_hand = [1.077928, 1.83, 1.659, 1.75, 1.177410, 1.177410, 1.460913, -0.584365]
    assert np.hstack(list(example.by_hand.values())) == pytest.approx(by_hand, abs=1e-6)
    for way, (_, exact) in example.ways.items():
        assert stats.kstest(example.draws[way], exact.cdf).pvalue > 1e-4, way


@pytest.mark.slow
def test_course_arrivals(run):
    example = run("course/4_arrivals.py")
    for name, (_, _, exact) in example.cases.items():
        assert stats.ttest_1samp(example.paths[name].counts, exact).pvalue > 1e-4, name
    assert example.first == pytest.approx(-5 * math.log(0.213 * 0.553))
    assert example.hourly == pytest.approx([4, 5, 60 / 7, 12, 7.5, 6, 4, 3, 3], rel=0.02)


@pytest.mark.slow
def test_course_integrals(run):
    for name, (estimate, exact) in run("course/5_integrals.py").answers.items():
        assert agrees(estimate, exact, precision=1e-3 * exact), name


@pytest.mark.slow
def test_course_simulation(run):
    example = run("course/6_simulation.py")
    assert agrees(example.reach, 0.634147813913974, precision=2e-3)
    # Erlang's loss formula, and the chain of an M/D/1/2 queue at its departures.
    assert agrees(example.table.at(patience=0).mean(), 4 / 9, precision=4e-4)
    assert agrees(example.table.at(patience=4).mean(), 0.199570306363143, precision=4e-4)
    assert example.printed.count("  a customer ") == 6
