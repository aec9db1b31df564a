"""Runs random programs on the CPU, and names those whose compiled form differs from CPython."""

import argparse
import os
import sys

import gpusim as gs
from gpusim.compiler.ir import stages
from gpusim.compiler.ir.verifier import verify
from tests.compiler.random_containers.campaign import isolated, run, shrink
from tests.compiler.random_containers.verdict import failure_of, in_python
from tests.compiler.random_containers.writer import written


def isolated_failure(program):
    in_python(program)  # Whatever this compiles for the stream's draws, every later child inherits.
    return isolated(lambda: failure_of(program))


def main(arguments=None):
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("count", type=int, nargs="?", help="how many seeds to run; default: 1")
    choice.add_argument("--source", action="store_true", help="print the seed's program")
    choice.add_argument("--shrink", action="store_true", help="print as little of it as still fails")
    parser.add_argument("--short", action="store_true", help="write programs that compile in half the time")
    options = parser.parse_args(arguments)
    if options.source:
        print(written(options.first, options.short).source(), end="")
        return 0
    os.environ["GPUSIM_CACHE_DIR"] = ""
    stages.watchers.append(verify)
    # The compiler starts once, here. With one thread it leaves none behind for a fork to lose.
    gs.replicate(lambda rng: rng.random(), 1000, seed=1, device="cpu", threads=1)
    if options.shrink:
        return shrink(written(options.first, options.short), isolated_failure)
    seeds = range(options.first, options.first + (1 if options.count is None else options.count))
    return run((written(seed, options.short) for seed in seeds), isolated_failure)


if __name__ == "__main__":
    sys.exit(main())
