"""How many customers come, and when, if their rate is steady, random or set by the clock?"""

import math

import numpy as np

import gpusim as gs

EDGES = np.arange(0, 541, 60)  # nine hours, in minutes
RATES = 1 / np.array([15, 12, 7, 5, 8, 10, 15, 20, 20])
day = gs.NHPP.table(EDGES, RATES)

# Each process, with a horizon and the exact mean count up to it.
cases = {
    "Poisson, by gaps": (gs.PoissonProcess(2), 10, 20),
    "Poisson, by a count and sorted uniforms": (gs.PoissonProcess(2, method="count"), 10, 20),
    "renewal, with gaps uniform on (0, 1)": (gs.Renewal(gs.Uniform()), 1, math.e - 1),
    # The chain spends three quarters of its time at the low rate.
    "Markov-modulated, rate 1 or 5": (gs.MMPP([1, 5], [[0, 0.1], [0.3, 0]]), 20, 15 * 1 + 5 * 5),
    "a rate for each hour, by thinning": (day, 540, 60 * RATES.sum()),
    "rate sin(t / 10), by thinning": (gs.NHPP(lambda t: math.sin(t / 10), bound=1), 10 * math.pi, 20),
    # The cumulative rate is ln(1 + t / 2), whose inverse is 2 (e^y - 1).
    "rate 1 / (t + 2), by inversion": (gs.NHPP.inverse(lambda y: 2 * math.expm1(y)), 100, math.log(51)),
}
rng = gs.Generator(1)
paths = {name: rng.arrivals(process, horizon, paths=20_000) for name, (process, horizon, _) in cases.items()}

print(f"{'The count in 20,000 paths':40} {'mean':>7} {'exact':>7} {'variance':>9}")
for name, (_, _, exact) in cases.items():
    print(f"{name:40} {paths[name].counts.mean():7.2f} {exact:7.2f} {paths[name].counts.var():9.2f}")
print("A Poisson count's variance is its mean. Regular gaps lower it, and bursts raise it.")

print("\nThe first three arrivals of a day:", rng.arrivals(day, count=3)[0].round(1))

# Thinning takes a gap of -5 ln u, and then a uniform for the test. Here the first candidate, at 7.73, fails.
first = gs.Generator.scripted([0.2130, 0.8830, 0.5530, 0.0240]).arrivals(day, count=1)[0][0]
print(f"By hand, from .2130 .8830 .5530 .0240, the first arrival is at {first:.6f}")

# A daily total would hide a wrong shape, so count each hour.
days = paths["a rate for each hour, by thinning"]
hourly = np.histogram(days.times, EDGES)[0] / len(days.counts)
print("Arrivals in each hour:", *(f"{count:5.2f}" for count in hourly))
print("Expected:             ", *(f"{count:5.2f}" for count in 60 * RATES))
