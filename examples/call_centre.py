"""How many agents does a call centre need, to answer 80% of a day's calls within 20 seconds?

Two calls come each minute on average, and take four minutes. Erlang's C formula has the answer for a steady
load. A real day has a rush, which the formula cannot see. Times are in minutes.
"""

import math

from scipy.stats import poisson

import gpusim as gs

RATE, TALK, TARGET, GOAL, DESKS = 2.0, 4.0, 20 / 60, 0.8, 15
WARM_UP, CLOSE = 120, 600  # calls count for eight hours, once the queue has settled


def day(rng, p):
    # When each desk comes free. An array of p.agents would do, but each new size of array compiles again.
    free_at = gs.scratch(DESKS)
    free_at[p.agents :] = math.inf
    calls = in_time = 0
    for now in rng.arrivals(p.load, CLOSE):
        agent = free_at.argmin()
        start = max(now, free_at[agent])
        free_at[agent] = start + rng.exponential(TALK)
        if now >= WARM_UP:
            calls += 1
            in_time += start - now <= TARGET
    return calls, in_time


def erlang_c(agents):
    """The share of calls that are answered in time, in a steady M/M/c queue."""
    load = RATE * TALK
    blocked = poisson.pmf(agents, load) / poisson.cdf(agents, load)
    delayed = blocked / (1 - load / agents * (1 - blocked))
    return 1 - delayed * math.exp(-(agents - load) * TARGET / TALK)


# Calls a minute in the warm-up, and then in each hour. Both days expect the same number of counted calls.
edges = [0, *range(WARM_UP, CLOSE + 1, 60)]
loads = {
    "steady": gs.NHPP.table(edges, [RATE] * 9),
    "rush": gs.NHPP.table(edges, [1.2, 1.2, 1.8, 2.8, 3.2, 2.4, 1.8, 1.6, 1.2]),
}
staff = range(10, DESKS + 1)
levels = {}
for name, load in loads.items():
    table = gs.sweep(
        day, {"agents": staff}, 2000, params={"load": load}, outputs=("calls", "in_time"), seed=1
    )
    # A ratio of means: the mean of each day's share would give quiet days too much weight.
    levels[name] = {agents: table.at(agents=agents).ratio("in_time", "calls") for agents in staff}

print(f"{'agents':>6} {'Erlang C':>9} {'steady day':>19} {'day with a rush':>19}")
for agents in staff:
    print(f"{agents:6} {erlang_c(agents):9.4f}", *(f"{levels[name][agents]:>19}" for name in loads))
needed = {name: min(agents for agents in staff if levels[name][agents].ci()[0] > GOAL) for name in loads}
print(f"A steady day needs {needed['steady']} agents. With a rush, the same calls need {needed['rush']}.")

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, ax = plt.subplots(layout="constrained")
    ax.plot(staff, [erlang_c(agents) for agents in staff], color="grey", label="Erlang C formula")
    ax.plot(staff, [level.value for level in levels["steady"].values()], "o", label="steady day, simulated")
    ax.plot(staff, [level.value for level in levels["rush"].values()], "s-", label="with a rush, simulated")
    ax.axhline(GOAL, color="black", linestyle=":", label="goal")
    ax.set(title="A rush needs more agents", xlabel="agents", ylabel="share of calls answered within 20 s")
    ax.legend()
    figure.savefig("call_centre.png")
    print("Wrote call_centre.png")
