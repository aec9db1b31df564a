"""How many doctors does a walk-in clinic need, so that under 5% of its patients leave unseen?

The model is plain SimPy, which this script needs. Urgent patients go first, and anyone may tire of waiting.
All have the same law of consultation and of patience, so the number present is a birth-death chain, whatever
their order. That gives the share who leave exactly. What the priorities do to the waits needs the simulation.
Times are in minutes.
"""

import random

import numpy as np
import simpy

import gpusim as gs

GAP, CONSULTATION, PATIENCE, URGENT_SHARE, GOAL = 4.0, 15.0, 45.0, 0.2, 0.05
WARM_UP, CLOSE = 240, 240 + 24 * 60
URGENT, ROUTINE = 0, 1


class Clinic:
    def __init__(self, env, doctors):
        self.env = env
        self.doctors = simpy.PriorityResource(env, capacity=doctors)
        self.visits = []

    def patient(self, priority):
        arrived = self.env.now
        with self.doctors.request(priority=priority) as turn:
            outcome = yield turn | self.env.timeout(random.expovariate(1 / PATIENCE))
            wait = self.env.now - arrived
            if arrived > WARM_UP:
                self.visits.append((priority, wait, turn not in outcome))
            if turn in outcome:
                yield self.env.timeout(random.expovariate(1 / CONSULTATION))

    def door(self):
        while True:
            yield self.env.timeout(random.expovariate(1 / GAP))
            if self.env.now > CLOSE:
                return
            priority = URGENT if random.random() < URGENT_SHARE else ROUTINE
            self.env.process(self.patient(priority))


def day(doctors):
    env = simpy.Environment()
    clinic = Clinic(env, doctors)
    env.process(clinic.door())
    env.run()
    return {
        "patients": len(clinic.visits),
        "left": sum(left for _, _, left in clinic.visits),
        "urgent": sum(priority == URGENT for priority, _, _ in clinic.visits),
        "urgent_wait": sum(wait for priority, wait, _ in clinic.visits if priority == URGENT),
        "wait": sum(wait for _, wait, _ in clinic.visits),
    }


def erlang_a(doctors):
    """The share of patients who leave, in the steady state."""
    present = np.arange(1, 200)
    waiting = np.maximum(present - doctors, 0)
    weights = np.cumprod(1 / GAP / ((present - waiting) / CONSULTATION + waiting / PATIENCE))
    return GAP / PATIENCE * (weights @ waiting) / (1 + weights.sum())


staff = range(3, 8)
table = gs.sweep(day, {"doctors": staff}, 2000, seed=1)
leaving, urgent_waits = {}, {}
print(f"{'doctors':>7} {'Erlang A':>9} {'leave unseen':>20} {'wait':>17} {'wait if urgent':>17}")
for doctors in staff:
    runs = table.at(doctors=doctors)
    leaving[doctors], urgent_waits[doctors] = (
        runs.ratio("left", "patients"),
        runs.ratio("urgent_wait", "urgent"),
    )
    waits = f"{runs.ratio('wait', 'patients'):>17} {urgent_waits[doctors]:>17}"
    print(f"{doctors:7} {erlang_a(doctors):9.4f} {leaving[doctors]:>20} {waits}")
needed = min(doctors for doctors in staff if leaving[doctors].ci()[1] < GOAL)
print(f"The clinic needs {needed} doctors.")
