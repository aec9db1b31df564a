"""Turns expressions into a model that returns their shapes, dtypes and values in one array."""

import numpy as np

WAVE = np.exp(1j * np.arange(3))
VARIABLES = {
    "x": "rng.normal(size=5)",
    "m": "rng.normal(size=(2, 3))",
    "t": "rng.normal(size=(2, 2, 3))",
    "i": "rng.integers(3, size=5)",
    "k": "rng.integers(3, size=(2, 3))",
    "gaps": "np.where(m > 0.5, np.nan, m)",
    "z": "x + 1j * x[::-1]",
}


def changed(function, a, *arguments):
    a = a.copy()
    function(a, *arguments)
    return a


def stored(a, index, value):
    a = a.copy()
    a[index] = value
    return a


def added(a, index, value):
    a = a.copy()
    a[index] += value
    return a


def written(a, view_of):
    """It changes only if `view_of` gives a view."""
    a = a.copy()
    view_of(a)[...] = 0
    return a


def note(out, number):
    out[0] += 1
    out[int(out[0])] = -777.0 if number != number else min(max(number, -1e99), 1e99)


def note_number(out, number):
    note(out, number.real)
    if isinstance(number, complex):
        note(out, number.imag)


def note_one(out, value):
    if np.ndim(value) == 0:
        note_number(out, value)
        return
    note(out, (value.dtype == "bool") + 2 * (value.dtype == "int64") + 3 * (value.dtype == "float64"))
    for length in value.shape:
        note(out, length)
    for number in value.flatten():
        note_number(out, number)


def note_all(out, values):
    for value in values:
        for part in value if isinstance(value, tuple) else (value,):
            note_one(out, part)


def model_of(rows, room=900, **captured):
    used = compile("(" + "), (".join(rows) + ")", "", "eval")
    names = {name for code in (used, *used.co_consts) for name in getattr(code, "co_names", ())}
    names |= {"m"} if "gaps" in names else set()
    names |= {"x"} if "z" in names else set()
    lines = [f"{name} = {value}" for name, value in VARIABLES.items() if name in names]
    lines += [f"out = np.zeros({room})", *(f"note_all(out, ({row},))" for row in rows), "return out"]
    scope = globals() | captured
    exec("def model(rng):\n    " + "\n    ".join(lines), scope)
    return scope["model"]
