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


def note_number(out, end, number):
    out[end] = number.real
    if isinstance(number, complex):
        out[end + 1] = number.imag
    return end + 1 + isinstance(number, complex)


def note_array(out, end, array):
    code = (array.dtype == "bool") + 2 * (array.dtype == "int64") + 3 * (array.dtype == "float64")
    for length in array.shape:
        code = 100 * code + length
    out[end], end = code, end + 1
    # These loops need no heap, whatever decides the lengths.
    for block in array if array.ndim > 3 else (array,):
        for matrix in block if array.ndim > 2 else (block,):
            for row in matrix if array.ndim > 1 else (matrix,):
                for number in row if array.ndim < 5 else row.flatten():
                    end = note_number(out, end, number)
    return end


def note(out, end, values):
    for value in values:
        for part in value if isinstance(value, tuple) else (value,):
            end = note_array(out, end, part) if np.ndim(part) else note_number(out, end, part)
    return end


def finished(out, end):
    """A job refuses to return NaN or infinity."""
    out[0] = end
    for position, number in enumerate(out):
        out[position] = -777.0 if number != number else min(max(number, -1e99), 1e99)
    return out


def model_of(rows, room=900, **captured):
    used = compile("(" + "), (".join(rows) + ")", "", "eval")
    names = {name for code in (used, *used.co_consts) for name in getattr(code, "co_names", ())}
    names |= {"m"} if "gaps" in names else set()
    names |= {"x"} if "z" in names else set()
    lines = [f"{name} = {value}" for name, value in VARIABLES.items() if name in names]
    lines += [f"out, end = np.zeros({room}), 1", *(f"end = note(out, end, ({row},))" for row in rows)]
    lines += ["return finished(out, end)"]
    scope = globals() | captured
    exec("def model(rng):\n    " + "\n    ".join(lines), scope)
    return scope["model"]
