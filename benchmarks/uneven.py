"""Models that suit lanes badly, against a Numba loop: uneven items, few items, and draws inside branches."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Iterator

import numpy as np

import gpusim as gs
from benchmarks.core import Job
from benchmarks.loops import numba_loop
from benchmarks.rows import Case, Row, Target
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, ONE_THREAD, duel

CUSTOMERS = sized(2**21)
SIDE = 16


def first_return(rng: gs.Generator) -> float:
    """Half of the walks end at their first step, and one in 125 takes all 5,000."""
    position, steps = 0.0, 0
    while position >= 0.0 and steps < 5000:
        position += rng.standard_normal()
        steps += 1
    return steps


def outbreak(rng: gs.Generator) -> float:
    """The final size of an SIR epidemic with R0 = 2, which dies out at once half the time."""
    susceptible, infected = 999, 1
    while infected > 0:
        infection = 2.0 * susceptible / 1000
        if rng.random() * (infection + 1.0) < infection:
            susceptible -= 1
            infected += 1
        else:
            infected -= 1
    return 1000 - susceptible


def ruin(rng: gs.Generator) -> float:
    """Whether an insurer's capital lasts for 200 claims, of which one in five has a heavy tail."""
    capital = 25.0
    for _ in range(200):
        capital += 1.6 * rng.exponential(1.0)
        if rng.random() < 0.8:
            capital -= rng.exponential(1.0)
        else:
            capital -= rng.lognormal(0.8, 0.8)
        if capital < 0.0:
            return 1.0
    return 0.0


def ising(rng: gs.Generator) -> float:
    """The magnetisation of a lattice after 20 sweeps of Metropolis's method, at random sites."""
    spins = np.ones((SIDE, SIDE))
    for _ in range(20 * SIDE * SIDE):
        i, j = rng.integers(0, SIDE), rng.integers(0, SIDE)
        around = spins[(i + 1) % SIDE, j] + spins[i - 1, j] + spins[i, (j + 1) % SIDE] + spins[i, j - 1]
        cost = 2.0 * spins[i, j] * around
        if cost <= 0.0 or rng.random() < math.exp(-cost / 2.3):
            spins[i, j] = -spins[i, j]
    return abs(spins.sum()) / SIDE**2


def gene_expression(rng: gs.Generator) -> float:
    """The proteins at time 20, by Gillespie's method with four reactions."""
    time, messengers, proteins = 0.0, 0, 0
    while True:
        translation, decay, loss = 4.0 * messengers, 1.0 * messengers, 0.2 * proteins
        total = 2.0 + translation + decay + loss
        time += rng.exponential(1.0 / total)
        if time > 20.0:
            return proteins
        chosen = rng.random() * total
        if chosen < 2.0:
            messengers += 1
        elif chosen < 2.0 + translation:
            proteins += 1
        elif chosen < 2.0 + translation + decay:
            messengers -= 1
        else:
            proteins -= 1


def long_queue(rng: gs.Generator) -> float:
    wait = total = 0.0
    for _ in range(CUSTOMERS):
        wait = max(0.0, wait + rng.exponential(4.0) - rng.exponential(5.0))
        total += wait
    return total / CUSTOMERS


JOBS = {
    "a walk's first return": Job(first_return, sized(2**17), Target(1, 2)),
    "an epidemic that may die at once": Job(outbreak, sized(2**14), Target(1.5, 3)),
    "ruin, with draws in branches": Job(ruin, sized(2**15), Target(1.5, 3)),
    "Ising lattice": Job(ising, sized(2**9), Target(1, 2)),
    "Gillespie's method": Job(gene_expression, sized(2**14), Target(1, 2)),
    "one long queue, n = 1": Job(long_queue, 1, Target(0.9, 1.5)),
    "one long queue, n = 4": Job(long_queue, 4, Target(1, 2)),
}


def _rows(work: str, job: Job) -> Iterator[Row]:
    ours = functools.partial(gs.replicate, job.function, job.n, **ONE_THREAD)
    theirs = functools.partial(numba_loop(job.function), job.n)
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        row = duel(work, ours, "Numba loop", theirs, job.n, "replication", job.target, rounds=MANY_ROUNDS)
    yield row


def cases() -> Iterator[Case]:
    for work, job in JOBS.items():
        yield Case(work, functools.partial(_rows, work, job))
