"""Ctrl-C in code that never ends. It is pressed once the caller waits for a kernel on another thread."""

import faulthandler
import math
import re
import signal
import threading
from concurrent.futures import Future

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime import crew, patience, stopping
from gpusim.runtime.reduce import progress
from tests.fakes import Terminal
from tests.massive.support import items_in, output_of

pytestmark = pytest.mark.slow

WAITS_BEFORE_PRESSING = 5


@pytest.fixture(autouse=True)
def never_hang(monkeypatch):
    monkeypatch.setenv("GPUSIM_LANES", "8")
    faulthandler.dump_traceback_later(300, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def note_from(monkeypatch):
    """Calls a function, presses Ctrl-C after a few waits in a row have been in vain, and gives the note."""
    waits, result_from, wait = [], crew.Crew.result_from, stopping.wait

    def count(has_ended):
        waits[:] = [] if has_ended else [*waits, 1]
        if len(waits) == WAITS_BEFORE_PRESSING:
            waits.clear()
            signal.default_int_handler(signal.SIGINT, None)

    monkeypatch.setattr(crew.Crew, "result_from", lambda *a: (found := result_from(*a), count(found))[0])
    monkeypatch.setattr(stopping, "wait", lambda *a: (found := wait(*a), count(found.done))[0])

    def run(call):
        before = set(threading.enumerate())
        with pytest.raises(KeyboardInterrupt) as caught:
            call()
        assert {type(thread).__name__ for thread in set(threading.enumerate()) - before} <= {"TMonitor"}
        (note,) = caught.value.__notes__
        return note

    return run


def spin(x):
    while x > 0.0:
        x = x % 7.0 + 1.0
    return x


def spin_in_the_tail(u):
    return spin(u - 0.9)


def stuck(rng, p):
    return spin(float(rng.item == p.item)) + rng.random()


def for_ever(rng):
    x = 0.0
    while True:
        x += rng.random()


def nested(rng):
    x = 1.0
    while x > 0.0:
        for _ in range(1000):
            x += rng.random()
    return x


def branching(depth):
    return 1 if depth == 0 else branching(depth - 1) * branching(depth - 1)


def place(function, offset, text):
    line = function.__code__.co_firstlineno + offset
    return f"\n  in {function.__name__}, line {line} of test_interrupts.py\n    {text}"


IN_SPIN = place(spin, 1, "while x > 0.0:")
HOST_CALLS = {
    "one draw": lambda: gs.Generator(1).draw(gs.Inversion(spin)),
    "a few draws": lambda: gs.Generator(1).draw(gs.Inversion(spin), 5),
    "many draws": lambda: gs.Generator(1).draw(gs.Inversion(spin), 10**5),
    "one draw in order": lambda: gs.Generator(1, engine="mrg32k3a").draw(gs.Inversion(spin)),
    "many draws in order": lambda: gs.Generator.classic("mrg32k3a", 1).draw(gs.Inversion(spin), 10**4),
    "ppf": lambda: gs.Inversion(spin).ppf(0.5),
    "ppf of an array": lambda: gs.Inversion(spin_in_the_tail).ppf(np.linspace(0, 1, 5000)),
    "truncation": lambda: gs.Truncated(gs.Inversion(spin), 0, 1),
    "a density": lambda: gs.from_density(spin, (0, 1)),
    "rejection": lambda: gs.Generator(1).draw(gs.Rejection(gs.Uniform(), spin)),
    "arrivals": lambda: gs.Generator(1).arrivals(gs.NHPP(spin, 1.0), 100.0),
}


@pytest.mark.parametrize("call", HOST_CALLS.values(), ids=HOST_CALLS)
def test_a_laws_function_stops(note_from, call):
    note = note_from(call)
    assert note.startswith("the function was still running\n") and note.endswith(IN_SPIN)


def test_a_stream_goes_on_from_where_it_was(note_from):
    rng = gs.Generator(1)
    for _ in range(2):
        note_from(lambda: rng.draw(gs.Inversion(spin)))
    assert rng.random() == gs.Generator(1).random()


def slowly(u):
    total = 0.0
    for _ in range(2**16 if u > 0.5 else 0):
        total += 2.0**-16
    return u + total


@pytest.mark.parametrize("engine", ["philox", "mrg32k3a"])
def test_a_long_loop_that_ends_gives_its_value(engine):
    law, rng, u = (
        gs.Inversion(slowly),
        gs.Generator(1, engine=engine),
        gs.Generator(1, engine=engine).random(2500),
    )
    expected = (u + (u > 0.5)).tolist()
    assert [rng.draw(law) for _ in range(10)] + [*rng.draw(law, 10), *rng.draw(law, 2480)] == expected
    assert law.ppf(u).tolist() == expected


def test_a_long_replay_prints_once(capsys):
    def model(rng):
        print("begun")
        return slowly(0.75) + rng.random()

    gs.replicate(model, 2, seed=1).replay(1)
    assert capsys.readouterr().out == "begun\n"


@pytest.mark.parametrize("lanes", ["1", "8"])
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_the_item_is_named(note_from, monkeypatch, method, lanes):
    monkeypatch.setenv("GPUSIM_LANES", lanes)
    for item in (0, 70_123):
        note = note_from(lambda: gs.replicate(stuck, 2**18, params={"item": item}, method=method))  # noqa: B023
        assert note == f"item {item} was still running{IN_SPIN}"


@pytest.mark.parametrize("method", ["plain", "sobol"])
def test_the_point_is_named(note_from, method):
    note = note_from(
        lambda: gs.sweep(stuck, {"item": [-1, -2, 4711, -3]}, 2**14, method=method, independent=True)
    )
    assert note.startswith("item 4711 at item=4711 was")


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol", "stratified", "vegas"])
def test_an_integrals_item_is_the_one_that_an_error_would_name(note_from, method):
    with pytest.raises(gs.ModelError) as caught:
        gs.integrate(lambda x: 1.0 if abs(x - 0.3) > 1e-4 else math.nan, (0, 1), 2**16, seed=1, method=method)
    point, item = re.match(r"at the point x = (\S+) \((item \d+)\)", str(caught.value)).groups()
    options = {"seed": 1, "method": method, "params": {"point": float(point)}}
    note = note_from(
        lambda: gs.integrate(lambda x, p: 1.0 + spin(float(x == p.point)), (0, 1), 2**16, **options)
    )
    assert note.startswith(f"{item} was")


def idle(_):
    while True:
        pass


def test_a_loop_that_is_the_whole_function(note_from):
    for call in (lambda: gs.replicate(idle), lambda: gs.Generator(1).draw(gs.Inversion(idle))):
        assert note_from(call).endswith(place(idle, 1, "while True:"))


def test_each_enclosing_loop_is_named(note_from):
    assert note_from(lambda: gs.replicate(for_ever)) == "item 0 was still running" + place(
        for_ever, 2, "while True:"
    )
    assert place(nested, 2, "while x > 0.0:") in note_from(lambda: gs.replicate(nested))
    assert "in branching, line" in note_from(lambda: gs.replicate(lambda rng: branching(99 + rng.item)))


def test_the_first_items_of_a_checkpoint_and_of_verify(note_from, tmp_path):
    assert note_from(lambda: gs.verify(stuck, params={"item": 3})).startswith("item 3 was")
    note = note_from(lambda: gs.replicate(stuck, params={"item": 3}, checkpoint=tmp_path / "file"))
    assert note.startswith("item 3 was")


@pytest.fixture
def no_delays(monkeypatch):
    for name in ("QUIET_SECONDS", "REPORT_SECONDS", "REPEAT_SECONDS"):
        monkeypatch.setattr(progress, name, 0.0)


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_the_bar_goes_on_though_no_item_ends(note_from, no_delays, monkeypatch, method):
    pytest.importorskip("tqdm")
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    note_from(lambda: gs.replicate(for_ever, 512, method=method))
    assert screen.getvalue().count("0.00/512") >= WAITS_BEFORE_PRESSING


def test_a_callback_and_the_checkpoint_go_on(no_delays, monkeypatch, tmp_path):
    def give_up(report):
        counts.append(report.done)
        if counts.count(report.done) == 3:
            assert items_in(tmp_path / "file") == report.done
            raise TimeoutError

    counts = []
    monkeypatch.setattr("gpusim.runtime.checkpoints.checkpoint.SAVE_SECONDS", 0.0)
    monkeypatch.setattr("gpusim.runtime.checkpoints.checkpoint.LARGEST_SHARE_OF_TIME", math.inf)
    with pytest.raises(TimeoutError):
        gs.replicate(stuck, params={"item": 70_123}, progress=give_up, checkpoint=tmp_path / "file")
    assert 0 < min(counts) <= max(counts) <= 70_123


def test_the_bar_goes_on_while_an_executor_is_silent(no_delays, monkeypatch):
    class Silent:
        def submit(self, *_):
            return Future()

    class Watched(Terminal):
        def write(self, text):
            if super().write(text) and self.getvalue().count("0.00/512") == 4 and "0.00/512" in text:
                raise KeyboardInterrupt

    pytest.importorskip("tqdm")
    monkeypatch.setattr("sys.stderr", Watched())
    with pytest.raises(KeyboardInterrupt):
        gs.replicate(for_ever, 512, executor=Silent())


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs SIGINT")
def test_a_real_signal():
    script = """
import signal, threading, gpusim as gs
from tests.runtime.test_interrupts import spin
from tests.massive.support import wait_until
signal.signal(signal.SIGINT, signal.default_int_handler)
law = gs.Inversion(spin)
def press():
    wait_until(lambda: threading.active_count() > 2)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
threading.Thread(target=press).start()
try:
    law.ppf(0.5)
except KeyboardInterrupt:
    print("stopped")
"""
    assert output_of("-c", script) == "stopped\n"


def counting(rng, p):
    x, turns = 1.0, 0
    while turns != p.turns[0]:
        x, turns = x % 7.0 + p.step * rng.random(), turns + 1
    return x


def test_a_lone_item_stays_on_this_thread_after_one_like_it_but_can_be_stopped(note_from, monkeypatch):
    monkeypatch.setenv("GPUSIM_LANES", "1")
    monkeypatch.setattr(patience, "BRIEF_SECONDS", math.inf)
    monkeypatch.setattr(patience, "ALLOWED_SECONDS", 1e6)
    threads, add = [], crew.Crew.add
    monkeypatch.setattr(crew.Crew, "add", lambda *a: (threads.append(1), add(*a)))

    def run(turns, step=1.0):
        params = {"turns": np.array([turns]), "step": step}
        return gs.replicate(counting, 1, params=params, seed=1, device="cpu").mean().value

    assert run(10**5) == run(10**5) and len(threads) == 1
    assert run(10**5, step=2.0) > 0 and len(threads) == 2
    assert note_from(lambda: run(-1)).startswith("item 0 was still running")
