"""How do you simulate a system: tick by tick, or from one event to the next?

A random walk moves at every tick. A queue changes only at arrivals and departures, so it skips between them.
"""

import math

import numpy as np

import gpusim as gs


def walk(rng):
    """Time-driven: does a walk get 10 away from its start within 100 steps?"""
    position = 0
    for _ in range(100):
        position += 1 if rng.random() < 0.5 else -1
        if abs(position) == 10:
            return True
    return False


reach = gs.replicate(walk, n=10**5, seed=1).mean()
moves = (np.eye(19, k=1) + np.eye(19, k=-1)) / 2  # between the positions -9 to 9
print(f"The walk gets there with probability {reach}.")
print(f"Its Markov chain gives {1 - np.linalg.matrix_power(moves, 100)[9].sum():.4f}.")

DEPARTURE, GIVING_UP, ARRIVAL = range(3)  # in a tie, the lowest goes first
GAP, SERVICE = 5.0, 4.0


def shop(rng, p):
    """Event-driven: the share of customers lost by one server with one waiting place."""
    calendar = gs.Calendar(3)
    calendar.schedule(0.0, ARRIVAL)
    present = arrived = lost = timer = 0
    while calendar:
        now, kind, _ = calendar.pop()
        if kind == ARRIVAL:
            arrived += 1
            if arrived < p.customers:
                calendar.schedule(now + rng.exponential(GAP), ARRIVAL)
            if present == 2:
                print(f"  {now:5.1f}  a customer finds no room")
                lost += 1
                continue
            present += 1
            if present == 1:
                print(f"  {now:5.1f}  a customer is served at once")
                calendar.schedule(now + SERVICE, DEPARTURE)
            else:
                print(f"  {now:5.1f}  a customer waits")
                timer = calendar.schedule(now + p.patience, GIVING_UP)
        elif kind == GIVING_UP:
            print(f"  {now:5.1f}  the waiting customer gives up")
            present, lost = present - 1, lost + 1
        else:
            print(f"  {now:5.1f}  a service ends")
            present -= 1
            if present:
                calendar.cancel(timer)  # served in time, so never gives up
                calendar.schedule(now + SERVICE, DEPARTURE)
    return lost / arrived


# `print` is silent in a run. A replay of one replication shows its trace.
short = gs.replicate(shop, n=100, params={"customers": 6, "patience": 2.0}, seed=1)
print("\nThe worst of 100 short runs, with a patience of 2 minutes:")
short.replay(short.argmax())

grid = {"patience": [0.0, 2.0, 4.0]}
table = gs.sweep(shop, grid, n=200, params={"customers": 10_000}, outputs=["lost"], seed=1)
print(f"\nIndependent replications of 10,000 customers:\n{table}")
load = SERVICE / GAP
print(f"With no patience nobody waits, and Erlang's loss formula gives {load / (1 + load):.4f}.")
print(
    f"With 4 minutes nobody gives up, and the M/D/1/2 formula gives {1 - 1 / (load + math.exp(-load)):.4f}."
)
