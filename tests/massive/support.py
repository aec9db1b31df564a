"""Models and tools that the tests of long runs share."""

import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest

import gpusim as gs
from gpusim.runtime.reduce import progress
from tests.targets import bits

ROOT = Path(__file__).parents[2]


def pair(rng):
    x = rng.exponential()
    return x, x + rng.random()


def scaled(rng, p):
    return p.scale * rng.exponential()


def summary(runs):
    """The bits of every moment that a result of `pair` keeps."""
    return bits([runs.mean(0), runs.variance(1), runs.mean(0) - runs.mean(1)])


def plain(n=None, **options):
    return summary(gs.replicate(pair, n, **{"seed": 1, **options}))


def on_every_chunk():
    return mock.patch.object(progress, "REPORT_SECONDS", 0.0)


def interrupt(run, after):
    """Call `run(progress=...)`, and press Ctrl-C once that many items are done."""

    def press(progress):
        if progress.done >= after:
            assert progress.done < progress.total
            raise KeyboardInterrupt

    with on_every_chunk(), pytest.raises(KeyboardInterrupt):
        run(progress=press)


def items_in(path):
    """As another program would read them, from the documented format."""
    if not path.exists():
        return 0
    return json.loads(path.read_bytes().split(b"\n")[1])["stages"][-1]["done"]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


@contextlib.contextmanager
def python(*arguments, **options):
    """A process, which does not outlive the block."""
    options = {"stdout": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(*arguments):
    with python(*arguments) as process:
        output = process.communicate(timeout=180)[0]
    assert process.returncode == 0
    return output
