"""Runs random process networks on the CPU, and names those whose trace differs from SimPy's."""

import argparse
import os
import sys
from unittest import mock

import gpusim as gs
from gpusim.compiler.ir import stages
from gpusim.compiler.ir.verifier import verify
from gpusim.kernels.heap import FIRST_IN_USE
from tests.compiler.random_containers.campaign import isolated, run, shrink
from tests.simpy_models.collecting import always_collecting
from tests.simpy_models.networks import verdict
from tests.simpy_models.networks.improvised import improvised
from tests.simpy_models.networks.verdict import failure_of
from tests.simpy_models.networks.writer import written

DICE = range(200)
BATCH = 2000


def isolated_failure(network):
    return isolated(lambda: failure_of(network.model(), DICE))


def improvise(seeds):
    for start in range(0, len(seeds), BATCH):
        if failure := failure_of(improvised, seeds[start : start + BATCH]):
            print(failure)
            return 1
    print(f"all {len(seeds)} traces are SimPy's")
    return 0


def main(arguments=None):
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("count", type=int, nargs="?", default=1, help="how many seeds to run; default: 1")
    choice.add_argument("--source", action="store_true", help="print the seed's program")
    choice.add_argument("--shrink", action="store_true", help="print as little of it as still fails")
    parser.add_argument("--improvised", action="store_true", help="run the seeds in one model, compiled once")
    parser.add_argument("--collecting", action="store_true", help="collect garbage before each block is made")
    options = parser.parse_args(arguments)
    if options.source:
        print(written(options.first).source(), end="")
        return 0
    os.environ["GPUSIM_CACHE_DIR"] = ""
    stages.watchers.append(verify)
    if not options.collecting:
        return search(options)
    # That heap never uses a cell twice, so it cannot be small.
    with always_collecting(), mock.patch.object(verdict, "SMALL_HEAP", FIRST_IN_USE):
        return search(options)


def search(options):
    seeds = range(options.first, options.first + options.count)
    if options.improvised:
        return improvise(seeds)
    # The compiler starts once, here. With one thread it leaves none behind for a fork to lose.
    gs.replicate(lambda rng: rng.random(), 1000, seed=1, device="cpu", threads=1)
    if options.shrink:
        return shrink(written(options.first), isolated_failure)
    return run(map(written, seeds), isolated_failure)


if __name__ == "__main__":
    sys.exit(main())
