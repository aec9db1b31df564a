"""Installs gpusim in each supported way and runs it outside the checkout: `python -m tools.matrix FOLDER`.

FOLDER keeps the environments for the next run. The row `git` installs HEAD, and the others the working tree.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
THIS_PYTHON = "{}.{}".format(*sys.version_info)
PYTHONS = ("3.11", "3.12", "3.13")

MAIN_JOB = """
import os, sys, tempfile
from pathlib import Path
import gpusim
from gpusim.cli import cases
from gpusim.runtime import known_answers
from gpusim.runtime.backends import code_cache

home = Path(gpusim.__file__).parent
assert home.is_relative_to(sys.prefix), home
assert (home / "py.typed").exists()
for group, name in [("models", "european_call"), ("methods", "integrate, method='sobol', n=100003")]:
    assert cases.digest_of(group, name, "cpu") == known_answers.pinned()[group][name], name
with tempfile.TemporaryDirectory() as folder:
    gpusim.replicate(lambda rng: rng.random(), 100, checkpoint=Path(folder, "run"))
    assert os.listdir(folder) == ["run"]
del os.environ["GPUSIM_CACHE_DIR"]
assert code_cache.folder().name == "gpusim"
"""
ON_THE_RIG = """
import numpy as np
import rig
from gpusim.cli import cases
from gpusim.runtime import known_answers

rig.install()
had_row_stack = hasattr(np, "row_stack")
with rig.record_kernels() as kernels:
    for group, name in [("laws", "gamma(2.5, 3)"), ("functions", "exp"), ("models", "european_call")]:
        assert cases.digest_of(group, name, "cuda") == known_answers.pinned()[group][name], name
assert kernels and not [problem for kernel in kernels for problem in rig.lint.problems(kernel.ptx)]
assert hasattr(np, "row_stack") == had_row_stack
"""
OWN_KERNEL = """
import rig
rig.install()
from numba import cuda
import gpusim as gs

@cuda.jit
def draw(key, out):
    out[cuda.grid(1)] = gs.stream(key, cuda.grid(1)).normal()

key, out = gs.Generator(1).key, cuda.device_array(64)
draw[2, 32](key, out)
assert out.copy_to_host().tolist() == [gs.stream(key, i).normal() for i in range(64)]
"""
SHOWN = r"^(?:filelock|llvmlite|numba|numba-cuda|numpy|platformdirs|scipy|cuda-\w+)==.*"


class Row(NamedTuple):
    python: str = THIS_PYTHON
    source: str = "wheel"
    extra: str = ""
    is_lowest: bool = False
    checks_all: bool = True
    """Whether it checks every pinned case on the CPU."""
    pins: tuple[str, ...] = ()


ROWS = {
    **{source: Row(source=source, checks_all=False) for source in ("wheel", "sdist", "git")},
    **{python: Row(python) for python in PYTHONS},
    "lowest": Row(PYTHONS[0], is_lowest=True),
    **{
        f"{extra}-lowest": Row(PYTHONS[0], extra=extra, is_lowest=True, checks_all=False)
        for extra in ("cuda12", "cuda13")
    },
    **{
        f"{extra}-{python}": Row(python, extra=extra, checks_all=False, pins=("numpy==2.5.*",))
        for extra, python in [("cuda12", "3.12"), ("cuda13", "3.12"), ("cuda13", "3.13")]
    },
}


class Failure(Exception):
    pass


def run(*command: object, folder: Path, **variables: str) -> str:
    """The user's own settings for Python and gpusim stay out."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GPUSIM"))}
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, env=kept | variables, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{' '.join(words)[:200]}\n{(done.stdout + done.stderr)[-3000:]}")
    return done.stdout


def find_python(version: str) -> str:
    """This one, one of pyenv's, or one on the PATH."""
    if version == THIS_PYTHON:
        return sys.executable
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = next(pyenv.glob(f"versions/{version}.*/bin/python"), None) or shutil.which(f"python{version}")
    if not found:
        raise Failure(f"python{version} is neither on the PATH nor in pyenv")
    return str(found)


