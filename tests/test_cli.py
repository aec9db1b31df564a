import math
import re
import subprocess
import sys

import pytest

from gpusim.cli import main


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
