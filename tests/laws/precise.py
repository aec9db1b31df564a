"""Each named law's lower tail, upper tail and density in mpmath, from its definition."""

import mpmath as mp

import gpusim as gs


def series(term, start, step, stop=None):
    """The sum of terms that fall from the start, or soon after it."""
    total, k = mp.mpf(0), start
    while stop is None or (stop - k) * step >= 0:
        total += (last := term(k))
        if last <= total * mp.mpf(10) ** -25:
            break
        k += step
    return total


def by_masses(mass, k, first, last, mean):
    if k < mean:
        return (lower := series(mass, k, -1, first)), 1 - lower, mass(k)
    return 1 - (upper := series(mass, k + 1, 1, last)), upper, mass(k)


def gamma(a, x):
    density = mp.exp((a - 1) * mp.log(x) - x - mp.loggamma(a))
    if x < max(a, 1):
        lower = density * x / a * mp.hyp1f1(1, a + 1, x, maxterms=10**6)
        return lower, 1 - lower, density
    upper = mp.gammainc(a, x, regularized=True)
    return 1 - upper, upper, density


def beta(a, b, x, y):
    if x > (a + 1) / (a + b + 2):
        upper, lower, density = beta(b, a, y, x)
        return lower, upper, density
    density = x ** (a - 1) * y ** (b - 1) / mp.beta(a, b)
    total, term, n = 0, mp.mpf(1), 0
    while term > total * mp.eps:
        total, term, n = total + term, term * (a + b + n) / (a + 1 + n) * x, n + 1
    return (lower := density * x * y / a * total), 1 - lower, density


def fisher(m, n, x, j=0):
    lower, upper, density = beta(m / 2 + j, n / 2, m * x / (m * x + n), n / (m * x + n))
    return lower, upper, density * m * n / (m * x + n) ** 2


def student(df, x):
    tail = beta(df / 2, mp.mpf(0.5), df / (df + x * x), x * x / (df + x * x))[0] / 2 if x else 0.5
    density = (1 + x * x / df) ** (-(df + 1) / 2) / mp.sqrt(df) / mp.beta(df / 2, 0.5)
    return (tail, 1 - tail, density) if x < 0 else (1 - tail, tail, density)


def noncentral(central, mean):
    totals, j = [0, 0, 0], 0
    while True:
        terms = [mean**j * mp.exp(-mean) / mp.factorial(j) * each for each in central(j)]
        totals, j = [total + term for total, term in zip(totals, terms, strict=True)], j + 1
        if j > mean and all(term <= 1e-22 * total for total, term in zip(totals, terms, strict=True)):
            return totals


def chisquare(df, x):
    lower, upper, density = gamma(df / 2, x / 2)
    return lower, upper, density / 2


def wald(mean, scale, x):
    root = mp.sqrt(scale / x)
    z, reflected = root * (x / mean - 1), mp.exp(2 * scale / mean) * mp.ncdf(-root * (x / mean + 1))
    return mp.ncdf(z) + reflected, mp.ncdf(-z) - reflected, mp.npdf(z) * root / x


def von_mises(mu, kappa, x):
    """By its Fourier series, with digits to spare for what cancels. The ends are the floats nearest pi."""
    with mp.workdps(40 + int(kappa)):
        count = 40 + int(3 * kappa)
        weights = [mp.besseli(n, kappa) / mp.besseli(0, kappa) for n in range(1, count)]

        def turned(t):
            return (t + 2 * sum(w * mp.sin(n * (t - mu)) / n for n, w in enumerate(weights, 1))) / (2 * mp.pi)

        end, density = (
            mp.mpf(float(mp.pi)),
            mp.exp(kappa * mp.cos(x - mu)) / mp.besseli(0, kappa) / (2 * mp.pi),
        )
        return turned(x) - turned(-end), turned(end) - turned(x), density


def hypergeometric(good, bad, taken, k):
    def mass(j):
        return mp.binomial(good, j) * mp.binomial(bad, taken - j) / mp.binomial(good + bad, taken)

    return by_masses(mass, k, max(taken - bad, 0), min(good, taken), good * taken / (good + bad))


def binomial(n, p, k):
    return by_masses(lambda j: mp.binomial(n, j) * p**j * (1 - p) ** (n - j), k, 0, n, n * p)


def negative_binomial(n, p, k):
    lower, upper, density = beta(n, k + 1, p, 1 - p)
    return lower, upper, density * p / (n + k)


def poisson(lam, k):
    upper, lower, mass = gamma(k + 1, lam)
    return lower, upper, mass


def logseries(p, k):
    total = -mp.log1p(-p)
    scaled = mp.quad(
        lambda s: mp.exp(-s) / (1 - p * mp.exp(-s / (k + 1))), [0, 1e-12, 1e-9, 1e-6, 1e-3, 1, 10, 99]
    )
    upper = p ** (k + 1) * scaled / (k + 1) / total
    return 1 - upper, upper, p**k / k / total


def zipf(a, k):
    cut = mp.zeta(a, 2**63)
    upper = (mp.zeta(a, k + 1) - cut) / (mp.zeta(a) - cut)
    return 1 - upper, upper, k**-a / (mp.zeta(a) - cut)


FORMULAS = {
    gs.Gamma: lambda law, x: gamma(law("shape"), x),
    gs.Beta: lambda law, x: beta(law("a"), law("b"), x, 1 - x),
    gs.F: lambda law, x: fisher(law("dfnum"), law("dfden"), x),
    gs.StandardT: lambda law, x: student(law("df"), x),
    gs.NoncentralChisquare: lambda law, x: noncentral(
        lambda j: chisquare(law("df") + 2 * j, x), law("nonc") / 2
    ),
    gs.NoncentralF: lambda law, x: noncentral(
        lambda j: fisher(law("dfnum"), law("dfden"), x, j), law("nonc") / 2
    ),
    gs.Wald: lambda law, x: wald(law("mean"), law("scale"), x),
    gs.Vonmises: lambda law, x: von_mises(law("mu"), law("kappa"), x),
    gs.Poisson: lambda law, k: poisson(law("lam"), k),
    gs.Binomial: lambda law, k: binomial(law("n"), law("p"), k),
    gs.NegativeBinomial: lambda law, k: negative_binomial(law("n"), law("p"), k),
    gs.Geometric: lambda law, k: (1 - (q := 1 - law("p")) ** k, q**k, law("p") * q ** (k - 1)),
    gs.Hypergeometric: lambda law, k: hypergeometric(law("ngood"), law("nbad"), law("nsample"), k),
    gs.Logseries: lambda law, k: logseries(law("p"), k),
    gs.Zipf: lambda law, k: zipf(law("a"), k),
}


def precise(law, x):
    """(cdf, sf, pdf) at one point inside the support."""
    with mp.workdps(50):
        return tuple(map(float, FORMULAS[type(law)](lambda name: mp.mpf(getattr(law, name)), mp.mpf(x))))
