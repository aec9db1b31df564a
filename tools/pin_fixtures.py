"""Makes the stored checkpoints and generator states in `tests/fixtures`: `python -m tools.pin_fixtures`.

They stand for files that users hold, so one that exists is made again only with `--change`.
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import gpusim as gs
from tests.massive import test_fixtures as fixtures

SEED = 2026
ITEMS = 5001


def write_checkpoint(run: Callable[..., object], path: Path) -> None:
    run(ITEMS, seed=SEED, checkpoint=path, device="cpu")


def write_state(engine: str, path: Path) -> None:
    rng = gs.Generator(SEED, engine=engine, device="cpu")
    rng.random(3), rng.normal(size=5), rng.gamma(2.5, size=2), rng.child("side").exponential(), rng.spawn(2)
    saved = {"state": rng.state, "next_draws": fixtures.next_draws(rng)}
    path.write_bytes(f"{json.dumps(saved, indent=1)}\n".encode())


WRITERS = {
    "replications.checkpoint": partial(write_checkpoint, fixtures.replications),
    "integrals.checkpoint": partial(write_checkpoint, fixtures.integrals),
    "tallies.checkpoint": partial(write_checkpoint, fixtures.tallies),
    "philox_state.json": partial(write_state, "philox"),
    "mrg32k3a_state.json": partial(write_state, "mrg32k3a"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.pin_fixtures", description=__doc__)
    parser.add_argument("--change", action="store_true", help="also replace the files that exist")
    options = parser.parse_args()
    for name, write in WRITERS.items():
        if (fixtures.FIXTURES / name).exists() and not options.change:
            print("kept", name)
            continue
        # A run would resume from the old checkpoint, and a failed one must not lose it.
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name))
            shutil.copyfile(Path(folder, name), fixtures.FIXTURES / name)
        print("wrote", name)


if __name__ == "__main__":
    main()
