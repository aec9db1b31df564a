"""How much capital covers an insurer's worst year in 200, and how much of it does reinsurance save?

A year has a Poisson number of claims, 100 on average, with heavy-tailed lognormal sizes. They add up to the
gross loss. A reinsurer would pay whatever part of a claim lies above 500, which leaves the net loss. The
check is a convolution by FFT, which uses no random numbers.
"""

import numpy as np
from scipy import stats

import gpusim as gs

CLAIMS, SIGMA, RETENTION, LEVEL = 100, 2.0, 500.0, 0.995


def year(rng):
    gross = net = 0.0
    for _ in range(rng.poisson(CLAIMS)):
        claim = rng.lognormal(0.0, SIGMA)
        gross += claim
        net += min(claim, RETENTION)
    return gross, net


def by_convolution(cap):
    """Losses in steps of 0.1, and the chance of a year above each, when no claim costs more than `cap`."""
    losses = np.arange(2**20) / 10
    claim = np.diff(np.where(losses < cap, stats.lognorm.cdf(losses + 0.05, SIGMA), 1.0), prepend=0.0)
    return losses, 1 - np.cumsum(np.fft.irfft(np.exp(CLAIMS * (np.fft.rfft(claim) - 1))))


# keep=True stores the years, at 8 bytes a number. Without it, a quantile runs them again.
runs = gs.replicate(year, n=10**6, outputs=("gross", "net"), keep=True, seed=1)
tails = {"gross": by_convolution(np.inf), "net": by_convolution(RETENTION)}
at_risk = {name: runs.quantile(LEVEL, name) for name in tails}
shortfall = {name: runs.expected_shortfall(LEVEL, name) for name in tails}
exact = {name: losses[np.argmax(above <= 1 - LEVEL)] for name, (losses, above) in tails.items()}

print(f"{'':5} {'mean loss':>15} {'value at risk':>15} {'by FFT':>8} {'expected shortfall':>19}")
for name in tails:
    print(f"{name:5} {runs.mean(name):>15} {at_risk[name]:>15} {exact[name]:8.0f} {shortfall[name]:>19}")
print(f"Reinsurance saves {at_risk['gross'] - at_risk['net']} of capital.")
print(f"Its fair premium is {runs.mean('gross') - runs.mean('net')} a year.")

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, ax = plt.subplots(layout="constrained")
    marks = np.arange(250, 6000, 250)
    for name, (losses, above) in tails.items():
        (line,) = ax.semilogy(losses[:60_000:100], above[:60_000:100], label=f"{name}, by FFT")
        simulated = [np.mean(runs.values[name] > mark) for mark in marks]
        ax.plot(marks, simulated, "o", color=line.get_color(), label=f"{name}, simulated")
    ax.axhline(1 - LEVEL, color="black", linestyle=":", label="one year in 200")
    ax.set(xlabel="a year's loss", ylabel="chance of a worse year", ylim=(1e-4, 1.5))
    ax.set_title("Losses without reinsurance (gross) and with it (net)")
    ax.legend()
    figure.savefig("value_at_risk.png")
    print("Wrote value_at_risk.png")
