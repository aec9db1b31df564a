"""What to fit, and the constants to round."""

from mpmath import mp, mpf

from .minimax import Fit


def split(name: str, value: mpf, suffixes: tuple[str, ...] = ("", "_LOW")) -> dict[str, float]:
    """Floats that add up to `value`, each the nearest to what the earlier ones leave."""
    parts = {}
    for suffix in suffixes:
        parts[name + suffix] = float(value)
        value -= float(value)
    return parts


def constants() -> dict[str, float | tuple[float, ...]]:
    return {
        **split("LN_2", mp.log(2)),
        **split("LOG2_E", 1 / mp.log(2)),
    }


def atanh_ratio(z: mpf) -> mpf:
    return mp.atanh(mp.sqrt(z)) / mp.sqrt(z)


def sine_of_turns(z: mpf) -> mpf:
    return mp.sinpi(2 * mp.sqrt(z)) / mp.sqrt(z)


def cosine_of_turns(z: mpf) -> mpf:
    return mp.cospi(2 * mp.sqrt(z))


FITS = (
    Fit(
        "EXP",
        "(exp(r) - 1 - r) / r^2",
        lambda r: (mp.expm1(r) - r) / r**2,
        (-0.3466, 0.3466),
        terms=10,
        scale=lambda r: mp.exp(r) / r**2,
    ),
    Fit(
        "LOG",
        "(2 atanh(s) - 2 s) / s^3 in s^2",
        lambda z: 2 * (atanh_ratio(z) - 1) / z,
        (0, 0.02944),
        terms=7,
        scale=lambda z: 2 / z,
    ),
    Fit(
        "LOG_SINGLE",
        "(log(1 + f) - f) / f^2",
        lambda f: (mp.log1p(f) - f) / f**2,
        (-0.2929, 0.4143),
        terms=8,
        scale=lambda f: mp.log1p(f) / f**2,
        precision=24,
    ),
    Fit("SIN_TURNS", "sin(2 pi r) / r in r^2", sine_of_turns, (0, 1 / 64), terms=7),
    Fit("SIN_TURNS_SINGLE", "sin(2 pi r) / r in r^2", sine_of_turns, (0, 1 / 64), terms=4, precision=24),
    Fit(
        "COS_TURNS",
        "(cos(2 pi r) - 1) / r^2 in r^2",
        lambda z: (cosine_of_turns(z) - 1) / z,
        (0, 1 / 64),
        terms=6,
        scale=lambda z: cosine_of_turns(z) / z,
    ),
    Fit(
        "COS_TURNS_SINGLE",
        "(cos(2 pi r) - 1) / r^2 in r^2",
        lambda z: (cosine_of_turns(z) - 1) / z,
        (0, 1 / 64),
        terms=3,
        scale=lambda z: cosine_of_turns(z) / z,
        precision=24,
    ),
)
