"""Statistics: resampling, survival and adaptive trials."""

import math


def median(values):
    ordered = sorted(values)
    middle = len(ordered) // 2
    if len(ordered) % 2 == 1:
        return ordered[middle]
    return (ordered[middle - 1] + ordered[middle]) / 2


def bootstrap_interval(rng):
    """The width of a 90% percentile interval for the median of a skewed sample."""
    data = [rng.exponential(1.0) for _ in range(20)]
    medians = []
    for _ in range(60):
        resample = [data[rng.integers(0, len(data))] for _ in range(len(data))]
        medians.append(median(resample))
    medians.sort()
    return medians[-4] - medians[3]


def kaplan_meier(rng):
    """The mean survival up to two years, estimated from a trial with drop-outs."""
    records = []
    for patient in range(300):
        death = 2.0 * rng.weibull(1.5)
        drop_out = rng.uniform(0.5, 4.0)
        records.append((min(death, drop_out), death <= drop_out))
    records.sort()

    curve = [(0.0, 1.0)]
    for i, (time, died) in enumerate(records):
        if died and time < 2.0:
            at_risk = len(records) - i
            curve.append((time, curve[-1][1] * (1 - 1 / at_risk)))
    ends = [time for time, _ in curve[1:]] + [2.0]
    return sum([(end - start) * survival for (start, survival), end in zip(curve, ends)])


class Treatment:
    def __init__(self, name, cure_rate):
        self.name = name
        self.cure_rate = cure_rate
        self.outcomes = []

    def __len__(self):
        return len(self.outcomes)

    def chance(self):
        return self.cure_rate

    def give(self, rng):
        self.outcomes.append(rng.random() < self.chance())

    def posterior_draw(self, rng):
        cured = self.outcomes.count(True)
        return rng.beta(1 + cured, 1 + len(self) - cured)


class Antibiotic(Treatment):
    """Resistance builds up with use."""

    def __init__(self, name, cure_rate, resistance):
        super().__init__(name, cure_rate)
        self.resistance = resistance

    def chance(self):
        return super().chance() * math.exp(-self.resistance * len(self))


def adaptive_trial(rng, p):
    """Patients are assigned by Thompson sampling, after a start at random."""
    arms = [Treatment("placebo", 0.3), Treatment("antiviral", 0.5), Antibiotic("antibiotic", 0.6, 0.01)]
    for patient in range(p.patients):
        if patient < 15:
            arm = arms[rng.integers(len(arms))]
        else:
            arm = max(arms, key=lambda arm: arm.posterior_draw(rng))
        arm.give(rng)
    enrolled = {arm.name: len(arm) for arm in arms}
    return {
        "cured": sum(sum(arm.outcomes) for arm in arms),
        "on_placebo": enrolled["placebo"],
        "antiviral_leads": max(arms, key=len).name == "antiviral",
    }
