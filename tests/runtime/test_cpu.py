"""Lanes, the scalar path and long runs on the CPU."""

import os
import platform
import signal
import subprocess
import sys
import time
import tracemalloc

import pytest

import gpusim as gs
from gpusim.runtime.backends import cpu, machine
from tests.targets import lanes

pytestmark = pytest.mark.slow


def branchy(rng):
    while True:
        if rng.random() < 0.3:
            return rng.normal()


def countdown(n):
    return countdown(n - 1) + 1 if n else 0


def test_branches_loops_and_returns_run_on_lanes():
    info = gs.replicate(branchy, 100, threads=3).info
    assert (info.device, info.threads, info.notes) == ("cpu", 3, ()) and info.lanes > 1 and info.seconds > 0


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (lambda rng: countdown(rng.integers(9)), "recursion runs one item at a time, in countdown, line"),
        (lambda rng: gs.scratch(2**21)[rng.integers(9)], "arrays take 16 MB"),
    ],
)
def test_the_scalar_path_says_why(model, note):
    info = gs.replicate(model, 10).info
    assert info.lanes == 1 and note in info.notes[0]


@pytest.mark.parametrize(
    ("model", "on_avx2"),
    [
        (lambda rng: rng.random() * rng.random(), 32),
        (lambda rng: rng.random() * rng.random() * rng.random(), 16),
        (lambda rng: rng.random() * rng.normal(), 16),
        (lambda rng: (rng.random() if rng.random() < 0.5 else 0.0) + rng.random(), 16),
    ],
)
def test_avx2_gets_fewer_lanes_where_they_hold_more(model, on_avx2, monkeypatch):
    compiled = gs.replicate(model, 10)._sample.outcome.work.parts[0].program
    monkeypatch.setattr(machine, "_is_x86", lambda: True)
    for features, lanes_wanted in (("+avx2", on_avx2), ("+avx2,+avx512f", 32)):
        monkeypatch.setattr(machine, "processor", lambda features=features: ("", features))
        assert cpu.choose_lanes(compiled) == (lanes_wanted, None)


def test_the_lanes_setting():
    with lanes(1):
        info = gs.replicate(branchy, 10).info
    assert (info.lanes, info.notes) == (1, ("no lanes: GPUSIM_LANES is 1",))
    with lanes(3), pytest.raises(ValueError, match="GPUSIM_LANES"):
        gs.replicate(branchy, 10)


def test_memory_does_not_grow_with_n():
    def peak(n):
        tracemalloc.start()
        gs.integrate(lambda x: x, (0, 1), n, threads=2)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10**7)
    assert peak(3 * 10**8) < 2**20


def run_python(source, **environment):
    environment = {k: v for k, v in os.environ.items() if k != "GPUSIM_DEVICE"} | environment
    return subprocess.Popen(
        [sys.executable, "-c", source], stdout=subprocess.PIPE, text=True, env=environment
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize(("n", "limit"), [("1e12", 0.0), ("10", 2.0)], ids=["many items", "an endless item"])
def test_ctrl_c_ends_a_run(n, limit):
    process = run_python(f"""
import signal, threading, gpusim as gs
signal.signal(signal.SIGINT, signal.default_int_handler)
def model(rng, p):
    while rng.random() < p.limit:
        pass
    return rng.random()
gs.replicate(model, 10**5, params={{"limit": 0.0}}, device="cpu")
try:
    print("ready", flush=True)
    gs.replicate(model, {n}, params={{"limit": {limit}}}, device="cpu")
except KeyboardInterrupt:
    print("interrupted", threading.active_count())
""")
    try:
        assert process.stdout.readline() == "ready\n"
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "interrupted 1\n"
    finally:
        process.kill()


def test_the_base_install_needs_no_cuda_package():
    process = run_python("""
import sys
sys.modules.update(numba_cuda=None, cuda=None)
import gpusim as gs
info = gs.replicate(lambda rng: rng.random(), 10).info
print(info.device, info.notes[0])
try:
    gs.Generator(1, device="cuda")
except gs.DeviceError as error:
    print(error)
""")
    first, second = process.communicate()[0].splitlines()
    assert first.startswith("cpu no GPU: ") and second.startswith("cannot use cuda:0: ")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 CPU")
def test_a_cpu_without_fma_warns_and_keeps_the_bits():
    source = """
import warnings
from gpusim.runtime.backends import cpu
from gpusim.runtime import known_answers
with warnings.catch_warnings(record=True) as caught:
    print(known_answers.are_given_by(cpu.Cpu(4)), [warning.category.__name__ for warning in caught])
"""
    process = run_python(source, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="+sse2,-fma")
    assert process.communicate()[0] == "True ['PortabilityWarning']\n"
