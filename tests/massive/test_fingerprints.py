"""The changes here touch only rare events, so the values of the first items cannot give them away."""

import ast
import contextlib
import functools
import itertools
import linecache
import math
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions import searches
from gpusim.runtime.checkpoints import checkpoint_file
from tests.massive.support import items_in

SOURCE = """
import enum, math
import numpy as np
Level = enum.Enum("Level", "LOW HIGH")
level, reduce = Level.LOW, np.max
limit, table, shape = 8.0, np.array([1.0, 2.0]), math.sin
def helper(x):
    return x > 9.0
first, second = (lambda x: x > 10.0), (lambda x: x > 11.0)
def model(rng, p):
    x = rng.exponential()
    if x > limit or helper(x) or second(x):
        return reduce(table) + (level is Level.LOW) + p.bonus + shape(x) + rng.draw(p.law)
    return x
"""
PARAMS = {"bonus": 1.0, "law": gs.Normal(0.0, 1.0)}
_modules = itertools.count()


@pytest.fixture
def run(tmp_path, path):
    def run(source=SOURCE, n=2000, has_source=True, **params):
        file, scope = tmp_path / f"model_{next(_modules)}.py", {}
        if has_source:
            file.write_text(source)
        exec(compile(source, str(file), "exec"), scope)
        return gs.replicate(scope["model"], n, params=PARAMS | params, seed=1, checkpoint=path)

    return run


def another_python():
    return mock.patch("sys.implementation.cache_tag", "cpython-399")


@pytest.mark.slow
@pytest.mark.parametrize(
    "old, new, text",
    [
        ("x > limit", "x >= limit", "code of `model`"),
        ("9.0", "9.5", "code of `model.helper`"),
        ("11.0", "11.5", "code of `model.second`"),
        ("8.0", "8.5", "`model.limit`"),
        ("2.0]", "2.5]", "`model.table`"),
        ("= Level.LOW", "= Level.HIGH", "`model.level`"),
        ("np.max", "np.min", "`model.reduce`"),
        ("math.sin", "math.cos", "`model.shape`"),
        ("math.sin", "lambda x: x", "`model.shape`"),
    ],
)
def test_an_edit_is_noticed_even_after_an_upgrade(run, old, new, text):
    run()
    with another_python(), pytest.raises(gs.CheckpointError, match=text):
        run(SOURCE.replace(old, new))


def stretched(by):
    return lambda u: by * u


def mixture(by):
    return gs.Mixture([gs.Inversion(stretched(1.0)), gs.Inversion(stretched(by))], [1, 1])


