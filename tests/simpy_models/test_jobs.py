"""A SimPy model is a model like any other: on every device, in long runs, and against known answers."""

import functools
import gc
from unittest import mock

import pytest
import simpy

import gpusim as gs
from benchmarks.simpy.table import MODELS
from gpusim.compiler.ir import stages
from gpusim.runtime.backends import cpu
from tests.fakes import Minimal
from tests.massive.support import interrupt, items_in, output_of
from tests.simpy_models.oracle import replications, rows
from tests.targets import bits, on_every_target

SWITCHBOARD = MODELS["switchboard"]
NEVER = 1e12


@pytest.mark.slow
@pytest.mark.parametrize("name", ["switchboard", "operating_theatres"])
def test_the_bits_are_equal_on_the_cpu_and_as_ptx(name):
    on_every_target(lambda device: rows(replications(MODELS[name], 5, device=device)), widths=[1])


def waits(n, **options):
    model = SWITCHBOARD.changed(agents=2, lines=4, warm_up=0.0, duration=4.0)
    runs = gs.replicate(model.function, n, params=model.params, seed=1, **options)
    return bits([runs.mean("waited"), runs.ratio("abandoned", "calls")])


@pytest.mark.slow
def test_a_run_begun_on_a_gpu_resumes_on_the_cpu_with_the_same_bits(cuda, tmp_path):
    path, n = tmp_path / "run.checkpoint", 9000
    interrupt(functools.partial(waits, n, checkpoint=path, device="cuda"), after=1)
    assert 0 < items_in(path) < n
    assert waits(n, checkpoint=path, device="cpu") == waits(n)


@pytest.mark.slow
def test_an_executor_gives_the_same_bits():
    executor = Minimal()
    assert waits(1000, executor=executor) == waits(1000)
    assert executor.sizes


def steady(n, **params):
    model = SWITCHBOARD.changed(warm_up=400.0, duration=10_000.0, **params)
    with pytest.warns(gs.AccuracyWarning, match="no hits"):  # Each queue lacks one way of losing a call.
        return gs.replicate(model.function, n, params=model.params, seed=1)


def agrees(estimate, exact):
    return estimate.stderr < 0.01 * exact and abs(estimate.value - exact) < 4 * estimate.stderr


@pytest.mark.slow
def test_erlang_a():
    """From the birth-death equations."""
    runs = steady(100, rate=2.4, agents=10, lines=10**6, talk=4.0, patience=5.0)
    assert agrees(runs.ratio("abandoned", "calls"), 0.10211643)


@pytest.mark.slow
def test_erlang_c():
    runs = steady(200, rate=2.0, agents=10, lines=10**6, talk=4.0, patience=NEVER)
    assert agrees(runs.ratio("delayed", "calls"), 0.409180150796444)
    assert agrees(runs.ratio("waited", "calls"), 0.818360301592887)
    assert agrees(runs.ratio("in_time", "calls"), 0.653636480162825)


@pytest.mark.slow
def test_one_server_with_a_constant_service_and_one_waiting_place():
    """From the chain of the queue at its departures."""
    runs = steady(500, rate=0.2, agents=1, lines=2, talk=4.0, scripted=True, patience=NEVER)
    assert agrees(runs.ratio("blocked", "calls"), 0.199570306363143)
    assert agrees(runs.mean("talked") / 10_000, 0.640343754909486)
    assert agrees(runs.mean("waited") / (runs.mean("calls") - runs.mean("blocked")), 1.24664482058611)


def test_memory_does_not_grow_with_simulated_time(heaps, monkeypatch):
    monkeypatch.setattr(cpu, "FIRST_HEAP", 2**13)
    (calls,) = replications(SWITCHBOARD.changed(duration=300_000.0), 1).values["calls"]
    assert max(heaps) == 2**13 < calls / 50


def test_other_parameters_need_no_other_compile():
    replications(SWITCHBOARD, 2)
    with stages.watching(watcher := mock.Mock()):
        replications(SWITCHBOARD.changed(agents=7, duration=50.0), 2)
    watcher.assert_not_called()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["switchboard", "post_office", "operating_theatres"])
def test_verify_runs_real_simpy_on_the_same_draws(name):
    gs.verify(MODELS[name].function, 2, params=MODELS[name].params)


@pytest.mark.slow
def test_gpusim_does_not_import_simpy():
    program = "import sys, gpusim; gpusim.verify(lambda rng: rng.random()); print('simpy' in sys.modules)"
    assert output_of("-c", program) == "False\n"


@pytest.mark.slow
def test_verify_leaves_no_process_to_print_later(capsys):
    def sleeper(env):
        try:
            yield env.timeout(9)
        finally:
            print("closed")

    def model(rng):
        env = simpy.Environment()
        env.process(sleeper(env))
        env.run(until=1 + rng.random())
        return env.now

    gs.verify(model, 2)
    gc.collect(1)
    assert capsys.readouterr().out == ""
