"""The models that are timed. gpusim and the Numba loop compile the very same functions."""

import math

from gpusim import Generator


def pi(rng: Generator) -> float:
    x, y = rng.random(), rng.random()
    return 4.0 * (x * x + y * y < 1.0)


def asian(rng: Generator) -> float:
    price, total = 100.0, 0.0
    for _ in range(64):
        price *= math.exp(0.03 / 64 + 0.025 * rng.standard_normal())
        total += price
    return math.exp(-0.05) * max(total / 64 - 100.0, 0.0)


def barrier(rng: Generator) -> float:
    price = 100.0
    for _ in range(64):
        price *= math.exp(0.03 / 64 + 0.025 * rng.standard_normal())
        if price < 90.0:
            return 0.0
    return math.exp(-0.05) * max(price - 100.0, 0.0)


def mm1(rng: Generator) -> float:
    wait = total = 0.0
    for _ in range(256):
        wait = max(0.0, wait + rng.exponential(4.0) - rng.exponential(5.0))
        total += wait
    return total / 256


def random_walk(rng: Generator) -> float:
    position = 0
    for _ in range(100):
        position += 1 if rng.random() < 0.5 else -1
        if abs(position) == 10:
            return 1.0
    return 0.0


def loss_queue(rng: Generator) -> float:
    """One server and one waiting place, event by event: the share of customers lost by time 200."""
    present = lost = arrived = 0
    next_arrival, next_departure = rng.exponential(1.0), math.inf
    while next_arrival < 200.0:
        if next_departure <= next_arrival:
            present -= 1
            next_departure = next_departure + rng.exponential(0.8) if present else math.inf
            continue
        arrived += 1
        if present == 2:
            lost += 1
        else:
            present += 1
            if present == 1:
                next_departure = next_arrival + rng.exponential(0.8)
        next_arrival += rng.exponential(1.0)
    return lost / arrived


def family_size(rng: Generator, generations: int) -> int:
    if generations == 0 or rng.random() >= 0.6:
        return 1
    return 1 + family_size(rng, generations - 1) + family_size(rng, generations - 1)


def branching(rng: Generator) -> float:
    """A branching process. It is recursive, so gpusim runs it one item at a time."""
    return float(family_size(rng, 12))