def density(power):
    return gs.from_density(lambda x: x**power, (0, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, make, old, new, text",
    [
        ("bonus", float, 1.0, 1.5, "`p.bonus`"),
        ("law", gs.Normal, 0.0, 1.0, "`p.law.loc`"),
        ("law", lambda law: law(), gs.Normal, gs.Laplace, "`p.law.form"),
        ("law", lambda name: gs.Exponential(**{name: 2.0}), "scale", "rate", "`p.law.form"),
        ("law", gs.Discrete, [1, 2], [1, 3], "`p.law.weights`"),
        ("law", mixture, 2.0, 3.0, "function#1.by`"),
        ("law", density, 2.0, 2.001, "`p.law.quantiles`"),
        ("law", lambda mean: gs.from_scipy(stats.poisson(mean)), 2.0, 2.0000001, "`p.law.cdf`"),
    ],
)
def test_other_parameters_are_noticed(run, name, make, old, new, text):
    run(**{name: make(old)})
    assert run(n=3000, **{name: make(old)}).n == 3000
    with pytest.raises(gs.CheckpointError, match=text):
        run(n=3000, **{name: make(new)})


@pytest.mark.slow
def test_how_a_law_stores_its_tables_does_not_matter(run, monkeypatch):
    run(law=gs.Discrete([1, 2, 3], method="inversion"))
    monkeypatch.setattr(searches, "FEWEST_GUIDE_STEPS", 16)
    law = gs.Discrete([1, 2, 3], method="inversion")
    assert law._sampler.search.steps == 16
    assert run(n=3000, law=law).n == 3000


@pytest.mark.slow
def test_a_compiler_that_reads_more_or_less_does_not_matter(run, path):
    run()
    header, arrays = checkpoint_file.read(str(path))
    fingerprint = header["stages"][0]["fingerprint"]
    del fingerprint["values"]["model.limit"], fingerprint["code"]["model.helper"]
    fingerprint["values"]["model.unread"] = "0" * 32
    checkpoint_file.write(str(path), header, arrays)
    assert run(n=3000).n == 3000


@pytest.mark.slow
def test_the_file_has_the_points_in_order_however_they_are_compiled(path):
    def model(rng, p):
        return p.shift + (p.kind == "b")

    grid = [{"kind": kind, "shift": shift} for kind, shift in zip("aba", (10.0, 20.0, 30.0), strict=True)]
    gs.sweep(model, grid, 1024, seed=1, checkpoint=path)
    assert checkpoint_file.read(str(path))[1][0][0, :, 0].tolist() == [10, 21, 30]
    assert gs.sweep(model, grid, 2000, seed=1, checkpoint=path).mean().value.tolist() == [10, 21, 30]


@pytest.mark.slow
@pytest.mark.parametrize("make", [stretched, lambda by: SimpleNamespace(by=by), lambda by: {"by": by}])
def test_what_is_read_of_a_grid_value_is_noticed(path, make):
    def model(rng, p):
        if rng.random() > 1e-9:
            return 0.0
        return p.part["by"] if kind is dict else p.part.by if kind is SimpleNamespace else p.part(1.0)

    kind = type(make(1.0))
    gs.sweep(model, {"part": [make(1.0), make(2.0)]}, 100, seed=1, checkpoint=path)
    with pytest.raises(gs.CheckpointError, match=r"`p.part\[\]#1.by`"):
        gs.sweep(model, {"part": [make(1.0), make(3.0)]}, 100, seed=1, checkpoint=path)


@pytest.mark.slow
def test_an_optional_parameter_that_appears_is_noticed(path):
    def model(rng, p):
        return getattr(p, "bonus", 1.0) * (rng.random() < 1e-9)

    gs.replicate(model, 100, seed=1, checkpoint=path)
    with pytest.raises(gs.CheckpointError, match="bonus"):
        gs.replicate(model, 100, params={"bonus": 2.0}, seed=1, checkpoint=path)


@pytest.mark.slow
def test_other_laws_of_an_expectation_are_noticed(path):
    run = functools.partial(gs.expect, lambda x: 1.0 + (x[5] > 50), n=100, seed=1, checkpoint=path)
    run([gs.Normal()] * 6)
    with pytest.raises(gs.CheckpointError, match=r"laws.*scale"):
        run([gs.Normal()] * 5 + [gs.Normal(0, 2)])


@pytest.mark.slow
def test_sobol_blocks_of_another_size_are_noticed(path):
    run = functools.partial(gs.integrate, lambda x: 1.0, (0, 1), seed=1, method="sobol", checkpoint=path)
    run(256)
    with pytest.raises(gs.CheckpointError, match="another `n`"):
        run(4096)


@pytest.mark.slow
def test_comments_layout_unused_code_and_an_upgrade_do_not_matter(run, path):
    run()
    edited = SOURCE.replace("(rng, p):", '(rng: object, p) -> float:\n    """Words."""\n\n    # More words.')
    edited = edited.replace("x > 9.0", "(\n x >\n 9.00)").replace("10.0", "10.5")
    with another_python(), mock.patch("gpusim.runtime.checkpoints.checkpoint.VERSION", "9.0"):
        run("# A heading.\n" + edited, n=3000, unused=1)
    assert items_in(path) == 3000


@pytest.mark.slow
def test_a_file_edited_since_its_import_does_not_matter(tmp_path, path):
    file, scope = tmp_path / "model.py", {}
    file.write_text(SOURCE)
    exec(compile(SOURCE, str(file), "exec"), scope)
    run = functools.partial(gs.replicate, scope["model"], params=PARAMS, seed=1, checkpoint=path)
    run(2000)
    file.write_text(SOURCE.replace("9.0", "9.125"))
    linecache.clearcache()
    assert run(3000).mean().n == 3000


def load(file, source=None):
    scope = {}
    file.write_text(source or file.read_text())
    exec(compile(file.read_text(), str(file), "exec"), scope)
    return scope["model"]


@pytest.mark.slow
@pytest.mark.parametrize("upgrade", [contextlib.nullcontext, another_python])
@pytest.mark.parametrize("old, new", [("x > limit", "x >= limit"), ("9.0", "9.25"), ("11.0", "11.25")])
def test_an_edit_that_is_loaded_only_after_the_checkpoint_is_noticed(tmp_path, path, old, new, upgrade):
    run = functools.partial(gs.replicate, n=2000, params=PARAMS, seed=1, checkpoint=path)
    stale = load(file := tmp_path / "model.py", SOURCE)
    file.write_text(SOURCE.replace(old, new))
    run(stale)
    with upgrade(), pytest.raises(gs.CheckpointError, match="code of `model"):
        run(load(file))
    assert run(load(file, SOURCE), n=3000).n == 3000


@pytest.mark.slow
def test_stale_code_cannot_resume_what_its_file_now_says(tmp_path, path):
    run = functools.partial(gs.replicate, n=2000, params=PARAMS, seed=1, checkpoint=path)
    stale = load(file := tmp_path / "model.py", SOURCE)
    run(load(file, SOURCE.replace("9.0", "9.25")))
    with pytest.raises(gs.CheckpointError, match=r"code of `model\.helper`"):
        run(stale)


@pytest.mark.slow
def test_code_that_an_edit_has_only_moved_is_still_known_by_its_syntax(tmp_path, path):
    run = functools.partial(gs.replicate, n=2000, params=PARAMS, seed=1, checkpoint=path)
    moved = load(file := tmp_path / "model.py", SOURCE)
    file.write_text("# A heading.\n" + SOURCE)
    run(moved)
    with another_python():
        assert run(load(file), n=3000).n == 3000
        with pytest.raises(gs.CheckpointError, match=r"code of `model\.helper`"):
            run(load(file, SOURCE.replace("9.0", "9.25")))


@pytest.mark.slow
def test_a_notebooks_cell_is_known_by_its_syntax(tmp_path, path):
    """A notebook compiles each statement alone, so it does not see that `math` is a module."""
    run = functools.partial(gs.replicate, n=2000, params=PARAMS, seed=1, checkpoint=path)
    source, scope = SOURCE.replace("shape(x)", "math.sin(x)"), {}
    in_a_module = load(file := tmp_path / "cell.py", source)
    for statement in ast.parse(source).body:
        exec(compile(ast.Module([statement], []), str(file), "exec"), scope)
    run(scope["model"])
    assert run(in_a_module, n=3000).n == 3000


@pytest.mark.slow
def test_without_source_an_edit_is_still_noticed(run, path):
    run(has_source=False)
    with pytest.raises(gs.CheckpointError, match="code"):
        run(SOURCE.replace("9.0", "9.5"), has_source=False)
    with another_python(), pytest.raises(gs.CheckpointError, match="first items"):
        run(SOURCE.replace("return x\n", "return -x\n"), has_source=False)
    with another_python():
        run("# A heading.\n" + SOURCE, n=3000, has_source=False)
    assert items_in(path) == 3000


def tail(x, p):
    return math.exp(-x) + p.height * (x > p.edge)


@pytest.mark.parametrize(
    "change",
    [
        {"limits": (0, 2)},
        {"over": {"edge": [0.999, 0.9995]}},
        {"over": {"edge": [0.9999, 0.999]}},
        {"params": {"height": np.float64(2)}},
    ],
)
def test_other_limits_or_another_grid_are_noticed(path, change):
    call = {"limits": (0, 1), "over": {"edge": [0.999, 0.9999]}, "params": {"height": 1.0}}
    run = functools.partial(gs.integrate, tail, n=2000, seed=1, checkpoint=path)
    run(**call)
    with pytest.raises(gs.CheckpointError, match=r"`(domain.limits|p.edge|p.height)` differs"):
        run(**call | change)
