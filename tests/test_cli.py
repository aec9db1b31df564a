import math
import re
import subprocess
import sys

import numpy as np
import pytest

import gpusim as gs
from gpusim.cli import main
from gpusim.engines import LCG


def test_pi_prints_the_estimate_its_interval_the_device_and_the_rate(capsys):
    assert main(["pi", "--n", "1e6", "--seed", "1", "--device", "cpu"]) == 0
    out = capsys.readouterr().out
    low, high = map(float, re.search(r"95% CI +\[(.*), (.*)\]", out).groups())
    assert low < math.pi < high < low + 0.007
    assert re.search(r"device +cpu \(\d+ lanes", out) and "million samples/s" in out and "1,000,000" in out


def test_pi_is_the_same_on_a_gpu(cuda, capsys):
    for device in ("cpu", "cuda"):
        main(["pi", "--n", "100001", "--seed", "1", "--device", device])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == lines[5:8] and lines[8].split() == ["device", "cuda:0"]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--n", "1.5"], "n must be"),
        (["--n", "x"], "--n"),
        (["--device", "tpu"], "device"),
        (["--seed=-1"], "seed"),
    ],
)
def test_an_error_is_one_line(arguments, text):
    done = subprocess.run([sys.executable, "-m", "gpusim", "pi", *arguments], capture_output=True, text=True)
    assert done.returncode == 2 and text in done.stderr and done.stderr.count("\n") == 1


def raw_words(capsysbinary, *arguments):
    assert main(["raw", "--seed", "5", *arguments]) == 0
    return np.frombuffer(capsysbinary.readouterr().out, "<u4")


@pytest.mark.parametrize(
    ("name", "engine"), [("philox",) * 2, ("mt19937",) * 2, ("69069,1,0x100000000", LCG(69069, 1, 2**32))]
)
def test_raw_writes_a_stream_its_items_or_its_children(capsysbinary, name, engine):
    assert np.array_equal(
        raw_words(capsysbinary, "--engine", name, "--n", "1e3"), gs.Generator(5, engine=engine).raw(1000)
    )
    splitting = ("--engine", name, "--n", "11", "--streams", "3", "--interleave")
    children = [child.raw(4) for child in gs.Generator(5, engine=engine).spawn(3)]
    assert np.array_equal(raw_words(capsysbinary, *splitting, "children"), np.ravel(children, "F")[:11])
    items = gs.replicate(lambda rng: rng.raw(4), 3, seed=5, engine=engine, keep=True).values
    assert np.array_equal(raw_words(capsysbinary, *splitting, "items"), items.ravel("F")[:11])


def test_raw_ends_quietly_when_the_pipe_closes():
    command = [sys.executable, "-m", "gpusim", "raw"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(1000)) == 1000
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--engine", "xorshift"], "engine must be"),
        (["--engine", "5,3"], "a,c,m"),
        (["--n", "-1"], "--n"),
        (["--streams", "0"], "--streams"),
    ],
)
def test_raw_names_a_bad_argument(capsys, arguments, text):
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(["raw", *arguments]))
    assert stopped.value.code == 2 and text in capsys.readouterr().err
