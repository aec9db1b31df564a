"""Every public name has a docstring that says what the arguments are, and every example in one is right."""

import ast
import doctest
import functools
import inspect
import re
from pathlib import Path

import pytest

import gpusim as gs
from gpusim.distributions.density import FromDensity
from gpusim.distributions.scipy_laws import FromScipy
from gpusim.results.sweep import Best
from gpusim.runtime.reduce.passes import Info
from gpusim.runtime.reduce.progress import Progress

RETURNED_TYPES = [Best, FromDensity, FromScipy, Info, Progress]
EXPLAINED_BY = {gs.expect: gs.integrate, gs.replicate: gs.integrate, gs.sweep: gs.replicate}
EXPLAINED_BY |= {gs.multilevel: gs.replicate}


def public_things():
    """Each with the class that it belongs to, if any."""
    found = {kind.__name__: (kind, None) for kind in RETURNED_TYPES}
    for module in (gs, gs.models, gs.quality):
        found |= {f"{module.__name__}.{name}": (getattr(module, name), None) for name in module.__all__}
    del found["gpusim.__version__"]
    for name, (kind, _) in list(found.items()):
        for base in kind.__mro__ if inspect.isclass(kind) else ():
            for member, value in vars(base).items() if base.__module__.startswith("gpusim") else ():
                is_property = isinstance(value, property | functools.cached_property)
                if not member.startswith("_") and (is_property or inspect.isroutine(value)):
                    found.setdefault(
                        f"{name}.{member}", (value if is_property else getattr(kind, member), kind)
                    )
    return found


THINGS = public_things()


def words_about(thing):
    return set(re.findall(r"\w+", thing.__doc__)) | (
        words_about(EXPLAINED_BY[thing]) if thing in EXPLAINED_BY else set()
    )


def test_every_public_name_has_a_docstring_of_its_own():
    assert {"gpusim.Generator.classic", "gpusim.Runs.values", "gpusim.models.queue"} < THINGS.keys()
    assert not [
        name for name, (thing, _) in THINGS.items() if not re.search(r"\w+ \w+.*\.", thing.__doc__ or "")
    ]


def test_every_argument_is_named_in_a_docstring():
    missing = []
    for name, (thing, owner) in THINGS.items():
        is_result = thing in (gs.Estimate, gs.Runs, gs.Sweep, FromDensity, FromScipy)
        if callable(thing) and not is_result and not name.endswith(("Error", "Warning")):
            known = words_about(thing) | (words_about(owner) if owner else set()) | {"self"}
            known |= {"rng", "p"} if name.startswith("gpusim.models") else set()
            arguments = inspect.signature(thing).parameters
            missing += [f"{name}({a})" for a in arguments if a not in known and not a.startswith("_")]
    assert not missing


@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: gs.integrate(abs, (0, 1), 9, seed=1),
        lambda: gs.replicate(lambda rng: 1.0, 9, seed=1),
        lambda: gs.sweep(lambda rng, p: p.a, {"a": [1]}, 9, seed=1),
    ],
)
def test_every_attribute_of_a_result_is_named_in_its_docstring(make):
    result = make()
    assert {name for name in vars(result) if not name.startswith("_")} <= words_about(type(result))


@pytest.mark.parametrize(
    "name", ["integrate", "expect", "replicate", "sweep", "multilevel", "Estimate", "Runs", "Sweep"]
)
def test_every_job_and_result_has_an_example_with_its_output(name):
    assert any(example.want for example in doctest.DocTestParser().get_examples(getattr(gs, name).__doc__))


def docstrings_with_examples():
    """From the source, since doctest's own search misses the docstrings of attributes and inner functions."""
    root = Path(gs.__file__).parent
    for path in sorted(root.rglob("*.py")):
        if ">>> " in (source := path.read_text(encoding="utf-8")):
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Expr) and ">>> " in str(getattr(node.value, "value", "")):
                    place = f"{path.relative_to(root).as_posix()}:{node.lineno}"
                    yield pytest.param(node.value.value, id=place)


@pytest.mark.parametrize("text", list(docstrings_with_examples()))
def test_an_example_gives_what_it_shows(text, request, monkeypatch):
    """It may use `gs`, and must import anything else."""
    monkeypatch.setenv("GPUSIM_LANES", "8")  # Narrow code compiles sooner.
    if "to_pandas(" in text:
        pytest.importorskip("pandas")
    if "plot(" in text:
        pyplot = pytest.importorskip("matplotlib.pyplot")
        pyplot.switch_backend("agg")
        request.addfinalizer(functools.partial(pyplot.close, "all"))
    examples = doctest.DocTestParser().get_doctest(text, {"gs": gs}, request.node.name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed
