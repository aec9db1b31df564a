"""Runs networks in SimPy and compiled, and says how the two differ."""

import itertools
import re
from types import SimpleNamespace
from unittest import mock

import numpy as np
import simpy

import gpusim as gs
from benchmarks.simpy.table import Model
from gpusim.runtime.backends import cpu
from tests.compiler.random_containers.verdict import Failure
from tests.simpy_models.networks.world import Mishap
from tests.simpy_models.oracle import no_finalizers, replications, rows, told

MOST_ERRORS_TRIED = 3
SMALL_HEAP = 2**11
"""So that the collector runs while processes wait."""


def in_simpy(function, seed):
    """The outputs and the trace, or the error that ended the run."""
    with no_finalizers():
        try:
            return told(lambda: function(SimpleNamespace(item=0), SimpleNamespace(seeds=[seed])))
        except (RuntimeError, Mishap, simpy.Interrupt) as error:
            return Exception(repr(error))


def _compiled(function, seeds, size, **options):
    """An array of one size needs one compile."""
    return replications(Model(function, {"seeds": np.resize(seeds, size)}), len(seeds), **options)


def _first_difference(expected, actual):
    for number, (wanted, got) in enumerate(itertools.zip_longest(expected, actual)):
        if wanted != got:
            return f"line {number} of the trace is {got!r}, and in SimPy {wanted!r}"
    return "only the outputs differ"


def _failure_of(function, seeds, options):
    expected = {seed: in_simpy(function, seed) for seed in seeds}
    raising = [seed for seed in seeds if isinstance(expected[seed], Exception)]
    if sound := [seed for seed in seeds if seed not in raising]:
        runs = _compiled(function, sound, len(seeds), **options)
        for item, (seed, row) in enumerate(zip(sound, rows(runs), strict=True)):
            outputs, trace = expected[seed]
            if row.tolist() != outputs.tolist():
                difference = _first_difference(trace, told(lambda item=item: runs.replay(item))[1])
                return Failure("wrong trace", f"with the dice {seed}, {difference}")
    for seed in raising[:MOST_ERRORS_TRIED]:
        try:
            _compiled(function, [seed], len(seeds), **options)
        except gs.ModelError as fault:
            if str(fault).startswith("item 0"):
                continue
            raise
        return Failure("missed error", f"with the dice {seed}, SimPy raises {expected[seed]}")
    return None


def failure_of(function, seeds, **options):
    """None if, with each seed for its dice, the compiled model does what SimPy does."""
    try:
        with mock.patch.object(cpu, "FIRST_HEAP", SMALL_HEAP):
            return _failure_of(function, seeds, options)
    except gs.ModelError as fault:
        kind = "wrong error" if re.match(r"item \d", str(fault)) else "refusal"
        return Failure(kind, " | ".join(line.strip() for line in str(fault).splitlines()))
