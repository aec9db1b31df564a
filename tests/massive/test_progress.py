import io
import math
import sys

import pytest

import gpusim as gs
from gpusim.runtime.reduce import progress
from tests.fakes import Notebook, Terminal
from tests.massive.support import on_every_chunk, pair, plain, scaled


@pytest.mark.parametrize(
    "stream, setting, quiet_seconds, is_shown",
    [
        (Terminal, None, 0.0, True),
        (Notebook, None, 0.0, True),
        (Terminal, None, 1e9, False),
        (Terminal, False, 0.0, False),
        (io.StringIO, None, 0.0, False),
        (io.StringIO, True, 1e9, True),
    ],
)
def test_when_there_is_a_bar(monkeypatch, stream, setting, quiet_seconds, is_shown):
    if is_shown:
        pytest.importorskip("tqdm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr("sys.stderr", screen := stream())
    estimate = gs.integrate(math.sqrt, (0, 4), 10**6, seed=1, progress=setting)
    if is_shown:
        last = screen.getvalue().split("\r")[-1]
        assert all(text in last for text in ("100%", "<00:00", " items/s", f"{estimate.value:.8g} +/- "))
    else:
        assert screen.getvalue() == ""


def test_without_tqdm_only_a_bar_that_was_asked_for_is_an_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.0)
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    assert plain(10**5) == plain(10**5, progress=False) and screen.getvalue() == ""
    with pytest.raises(ImportError, match="tqdm"):
        plain(10**5, progress=True)


def test_a_callback_sees_the_estimate_of_each_prefix():
    seen = []
    with on_every_chunk():
        estimate = gs.integrate(math.sqrt, (0, 4), 10**6, seed=1, progress=seen.append)
    counts = [report.done for report in seen]
    assert counts == sorted(set(counts)) and len(seen) > 2
    assert seen[-1][:2] == (10**6, 10**6) and seen[-1][3:] == (estimate.value, estimate.stderr)
    assert seen[1].value == gs.integrate(math.sqrt, (0, 4), seen[1].done, seed=1).value


def test_a_callback_gets_arrays_for_several_outputs_or_points():
    seen = []
    runs = gs.replicate(pair, rtol=0.01, seed=1, progress=seen.append)
    assert list(seen[-1].value) == [runs.mean(0).value, runs.mean(1).value]
    assert seen[-1].done == runs.mean(0).n < seen[-1].total
    table = gs.sweep(scaled, {"scale": [1.0, 2.0]}, 1000, seed=1, progress=seen.append)
    assert seen[-1].value[1] == table.at(scale=2.0).mean().value


def test_an_unknown_setting_is_refused():
    with pytest.raises(TypeError, match="progress must be"):
        plain(progress="yes")
