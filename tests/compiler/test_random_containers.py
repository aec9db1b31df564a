"""A quick share of the random programs. `python -m tests.compiler.random_containers` runs any number."""

import contextlib
import copy
import itertools

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python
from tests.compiler.random_containers import library, verdict
from tests.compiler.random_containers.program import Program, Statement
from tests.compiler.random_containers.shrinking import shrunk
from tests.compiler.random_containers.verdict import ITEMS, failure_of, in_python
from tests.compiler.random_containers.writer import written


def first_seeds(count, is_wanted, start):
    return list(itertools.islice((s for s in range(start, start + 500) if is_wanted(written(s))), count))


def makes_garbage(program):
    return not program.may_raise and program.mentions(r"ring\d+")


def check_on_the_cpu(seed):
    if failure := failure_of(written(seed)):
        pytest.fail(f"seed {seed}: {failure}", pytrace=False)


ON_EVERY_TARGET = first_seeds(3, lambda program: not program.may_raise, 0) + first_seeds(1, makes_garbage, 50)
ON_THE_CPU = [*range(100, 115), *first_seeds(2, makes_garbage, 200)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", ON_EVERY_TARGET)
def test_targets_agree_with_each_other_and_with_python(seed):
    check_against_python(written(seed).model(), ITEMS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", ON_THE_CPU)
def test_the_cpu_gives_pythons_numbers_or_fails_at_the_same_item(seed):
    check_on_the_cpu(seed)


@pytest.mark.slow
@pytest.mark.parametrize("start", [300, 400, 500])
def test_an_error_names_the_lowest_item_that_raises_in_python(start):
    def raises_after_its_first_item(program):
        return program.may_raise and 0 < len(in_python(program).values) < ITEMS

    (seed,) = first_seeds(1, raises_after_its_first_item, start)
    check_on_the_cpu(seed)


@pytest.mark.slow
def test_programs_are_valid_python_and_leave_captured_values_alone():
    captured = {name: value for name, value in vars(library).items() if name.isupper()}
    before = copy.deepcopy(captured)
    for program in map(written, range(200)):
        with contextlib.suppress(*(IndexError, KeyError, ValueError) * program.may_raise):
            program.model()(np.random.default_rng(program.seed))
    assert captured == before


def program_of(*lines):
    return Program(0, tuple(map(Statement, lines)), may_raise=True)


STEADY = program_of("trace = SHORT[int(rng.integers(5))]")
RAISING = program_of("trace = SHORT[int(rng.integers(6))]")


@pytest.mark.slow
@pytest.mark.parametrize("program", [STEADY, RAISING])
def test_a_right_result_or_a_right_error_is_no_failure(program):
    assert failure_of(program) is None


@pytest.mark.parametrize(
    ("program", "outcome", "kind"),
    [
        (STEADY, np.zeros((ITEMS, 2)), "wrong number"),
        (STEADY, gs.ModelError("cannot compile: a list"), "refusal"),
        (STEADY, gs.ModelError("item 3: out of range"), "wrong error"),
        (STEADY, KeyError("op"), "raw exception"),
        (RAISING, gs.ModelError("cannot compile: a list"), "refusal"),
        (RAISING, gs.ModelError(f"item {ITEMS}: out of range"), "wrong error"),
        (RAISING, np.zeros((ITEMS, 2)), "missed error"),
    ],
)
def test_each_way_of_failing_is_told_apart(program, outcome, kind, monkeypatch):
    def compiled(*_, **__):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(verdict, "compiled", compiled)
    assert failure_of(program).kind == kind


def test_shrinking_keeps_the_culprit_and_the_variables_that_it_needs():
    needed, spare = (Statement(f"{name} = [1]", declares=name, checksum=f"len({name})") for name in "ab")
    culprit, other = Statement("a.reverse()"), Statement("b.append(2)")
    program = Program(0, (needed, spare, Statement("if trace:", (other, culprit), (other,)), other), False)
    smallest = shrunk(program, lambda smaller: "reverse" in smaller.source())
    assert smallest.statements == (needed, Statement("if trace:", (culprit,)))
