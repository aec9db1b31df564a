"""A checkpoint's lock, apart from any job."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import gpusim as gs
from gpusim.runtime.checkpoints.checkpoint_file import locked
from tests.massive.support import python

# The child lives until the test closes its input.
ORPHANING = """
import os, sys
from gpusim.runtime.checkpoints.checkpoint_file import locked
with locked(sys.argv[1]):
    if not os.fork():
        print("forked", flush=True)
    sys.stdin.read()
    os._exit(0)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It needs fork.")
def test_the_lock_dies_with_its_process_though_a_forked_child_lives_on(path):
    with python("-c", ORPHANING, path, stdin=subprocess.PIPE) as process:
        assert process.stdout.readline() == "forked\n"
        with pytest.raises(gs.CheckpointError, match="in use"), locked(str(path)):
            pass
        process.kill()
        process.wait()
        with locked(str(path)):
            pass
    assert not os.listdir(path.parent)


def test_threads_that_race_for_the_lock_hold_it_one_at_a_time(path):
    def turns_won(_):
        won = 0
        for _ in range(100):
            with suppress(gs.CheckpointError), locked(str(path)):
                path.mkdir()  # It raises if another thread is in here too.
                path.rmdir()
                won += 1
        return won

    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(turns_won, range(3)))


def test_a_missing_folder_is_not_made(tmp_path):
    with pytest.raises(gs.CheckpointError, match="cannot write"), locked(str(tmp_path / "typo" / "run")):
        pass
    assert not os.listdir(tmp_path)
