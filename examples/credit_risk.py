"""What does a loan book lose in its worst year in 1,000? Importance sampling draws such years on purpose.

There are 1,000 borrowers in four grades, who owe 1 to 5 each. They follow a t copula: a borrower defaults if
(sqrt(0.2) economy + sqrt(0.8) luck) / sqrt(calm / 5) is below the grade's threshold, where the economy and
the luck are standard normal, and calm is chi-square with 5 degrees of freedom. Given the two shared factors,
defaults are independent. The check is a quadrature over those factors, with an FFT for the loss.
"""

import math
import warnings

from scipy import special, stats

import gpusim as gs

THRESHOLDS = stats.t.ppf([0.001, 0.005, 0.01, 0.02], 5)
LEVEL, BY_QUADRATURE = 0.999, (1002, 1260.6)
SHIFT, SHRINK = -1.8, 0.1  # A bad year has a lower economy, and a tenth of the calm.


def year(rng, p):
    economy, calm = rng.normal(), rng.chisquare(5)
    if rng.random() < p.bad_years:
        economy, calm = economy + SHIFT, calm * SHRINK
    # The density of a bad year over the true one. Keeping some ordinary years bounds the weight.
    odds = math.exp(SHIFT * (economy - SHIFT / 2) + calm / 2 * (1 - 1 / SHRINK)) / SHRINK**2.5
    weight = 1 / (1 - p.bad_years + p.bad_years * odds)
    loss = 0
    for threshold in THRESHOLDS:
        chance = special.ndtr((threshold * math.sqrt(calm / 5) - math.sqrt(0.2) * economy) / math.sqrt(0.8))
        for owed in range(1, 6):
            loss += owed * rng.binomial(50, chance)
    return loss, weight


warnings.filterwarnings("ignore", "output 'weight' had one value")  # With no bad years added, it is 1.
at_risk, shortfall = {}, {}
print(f"{'':14} {'value at risk':>15} {'expected shortfall':>19}")
for name, share in (("plain", 0.0), ("90% bad years", 0.9)):
    runs = gs.replicate(
        year, 2 * 10**5, params={"bad_years": share}, outputs=("loss", "weight"), keep=True, seed=1
    )
    at_risk[name] = runs.quantile(LEVEL, "loss", weights="weight")
    shortfall[name] = runs.expected_shortfall(LEVEL, "loss", weights="weight")
    print(f"{name:14} {at_risk[name]:>15} {shortfall[name]:>19}")
print(f"{'by quadrature':14} {BY_QUADRATURE[0]:15} {BY_QUADRATURE[1]:19}")
