"""Tries many random programs, each in a process of its own, or shrinks one that fails."""

import multiprocessing
from collections import Counter

from tests.compiler.random_containers.shrinking import shrunk
from tests.compiler.random_containers.verdict import Failure

PATIENCE_SECONDS = 180


def isolated(find_failure):
    """Wrong machine code can crash or never end, and that must cost only its own program."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: writer.send(find_failure()))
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


def run(programs, failure_of):
    kinds, tried = Counter(), 0
    for program in programs:
        tried += 1
        if failure := failure_of(program):
            kinds[failure.kind] += 1
            print(f"seed {program.seed}: {failure}", flush=True)
    counts = "".join(f"; {kind}: {count}" for kind, count in kinds.most_common())
    print(f"{kinds.total()} of {tried} programs failed{counts}")
    return 1 if kinds else 0


def _signature(failure):
    """A smaller program must fail alike, or one refusal would turn into another."""
    if failure and failure.kind in ("refusal", "raw exception"):
        return failure.detail.partition(" | ")[0]
    return failure and failure.kind


def shrink(program, failure_of):
    if not (signature := _signature(failure_of(program))):
        print(f"seed {program.seed} does not fail")
        return 0
    smallest = shrunk(program, lambda smaller: _signature(failure_of(smaller)) == signature)
    print(f"{smallest.source()}\n# {failure_of(smallest)}")
    return 1
