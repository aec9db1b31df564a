"""Runs random programs on the CPU, and names those whose compiled form differs from CPython."""

import argparse
import multiprocessing
import os
import sys
from collections import Counter

import gpusim as gs
from gpusim.compiler.ir import stages
from gpusim.compiler.ir.verifier import verify
from tests.compiler.random_containers.shrinking import shrunk
from tests.compiler.random_containers.verdict import Failure, failure_of, in_python
from tests.compiler.random_containers.writer import written

PATIENCE_SECONDS = 60


def isolated_failure(program):
    """Wrong machine code can crash or never end, and that must cost only its own program."""
    in_python(program)  # Whatever this compiles for the stream's draws, every later child inherits.
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: writer.send(failure_of(program)))
    child.start()
    writer.close()
    try:
        if reader.poll(PATIENCE_SECONDS):
            return reader.recv()
        return Failure("hang", f"no result in {PATIENCE_SECONDS} s")
    except EOFError:
        child.join()
        return Failure("crash", f"the process ended with status {child.exitcode}")
    finally:
        child.kill()
        child.join()


def run(seeds, is_short):
    kinds = Counter()
    for seed in seeds:
        if failure := isolated_failure(written(seed, is_short)):
            kinds[failure.kind] += 1
            print(f"seed {seed}: {failure}", flush=True)
    counts = "".join(f"; {kind}: {count}" for kind, count in kinds.most_common())
    print(f"{kinds.total()} of {len(seeds)} programs failed{counts}")
    return 1 if kinds else 0


def _signature(failure):
    """A smaller program must fail alike, or one refusal would turn into another."""
    if failure and failure.kind in ("refusal", "raw exception"):
        return failure.detail.partition(" | ")[0]
    return failure and failure.kind


def shrink(program):
    if not (signature := _signature(isolated_failure(program))):
        print(f"seed {program.seed} does not fail")
        return 0
    smallest = shrunk(program, lambda smaller: _signature(isolated_failure(smaller)) == signature)
    print(f"{smallest.source()}\n# {isolated_failure(smallest)}")
    return 1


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
        return shrink(written(options.first, options.short))
    return run(
        range(options.first, options.first + (1 if options.count is None else options.count)), options.short
    )


if __name__ == "__main__":
    sys.exit(main())
