import io
import threading
import time
from types import SimpleNamespace

import pytest

import gpusim as gs
from gpusim.compiler import program
from gpusim.runtime.backends import machine
from gpusim.runtime.reduce import compile_notice, progress
from tests.fakes import Notebook, Terminal
from tests.massive.support import wait_until

pytestmark = pytest.mark.slow

pytest.importorskip("tqdm")


def new_model():
    scope = {}
    exec(f"def model(rng, p): return rng.random() + {time.time_ns() % 10**9} * 1e-9 * len(p.kind)", scope)
    return scope["model"]


@pytest.fixture
def clock(monkeypatch):
    """It moves only when a test moves it, and no real wait is long enough to matter."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(compile_notice, "time", clock)
    monkeypatch.setattr(compile_notice, "QUIET_SECONDS", 2000.0)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    return clock


def after_each(monkeypatch, module, name, action):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: (original(*arguments), action())[0])


def take(clock, seconds):
    return lambda: setattr(clock, "now", clock.now + seconds)


@pytest.mark.parametrize(
    "stream, setting, is_shown",
    [
        (Terminal, None, True),
        (Notebook, None, True),
        (io.StringIO, True, True),
        (io.StringIO, None, False),
        (Terminal, False, False),
        (Terminal, lambda progress: None, False),
    ],
)
def test_it_shows_where_a_bar_would(monkeypatch, clock, stream, setting, is_shown):
    after_each(monkeypatch, program, "build", take(clock, 3000))
    monkeypatch.setattr("sys.stderr", screen := stream())
    gs.replicate(new_model(), 1000, params={"kind": "a"}, seed=1, progress=setting)
    assert "compiling: 3000 s" in screen.getvalue() if is_shown else screen.getvalue() == ""


@pytest.mark.parametrize("module, step", [(program, "build"), (machine, "optimise")])
def test_it_shows_during_the_step_and_is_then_wiped(monkeypatch, module, step):
    def wait_for_the_notice():
        wait_until(lambda: screen.getvalue().split("\r")[-1].startswith("compiling"))
        waits.append(step)

    waits, threads = [], set(threading.enumerate())
    monkeypatch.setattr(compile_notice, "QUIET_SECONDS", 0.001)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    after_each(monkeypatch, module, step, wait_for_the_notice)
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    gs.replicate(new_model(), 1000, params={"kind": "a"}, seed=1)
    assert waits and screen.getvalue().endswith(" \r")
    assert {type(thread).__name__ for thread in set(threading.enumerate()) - threads} <= {"TMonitor"}


def test_short_compilations_are_silent_until_they_add_up(monkeypatch, clock):
    gs.sweep(new_model(), {"kind": ["a", "bb"]}, 1000, seed=1)
    after_each(monkeypatch, program, "build", take(clock, 600))
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    gs.sweep(new_model(), {"kind": ["a", "bb"]}, 1000, seed=1)
    assert screen.getvalue() == ""
    gs.sweep(new_model(), {"kind": ["a", "bb", "ccc", "dddd"]}, 1000, seed=1)
    assert "compiling: 2400 s" in screen.getvalue()
