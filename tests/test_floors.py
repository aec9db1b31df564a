"""Imports go down the floors of `docs/architecture.md`."""

import ast
from pathlib import Path

import gpusim

FLOORS = [
    ("version", "errors"),
    ("kernels",),
    ("compiler", "engines"),
    ("runtime",),
    ("distributions", "estimates", "functions", "containers"),
    ("processes",),
    ("problems",),
    ("methods", "results"),
    ("generator", "jobs"),
    ("models", "quality", "verification"),
    ("__init__",),
    ("cli",),
    ("__main__",),
]
HEIGHT = {name: height for height, names in enumerate(FLOORS) for name in names}
ROOT = Path(gpusim.__file__).parent


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ("gpusim", *path.relative_to(ROOT).parts)[: -node.level] if node.level else ()
            yield from (
                ".".join([*package, *filter(None, [node.module]), alias.name]) for alias in node.names
            )


def test_imports_go_down():
    upward = set()
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for package, other, *_ in ([*module.split("."), "__init__"] for module in imported_modules(path)):
            if package == "gpusim" and other != own and HEIGHT.get(other, HEIGHT["__init__"]) >= HEIGHT[own]:
                upward.add(f"{path.relative_to(ROOT)} imports {other}")
    assert not upward


def test_only_the_cuda_back_end_imports_cuda():
    importers = {
        path.relative_to(ROOT).as_posix()
        for path in ROOT.rglob("*.py")
        if any(module.startswith(("numba.cuda", "cuda.")) for module in imported_modules(path))
    }
    assert importers == {f"runtime/backends/cuda/{name}.py" for name in ("binaries", "compiling", "driver")}
