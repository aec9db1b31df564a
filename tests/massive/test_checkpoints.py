"""A resumed run has the bits of one that was never stopped, and a refused file is left alone."""

import errno
import functools
import os
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime.checkpoints import checkpoint
from gpusim.runtime.reduce import reducer
from tests.massive.support import interrupt, items_in, on_every_chunk, pair, plain, scaled, summary
from tests.targets import bits, lanes

N = 300_001


def refused(path, text, run):
    before = path.read_bytes()
    with pytest.raises(gs.CheckpointError, match=text):
        run()
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.slow
def test_a_resume_runs_only_the_rest_on_other_threads_and_lanes(path):
    interrupt(functools.partial(plain, N, checkpoint=path, threads=1), after=50_000)
    done = items_in(path)
    with mock.patch.object(reducer.Reducer, "run", autospec=True, side_effect=reducer.Reducer.run) as run:
        with lanes(4):
            resumed = gs.replicate(pair, N, seed=1, checkpoint=path, threads=3)
        items = sum(call.args[2] - call.args[1] for call in run.call_args_list if call.args[1] >= 16)
    assert done >= 50_000 and items == N - done
    assert summary(resumed) == plain(N)
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.slow
def test_a_run_begun_on_a_gpu_ends_on_the_cpu(cuda, path):
    interrupt(functools.partial(plain, N, checkpoint=path, device="cuda"), after=20_000)
    assert 20_000 <= items_in(path) < N
    assert plain(N, checkpoint=path, device="cpu") == plain(N)


@pytest.mark.slow
def test_n_can_be_raised_again_and_again(path):
    for n in (1, 7, 1000, 1001, 1024, 4099, 4099, N):
        assert bits(gs.replicate(pair, n, seed=1, checkpoint=path).mean(1)) == bits(
            gs.replicate(pair, n, seed=1).mean(1)
        )
        assert items_in(path) == n


def test_a_finished_checkpoint_is_not_written_again(path):
    plain(N, checkpoint=path)
    with mock.patch("os.replace", side_effect=AssertionError):
        assert plain(N, checkpoint=path) == plain(N)


def test_a_smaller_n_is_refused(path):
    plain(N, checkpoint=path)
    refused(path, "holds 300,001 items", lambda: plain(100_000, checkpoint=path))


@pytest.mark.parametrize(
    "calls",
    [
        [{"rtol": 0.01}, {"rtol": 0.01}, {"rtol": 0.003}, {"n": N}],
        [{"rtol": 0.003}, {"rtol": 0.01}, {"rtol": 0.01, "n": 50_001}],
        [{"n": 50_001}, {"rtol": 0.01}, {"atol": 0.003}],
    ],
)
def test_each_tolerance_stops_where_it_would_without_the_checkpoint(path, calls):
    for options in calls:
        assert plain(checkpoint=path, **options) == plain(**options)


def test_an_interrupted_tolerance(path):
    interrupt(functools.partial(plain, rtol=0.002, checkpoint=path), after=9000)
    assert plain(rtol=0.002, checkpoint=path) == plain(rtol=0.002)


@pytest.mark.parametrize("seed", [None, 2**100, [1, 2], np.arange(3)])
def test_without_a_seed_a_resume_takes_the_stored_one(path, seed):
    first = gs.replicate(pair, 2000, seed=seed, checkpoint=path).mean(0)
    resumed = gs.replicate(pair, 5000, checkpoint=path)
    assert np.array_equal(resumed.mean(0).seed, first.seed)
    assert summary(resumed) == plain(5000, seed=first.seed)


@pytest.mark.parametrize("size", [{"n": 50_001}, {"rtol": 0.005}])
def test_kept_values_are_restored(path, size):
    run = functools.partial(gs.sweep, scaled, {"scale": [1.0, 2.0, 3.0]}, seed=1, keep=True, **size)
    interrupt(functools.partial(run, checkpoint=path), after=3000)
    resumed, expected = run(checkpoint=path), run()
    for scale in (1.0, 3.0):
        assert bits(resumed.at(scale=scale).values) == bits(expected.at(scale=scale).values)
        assert bits(resumed.at(scale=scale).mean()) == bits(expected.at(scale=scale).mean())


