"""Constructs whose bytecode differs between versions of Python, and whose fate must not.

They are kept as text, where no formatter can move their lines and pytest does not rewrite their asserts.
"""

import math
import textwrap
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import compiled, interpreted
from tests.marks import slow_unless
from tests.targets import lanes

HEADER = "def model(rng):\n    x, k = rng.random(), rng.integers(3)\n"
MARK = "  # error: "
ITEMS = 24

_, *_cases = Path(__file__).with_name("constructs.txt").read_text(encoding="utf-8").split("\n== ")
SOURCES = {
    name: HEADER + textwrap.indent(body, "    ") for name, body in (case.split("\n", 1) for case in _cases)
}


class Pair(NamedTuple):
    first: float
    second: float = 2.0


def capturing(y):
    return lambda x: sum([y for y in range(3)]) + x + y  # noqa: C416


def model_of(source, file="<construct>"):
    scope = {"gs": gs, "math": math, "TABLE": np.arange(3.0), "Pair": Pair, "captures": capturing(5)}
    exec(compile(source, file, "exec"), scope)
    return scope["model"]


@pytest.fixture(autouse=True)
def one_lane():
    """Only the front end sees bytecode, so one target is enough."""
    with lanes(1):
        yield


SOUND = [name for name in SOURCES if MARK not in SOURCES[name]]


@pytest.mark.parametrize("name", [slow_unless(name in SOUND[::3], name) for name in SOUND])
def test_a_construct_means_what_it_does_in_python(name):
    model = model_of(SOURCES[name])
    np.testing.assert_array_equal(compiled(model, ITEMS), interpreted(model, ITEMS))


@pytest.mark.parametrize("name", [name for name in SOURCES if MARK in SOURCES[name]])
def test_an_error_has_its_text_and_its_line(name):
    before, after = SOURCES[name].split(MARK)
    line, text = before.count("\n") + 1, after.split("\n")[0].replace(r"\n", "\n")
    with pytest.raises(gs.ModelError) as caught:
        compiled(model_of(SOURCES[name]), ITEMS)
    assert text in str(caught.value) and f"line {line} of <construct>" in str(caught.value)


def test_equal_functions_are_refused_in_their_own_files():
    for file in ("<first>", "<second>"):
        with pytest.raises(gs.ModelError, match=f"line 3 of {file}"):
            compiled(model_of(HEADER + "    return open(x)", file), 1)
