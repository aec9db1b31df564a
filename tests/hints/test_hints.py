"""A type checker sees what each public call gives, and it is what the call does give."""

import inspect
import re
import runpy
import subprocess
import sys
import types
import typing
from pathlib import Path

import numpy as np
import pytest

import gpusim as gs
from tests.laws import test_continuous, test_discrete
from tests.test_docstrings import THINGS
from tools import pin_interface, write_stub

USAGE = Path(__file__).with_name("usage.py")

TRULY_ANY = {"Estimate.seed", "Runs.seed", "Sweep.seed", "Runs.replay"}
"""A seed is whatever the user gave, and a replay whatever the model returns."""


def calls_of_every_named_law():
    """A script like `usage.py`, for mypy alone: the tests of each law check its types at run time."""
    usual = {name: (law.usual, "float", "float64") for name, law in test_continuous.LAWS.items()}
    usual |= {
        name: (law[1], "int", "int64") for name, law in test_discrete.LAWS.items() if name != "integers"
    }
    yield "from typing import assert_type\nimport numpy as np\nfrom numpy.typing import NDArray"
    yield "import gpusim as gs\nrng = gs.Generator(1)"
    for name, (values, single, element) in usual.items():
        names = list(inspect.signature(getattr(gs.Generator, name)).parameters)[1:]
        by_name = [f"{parameter}={value}" for parameter, value in zip(names, values, strict=False)]
        yield f"assert_type(rng.{name}(*{values!r}), {single})"
        yield f"assert_type(rng.{name}({', '.join([*by_name, 'size=2'])}), NDArray[np.{element}])"


def public_attributes():
    listed = pin_interface.FILE.read_text(encoding="utf-8")
    return re.findall(r"^gs\.([\w.]+)\.([a-z]\w*)$", listed, re.MULTILINE)


@pytest.mark.slow
def test_mypy_accepts_the_scripts_and_knows_every_attribute(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "named_laws.py").write_text("\n".join(calls_of_every_named_law()))
    attributes = public_attributes()
    reads = [
        f"def f{i}(x: gs.{kind}) -> None: reveal_type(x.{name})" for i, (kind, name) in enumerate(attributes)
    ]
    (tmp_path / "attributes.py").write_text("\n".join(["import gpusim as gs", *reads]))
    # As for an installed package, only the signatures of gpusim are read.
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nstrict = True\nmypy_path = {Path(gs.__file__).parent.parent}\n"
        "[mypy-gpusim.*]\nignore_errors = True\n"
        "[mypy-numba.*,llvmlite.*,scipy.*,cuda.*,matplotlib.*,pandas.*,dask.*,distributed.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    command = [sys.executable, "-m", "mypy", USAGE, "named_laws.py", "attributes.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert not run.returncode, "\n".join(re.findall(".*: error: .*", run.stdout)) + run.stderr
    revealed = re.findall(r'Revealed type is "(.*)"', run.stdout)
    untyped = {".".join(each) for each, kind in zip(attributes, revealed, strict=True) if kind == "Any"}
    assert not untyped - TRULY_ANY


def fits(value, kind):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is typing.Any:
        return True
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, each) for each in arguments)
    if hasattr(origin, "__value__"):  # Under Python 3.12 and later, NumPy may define NDArray with `type`.
        return fits(value, origin.__value__[arguments])
    if origin is np.ndarray:
        return isinstance(value, np.ndarray) and fits(value.flat[0], typing.get_args(arguments[1])[0])
    return isinstance(value, origin or kind)


@pytest.mark.slow
def test_the_calls_give_the_types_that_they_assert(monkeypatch):
    checked = []

    def assert_type(value, kind):
        assert fits(value, kind), f"{value!r} is not of the type {kind}"
        checked.append(kind)

    monkeypatch.setattr(typing, "assert_type", assert_type)
    runpy.run_path(str(USAGE))
    assert len(checked) > 90


def returns_any(function):
    """It goes by the overloads, if there are any."""
    forms = typing.get_overloads(function) or [function]
    return any(form.__annotations__.get("return", "Any") in ("Any", typing.Any) for form in forms)


def test_no_public_function_returns_any():
    untyped = set()
    for name, (thing, _) in THINGS.items():
        function = getattr(thing, "fget", None) or getattr(thing, "func", thing)
        if inspect.isroutine(function) and returns_any(function):
            untyped.add(name.removeprefix("gpusim."))
    assert not untyped - TRULY_ANY


def test_the_stub_is_up_to_date():
    assert write_stub.FILE.read_text(encoding="utf-8") == write_stub.stub(), "run python -m tools.write_stub"