@pytest.mark.slow
def test_a_run_that_needs_rescaling_resumes_in_its_second_pass(path):
    run = functools.partial(gs.replicate, scaled, params={"scale": 1e200}, seed=1)
    seen = []

    def press_in_second_pass(progress):
        seen.append(progress.done)
        if N in seen and 5000 < progress.done < N:
            raise KeyboardInterrupt

    with on_every_chunk(), pytest.raises(KeyboardInterrupt):
        run(N, checkpoint=path, progress=press_in_second_pass)
    done, seen = items_in(path), []
    assert bits(run(N, checkpoint=path, progress=lambda p: seen.append(p.done)).mean()) == bits(run(N).mean())
    assert 5000 < done < min(seen)
    assert bits(run(2 * N, checkpoint=path).mean()) == bits(run(2 * N).mean())


def test_replays_leave_the_checkpoint_alone(path):
    runs = gs.replicate(pair, 5000, seed=1, checkpoint=path)
    path.unlink()
    assert bits(runs.quantile(0.9, 0)) == bits(gs.replicate(pair, 5000, seed=1).quantile(0.9, 0))
    assert not os.listdir(path.parent)


def test_a_fault_names_the_same_item_and_keeps_the_work_before_it(path):
    def messages(**options):
        with pytest.raises(gs.ModelError) as caught:
            gs.replicate(lambda rng: 1 / (rng.random() > 2e-5), 10**7, seed=1, **options)
        return str(caught.value)

    assert messages(checkpoint=path) == messages() == messages(checkpoint=path)
    assert items_in(path) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name, value", [("seed", 2), ("engine", "mrg32k3a"), ("keep", True)])
def test_another_call_is_refused(path, name, value):
    plain(2000, checkpoint=path)
    refused(path, f"another job: its `{name}`", lambda: plain(2000, checkpoint=path, **{name: value}))


def test_a_damaged_file_is_refused(path):
    plain(2000, checkpoint=path)
    good, rng = path.read_bytes(), np.random.default_rng(1)
    flips = [good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :] for at in rng.integers(20, len(good), 30)]
    cuts = [good[:at] for at in (0, 5, 20, 21, 200, len(good) - 32, len(good) - 1)]
    for damaged in [*flips, *cuts, good + b"\n", b"my thesis\n"]:
        path.write_bytes(damaged)
        refused(path, "damaged", lambda: plain(2000, checkpoint=path))


def test_a_newer_format_is_refused(path):
    path.write_bytes(b"gpusim checkpoint 3\nanything")
    refused(path, "format 3.*upgrade", lambda: plain(2000, checkpoint=path))


def test_an_unusable_path_fails_before_the_model_compiles(tmp_path):
    for path, text in [(tmp_path / "missing" / "run", "cannot write"), (tmp_path, "cannot read")]:
        with pytest.raises(gs.CheckpointError, match=text):
            gs.replicate(lambda rng: open("cannot compile"), checkpoint=path)  # noqa: SIM115
    with pytest.raises(TypeError, match="must be a path"):
        plain(checkpoint=True)


def full_disk():
    return mock.patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device"))


def test_a_disk_that_is_full_at_the_start_is_an_error(path):
    with full_disk(), pytest.raises(gs.CheckpointError, match="No space"):
        plain(N, checkpoint=path)
    assert not os.listdir(path.parent)


def test_a_disk_that_fills_keeps_the_last_good_file_and_the_result(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SAVE_SECONDS", 0.0)
    plain(2000, checkpoint=path)
    good = path.read_bytes()
    with full_disk(), pytest.warns(RuntimeWarning, match="No space.*first 2,000 items") as caught:
        assert plain(N, checkpoint=path) == plain(N)
    assert len(caught) == 1 and path.read_bytes() == good and os.listdir(path.parent) == [path.name]


def test_two_runs_in_one_process_cannot_share_a_file(path):
    def intrude(progress):
        with pytest.raises(gs.CheckpointError, match="in use"):
            plain(N, checkpoint=os.path.join(path.parent, ".", path.name))
        attempts.append(progress.done)

    attempts = []
    assert plain(N, checkpoint=path, progress=intrude) == plain(N)
    assert attempts
