"""How many subjects does a study need to detect a gain of half a standard deviation, four times in five?

The study will judge its mean gain by a one-sided bootstrap-t test at the 5% level. No formula gives that
test's power, so each replication is a whole study, with its own bootstrap. On normal data the power should be
just below that of Student's t test. Skewed data, with the same mean and variance, are another matter.
"""

import math

from scipy import stats

import gpusim as gs

LEVEL, RESAMPLES, GOAL = 0.05, 99, 0.8


def t_statistic(total, squares, n):
    variance = (squares - total**2 / n) / (n - 1)
    return total / math.sqrt(n * variance)


def study(rng, p):
    """Whether one study rejects "no gain"."""
    gains = gs.scratch(100)  # room for the largest study, so that every size shares one compilation
    total = squares = 0.0
    for i in range(p.subjects):
        gains[i] = p.gain + (1 - rng.exponential() if p.data == "skewed" else rng.normal())
        total, squares = total + gains[i], squares + gains[i] ** 2
    observed, mean = t_statistic(total, squares, p.subjects), total / p.subjects

    as_large = 0
    for _ in range(RESAMPLES):
        total = squares = 0.0
        for _ in range(p.subjects):
            value = gains[rng.integers(p.subjects)] - mean  # centred, as if there were no gain
            total, squares = total + value, squares + value**2
        as_large += t_statistic(total, squares, p.subjects) >= observed
    return (1 + as_large) / (1 + RESAMPLES) <= LEVEL


def student_power(n, gain):
    return stats.nct.sf(stats.t.isf(LEVEL, n - 1), n - 1, gain * math.sqrt(n))


sizes = [15, 20, 25, 30, 35, 40, 45, 50]
table = gs.sweep(
    study, {"subjects": sizes, "data": ["normal", "skewed"]}, n=4000, params={"gain": 0.5}, seed=1
)
normal, skewed = ({n: table.at(subjects=n, data=data).mean() for n in sizes} for data in ("normal", "skewed"))

print(f"{'subjects':>8} {'Student':>8} {'bootstrap':>17} {'on skewed data':>17}")
for n in sizes:
    print(f"{n:8} {student_power(n, 0.5):8.4f} {normal[n]:>17} {skewed[n]:>17}")
needed = [min(n for n in sizes if power[n].ci()[0] > GOAL) for power in (normal, skewed)]
print(f"Recruit {needed[0]} subjects for normal data, and {needed[1]} if there is a long tail of losses.")

# Power means little unless the test keeps its level.
no_gain = {"gain": 0.0, "subjects": 30, "data": "normal"}
false_alarms = gs.replicate(study, n=20_000, params=no_gain, seed=2).mean()
print(f"With no gain, the test rejects in {false_alarms} of normal studies. It promises {LEVEL}.")

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, ax = plt.subplots(layout="constrained")
    table.plot(x="subjects", ax=ax)
    ax.plot(sizes, [student_power(n, 0.5) for n in sizes], "k--", label="Student's t on normal data, exact")
    ax.axhline(GOAL, color="black", linestyle=":", label="goal")
    ax.set(title="Power of the bootstrap test", ylabel="power, with 95% intervals")
    ax.legend()
    figure.savefig("power.png")
    print("Wrote power.png")
