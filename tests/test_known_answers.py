"""Every case keeps its pinned bits, and every public law, engine, method and statistic has a case."""

import inspect
import json
import re

import numpy as np
import pytest

import gpusim as gs
from gpusim import engines
from gpusim.cli import cases
from gpusim.cli.cases.laws import Call
from gpusim.kernels import math as portable
from gpusim.runtime import known_answers
from tests.marks import slow_unless
from tools import pin_bits

NAMES = [(group, name) for group, members in cases.GROUPS.items() for name in members]
QUICK_GROUPS = {"engines", "laws", "functions"}


@pytest.mark.parametrize(
    ("group", "name"), [slow_unless(group in QUICK_GROUPS, group, name) for group, name in NAMES]
)
def test_the_bits_are_the_pinned_ones(group, name):
    assert cases.digest_of(group, name, "cpu") == known_answers.pinned()[group][name]


def test_the_file_holds_the_cases_and_no_two_are_alike():
    pinned = known_answers.pinned()
    assert {(group, name) for group in pinned for name in pinned[group]} == {
        *NAMES,
        ("devices", "probe"),
        ("devices", "fill"),
    }
    # Two names with one digest would mean that a case misses the branch that it is named for.
    for group in pinned.keys() - {"laws"}:
        assert len(set(pinned[group].values())) == len(pinned[group])


def test_a_digest_sees_every_bit_but_a_nans_and_not_the_byte_order():
    digest, values = known_answers.digest, np.array([1.0, 0.0, np.nan])
    assert digest(values) == digest(values.astype(">f8")) == digest({"a": 1.0, "b": (0.0, -np.nan)})
    assert digest(values) not in (digest([1.0, -0.0, np.nan]), digest([1 + 2**-52, 0.0, np.nan]))


def lacking(names, *groups):
    words = set(re.findall(r"\w+", " ".join(name for group in groups for name in cases.GROUPS[group])))
    return {name for name in names if name not in words}


def public_names(kind):
    return {name for name in dir(kind) if not name.startswith("_")}


def test_every_engine_law_and_process_has_a_case():
    assert not lacking([*engines.NAMED, "LCG"], "engines")
    not_laws = {
        "advance",
        "arrivals",
        "bit_generator",
        "child",
        "classic",
        "draw",
        "key",
        "scripted",
        "spawn",
        "state",
        "used",
    }
    assert lacking(public_names(gs.Generator) - not_laws, "laws") == set()
    for name in gs.__all__:
        home = getattr(getattr(gs, name), "__module__", "")
        if home.startswith(("gpusim.distributions", "gpusim.processes")) and name not in (
            "Distribution",
            "Paths",
        ):
            # A named law's class shares its sampler with the generator's method.
            method = re.sub(r"(?<=.)(?=[A-Z])", "_", name).lower()
            assert len(lacking({name, method}, "laws", "processes")) < 2, name


def test_every_statistic_model_and_function_has_a_case():
    methods = {name for name in public_names(gs.Runs) if inspect.isfunction(getattr(gs.Runs, name))}
    only_show = {"plot", "to_pandas"}  # Their tests compare them with the statistics and the kept values.
    assert not lacking(methods - only_show, "statistics", "methods")
    assert not lacking(gs.models.__all__, "models")
    for_samplers = {"horner", "log_positive", "log_single", "scaled_log", "sincos_turns"}
    assert not lacking(set(portable.__all__) - for_samplers, "functions")


def uniform(rng, p=None):
    return rng.random()


def with_method(call):
    return lambda method: type(call)(call.law, *call.arguments, **{**call.keywords, "method": method})("cpu")


def takes_a_method(function):
    return callable(function) and "method" in inspect.signature(function).parameters


GIVEN_A_METHOD = {
    **{
        call.law: with_method(call)
        for call in reversed(cases.GROUPS["laws"].values())
        if isinstance(call, Call) and takes_a_method(getattr(gs.Generator, call.law))
    },
    "Discrete": lambda method: gs.Discrete([1, 2], method=method),
    "Brownian": lambda method: gs.Brownian([1], method=method),
    "Truncated": lambda method: gs.Truncated(gs.Normal(), 0, method=method),
    "PoissonProcess": lambda method: gs.PoissonProcess(1, method),
    "NHPP.table": lambda method: gs.NHPP.table([0, 1], [1], method),
    "integrate": lambda method: gs.integrate(abs, (0, 1), method=method),
    "expect": lambda method: gs.expect(abs, gs.Normal(), method=method),
    "replicate": lambda method: gs.replicate(uniform, method=method),
    "sweep": lambda method: gs.sweep(uniform, {"a": [1]}, method=method),
}


@pytest.mark.parametrize("name", GIVEN_A_METHOD)
def test_every_method_has_a_case_or_the_bits_of_one(name):
    with pytest.raises(ValueError, match="method must be") as refusal:
        GIVEN_A_METHOD[name]("?")
    known = set(re.findall(r"'([\w-]+)'", str(refusal.value)))
    named = [case for _, case in NAMES if re.match(r"[\w.]+", case)[0] == name]
    unnamed = {method for method in known - {"auto"} if not any(f"method={method!r}" in c for c in named)}
    assert known and named
    for method in unnamed:
        assert known_answers.digest(GIVEN_A_METHOD[name](method)) in known_answers.pinned()["laws"].values()


@pytest.fixture
def small_file(tmp_path, monkeypatch):
    path = tmp_path / "answers.json"
    monkeypatch.setattr(known_answers, "FILE", path)
    monkeypatch.setattr(cases, "GROUPS", {"g": {"old": lambda device: 1.0, "new": lambda device: 2.0}})
    return path


@pytest.mark.slow
def test_pinning_adds_an_entry(small_file):
    small_file.write_text(json.dumps({"g": {"old": known_answers.digest(1.0)}}))
    assert pin_bits.main([]) == 0
    assert known_answers.pinned()["g"] == {"old": known_answers.digest(1.0), "new": known_answers.digest(2.0)}


@pytest.mark.parametrize("name", ["old", "gone"])
def test_pinning_changes_or_drops_an_entry_only_when_told_to(small_file, capsys, name):
    small_file.write_text(text := json.dumps({"g": {name: "0"}}))
    assert pin_bits.main([]) == 1 and small_file.read_text() == text and name in capsys.readouterr().out
    assert pin_bits.main(["--change"]) == 0 and "0" not in known_answers.pinned()["g"].values()