def environment(place: Path, version: str) -> Path:
    """The folder of its programs."""
    programs = place / ("Scripts" if sys.platform == "win32" else "bin")
    if not shutil.which("pip", path=programs):
        run(find_python(version), "-m", "venv", place, folder=place.parent)
    return programs


def install(programs: Path, *arguments: object) -> None:
    run(programs / "python", "-m", "pip", "install", "-q", "--no-compile", *arguments, folder=programs)


def build(folder: Path) -> dict[str, str]:
    """The URL of each source. The wheel is built from the sdist, so it shows that the sdist is whole."""
    programs, built = environment(folder / "builder", THIS_PYTHON), folder / "dist"
    install(programs, "build")
    shutil.rmtree(built, ignore_errors=True)
    run(programs / "python", "-m", "build", "--outdir", built, ROOT, folder=folder)
    (wheel,), (sdist,) = built.glob("*.whl"), built.glob("*.tar.gz")
    return {"wheel": wheel.as_uri(), "sdist": sdist.as_uri(), "git": f"git+{ROOT.as_uri()}"}


def lowest_dependencies(extra: str) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = project["dependencies"] + project["optional-dependencies"].get(extra, [])
    return [requirement.replace(">=", "==") for requirement in declared]


def try_row(row: Row, sources: dict[str, str], folder: Path) -> str:
    """The versions that it ran with."""
    place = folder / "-".join(filter(None, [row.python, row.extra, "lowest" * row.is_lowest]))
    programs = environment(place, row.python)
    python, command = programs / "python", programs / "gpusim"
    run(python, "-m", "pip", "uninstall", "-qy", "gpusim", folder=place)
    versions = lowest_dependencies(row.extra) if row.is_lowest else ["--upgrade", "--upgrade-strategy=eager"]
    url = sources[row.source]
    install(programs, f"gpusim[{row.extra}] @ {url}" if row.extra else url, *versions, *row.pins)

    settings = {"GPUSIM_CACHE_DIR": str(folder / "code"), "GPUSIM_TEST_RIG": "1"}
    estimate = run(command, "pi", "--n", "1e7", "--seed", "1", folder=place, **settings)
    if not re.match(r"pi +3\.14", estimate):
        raise Failure(estimate)
    run(python, "-c", MAIN_JOB, folder=place, **settings)
    if row.checks_all:
        run(command, "check", "--all", "--device", "cpu", folder=place, **settings)
    if row.extra:
        shutil.rmtree(place / "rig", ignore_errors=True)
        shutil.copytree(ROOT / "tests" / "rig", place / "rig")
        # With no cache, so that this CUDA version does the compiling.
        for script in (ON_THE_RIG, OWN_KERNEL):
            run(python, "-c", script, folder=place, **settings | {"GPUSIM_CACHE_DIR": ""})
    installed = run(python, "-m", "pip", "list", "--format=freeze", folder=place)
    shown = re.findall(SHOWN, installed, re.M)
    return " ".join([run(python, "--version", folder=place).strip(), *shown])


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.matrix", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", nargs="*", help=f"{', '.join(ROWS)}, or another Python (default: these)")
    options = parser.parse_args()
    rows = {name: ROWS.get(name, Row(name)) for name in options.rows} or ROWS
    if unknown := [name for name in rows if name not in ROWS and not re.fullmatch(r"3\.\d+", name)]:
        parser.error(f"there is no row {unknown[0]!r}")
    folder = options.folder.resolve()
    if folder.is_relative_to(ROOT):
        parser.error("the folder must be outside the checkout")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        sources = build(folder)
    except Failure as failure:
        parser.exit(1, f"the build failed: {failure}\n")
    failures = 0
    for name, row in rows.items():
        began = time.monotonic()
        try:
            verdict = f"ok  {try_row(row, sources, folder)}"
        except Failure as failure:
            verdict, failures = f"FAILED  {failure}", failures + 1
        print(f"{name:<14}{time.monotonic() - began:4.0f} s  {verdict}", flush=True)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
