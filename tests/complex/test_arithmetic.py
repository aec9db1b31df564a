"""Complex numbers in the language, against CPython."""

import math

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted

CAPTURED, NUMPYS, STEPS = 0.5 - 2j, np.complex64(1 + 0.25j), [1, 1j, -1, -1j]


def parts(*values):
    return [part for z in values for part in (z.real, z.imag)]


def arithmetic(rng, p):
    x, k = rng.normal(), int(rng.integers(-5, 6))
    z, w = complex(rng.normal(), x), rng.normal() + 1j * rng.normal()
    return parts(
        *(z + w, z - w, z * w, z / w, -z, +z, z.conjugate(), x.conjugate(), k, x > 0),
        *(z + x, x + z, z - k, k - z, z * x, True * z, z / x, x / z),
        *(z**2, z**-3, z**0, z**k, z**7.0, w**100, z ** (2 + 0j)),
        *(CAPTURED * z, z * complex(NUMPYS), p.z * w, complex(z, w), complex(x), complex(imag=k)),
        *(z == w, z != w, z == z + 0, complex(k, 0) == k, bool(k * 1j), not z, 1j in (z, k * 1j)),
        *(sum([z, w, x]), math.prod((z, k, w)), isinstance(z, complex), isinstance(x, complex)),
    )


@pytest.mark.slow
def test_arithmetic_rounds_as_cpython_does():
    check_against_python(arithmetic, params={"z": 3 - 1j})


def real_or_complex(rng):
    c, z, turns = complex(rng.uniform(-2, 1), rng.uniform(-1, 1)), 0, 0
    while turns < 30 and z.real * z.real + z.imag * z.imag <= 4:
        z, turns = z * z + c, turns + 1
    either = 4.0 if rng.random() < 0.5 else c
    # Negating a real 4 leaves no -0.0 behind, which would choose the other side of a branch cut.
    side = math.copysign(1.0, (-either).imag)
    order = 2 if isinstance(either, complex) else either < 5
    total = sum(c**k for k in range(rng.integers(3)))
    return parts(z, turns, either * c, side, order, total, STEPS[rng.integers(4)], (1, 2j)[rng.integers(2)])


@pytest.mark.slow
def test_a_variable_may_be_real_on_some_paths():
    np.testing.assert_array_equal(compiled(real_or_complex, 101), interpreted(real_or_complex, 101))


class Walker:
    def __init__(self):
        self.place = 0


@pytest.mark.slow
def test_containers_and_objects_hold_complex_numbers():
    def model(rng):
        walker, path, seen, named = Walker(), [], {0}, {"steps": 0, "sum": 0j}
        for _ in range(6):
            walker.place += STEPS[rng.integers(4)]
            path.append(walker.place)
            seen.add(walker.place)
            named["sum"] += walker.place
            named["steps"] += named["steps"] < 4
        return parts(path[3], sum(path), len(seen), named["sum"], named["steps"], path.count(1))

    np.testing.assert_array_equal(compiled(model, 50), interpreted(model, 50))


@pytest.mark.slow
def test_a_new_complex_parameter_does_not_recompile():
    from gpusim.compiler.ir import stages

    def model(rng, p):
        return parts(p.z * rng.random())

    compiled(model, 5, {"z": 1j})
    seen = []
    with stages.watching(lambda function, stage: seen.append(stage)):
        values = compiled(model, 5, {"z": np.complex128(2 - 3j)})
    assert not seen
    np.testing.assert_array_equal(values, interpreted(model, 5, {"z": 2 - 3j}))


@pytest.mark.parametrize(
    "use",
    [
        *(lambda z: z < 1, lambda z: max(z, 1), float, int, round, math.sqrt, math.floor),
        *(lambda z: z // 2, lambda z: 2 % z, np.cbrt, lambda z: np.maximum(z, 0), lambda z: math.fsum([z])),
    ],
)
def test_what_needs_a_real_number_refuses_with_a_remedy(use):
    with pytest.raises(gs.ModelError, match=r"complex number.*`\.real`"):
        gs.replicate(lambda rng: use(1j * rng.random()), 10, seed=1)


@pytest.mark.slow
def test_replay_prints_complex_numbers_as_python_does(capsys):
    def model(rng):
        z = complex(rng.random(), -2)
        print(z, 2j, [z, 1 + 1j], f"{z:>20.3f}|{z!r}", 0 if z.real < 2 else z)
        return z.real

    model(gs.stream(gs.Generator(1).key, 3))
    expected = capsys.readouterr().out
    gs.replicate(model, 100, seed=1).replay(3)
    assert capsys.readouterr().out == expected
