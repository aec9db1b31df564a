"""The docs' code runs and prints what they show, and their links lead somewhere.

A page's blocks run in order, in one scope and one empty folder:

- `python` is run. If its first line is `# name.py`, it is saved under that name instead, for a later command.
- `sh` is run, line by line, if it only calls `gpusim`, an example, or `pytest` on a saved file. Other
  commands install things or take minutes, so only the modules and scripts that they name are checked.
- `text` is the output of the block before it. A `...` stands for what differs from run to run.

A `python` block that needs a missing package is passed over, as is one that needs that block's names. The
rest is checked, and the page then skips.

To rewrite the outputs that have changed: `GPUSIM_REWRITE_DOCS=1 pytest tests/test_docs.py`.
"""

import contextlib
import importlib.util
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.marks import slow_unless

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(?P<language>.*)\n(?P<body>(?s:.*?))^```$", re.M)
# `gpusim raw` never ends without `--n`.
QUICK_COMMAND = re.compile(r"(\w+=\S* )*(gpusim (?!raw(?!.* --n ))|pytest (-q )?test_|python examples/)[^|]*")
OPTIONAL_PACKAGES = ("dask", "distributed", "matplotlib", "pandas", "simpy", "tqdm")
PASSED_OVER = object()
PYTHON = shlex.quote(sys.executable)
SHELL_PRELUDE = f"""
python() {{ {PYTHON} "$@"; }}
gpusim() {{ {PYTHON} -m gpusim "$@"; }}
pytest() {{ {PYTHON} -m pytest "$@"; }}
"""


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return list(BLOCK.finditer(read(page)))


def commands(block):
    lines = (re.sub(r"(^|\s+)#.*", "", line) for line in block["body"].splitlines())
    return [line for line in lines if line]


def is_runnable(block):
    if block["language"] == "sh":
        return all(QUICK_COMMAND.fullmatch(line) for line in commands(block))
    return block["language"] == "python"


def run_python(code, scope):
    if name := re.match(r"# (\w+\.py)\n", code):
        Path(name[1]).write_text(code, encoding="utf-8")
        return ""
    # The page grows into one script, so that errors and checkpoints find source text, as a user's would.
    script = Path("study.py").resolve()
    earlier = read(script) if script.exists() else ""
    script.write_text(earlier + code, encoding="utf-8")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile("\n" * earlier.count("\n") + code, script, "exec"), scope)
    return printed.getvalue()


def run_shell(lines):
    if sys.platform == "win32":
        pytest.skip("The shell blocks need bash.")
    script = "\n".join(lines).replace("python examples/", f"python {shlex.quote(str(ROOT))}/examples/")
    done = subprocess.run(
        ["bash", "-ec", SHELL_PRELUDE + script],
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def shows(text, printed):
    pattern = ".*".join(map(re.escape, text.split("...")))
    return re.fullmatch(pattern, re.sub(r" +$", "", printed, flags=re.M), re.S) is not None


def missing_package(error):
    named = (name for name in OPTIONAL_PACKAGES if re.search(rf"\b{name}\b", str(error)))
    return next((name for name in named if importlib.util.find_spec(name) is None), None)


def stale_outputs(page):
    """Run a page, and give each `text` block that is wrong, with what was really printed."""
    scope, printed, stale, missing = {"__name__": "page"}, None, [], set()
    for block in blocks(page):
        if block["language"] == "text" and printed is not PASSED_OVER:
            assert printed is not None, f"nothing that runs comes just before this output:\n{block[0]}"
            if not shows(block["body"], printed):
                stale.append((block, printed))
        if not is_runnable(block):
            printed = None
        elif block["language"] == "sh":
            printed = run_shell(commands(block))
        else:
            try:
                printed = run_python(block["body"], scope)
            except ImportError as error:
                if not (package := missing_package(error)):
                    raise
                missing.add(package)
                printed = PASSED_OVER
            except NameError:
                if not missing:
                    raise
                printed = PASSED_OVER
    if missing and not stale:
        pytest.skip(f"The other blocks pass, but some need {', '.join(sorted(missing))}.")
    return stale


def rewrite(page, stale):
    text = read(page)
    for block, printed in reversed(stale):
        assert "..." not in block["body"], f"edit this by hand:\n{block[0]}\nIt is now:\n{printed}"
        lines = "".join(line.rstrip() + "\n" for line in printed.splitlines())
        text = text[: block.start("body")] + lines + text[block.end("body") :]
    page.write_text(text, encoding="utf-8")


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@each([slow_unless(page == ROOT / "README.md", page) for page in PAGES if blocks(page)])
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stale = stale_outputs(page)
    if stale and os.environ.get("GPUSIM_REWRITE_DOCS") == "1":
        rewrite(page, stale)
    else:
        assert [block["body"] for block, _ in stale] == [printed for _, printed in stale], (
            "GPUSIM_REWRITE_DOCS=1 rewrites the outputs"
        )


def test_a_wrong_output_is_found_and_rewritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    template = (
        "```python\nx = 6\nprint(x)\n```\n```text\n{}\n```\n```python\nprint(7 * x)\n```\n```text\n{}\n```\n"
    )
    page.write_text(template.format("666", "4..."))
    rewrite(page, stale_outputs(page))
    assert read(page) == template.format("6", "4...")
    page.write_text(template.format("6", "5..."))
    assert [printed for _, printed in stale_outputs(page)] == ["42\n"]


def test_a_missing_package_costs_only_the_blocks_that_need_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pandas", None)
    page = tmp_path / "page.md"
    template = "```python\nimport {}\n```\n```text\n1\n```\n```python\nprint(6)\n```\n```text\n{}\n```\n"
    page.write_text(template.format("pandas", 6))
    with pytest.raises(pytest.skip.Exception, match="need pandas"):
        stale_outputs(page)
    monkeypatch.setattr(pytest, "skip", pytest.fail)
    page.write_text(template.format("pandas", 7))
    assert [printed for _, printed in stale_outputs(page)] == ["6\n"]
    page.write_text(template.format("pandass", 6))
    with pytest.raises(ImportError):
        stale_outputs(page)


@each(PAGES)
def test_no_block_escapes_the_checks(page):
    assert 2 * len(blocks(page)) == len(re.findall(r"^\s*```", read(page), re.M))
    assert {block["language"] for block in blocks(page)} <= {"python", "sh", "text"}


@each(PAGES)
def test_the_commands_name_what_exists(page):
    for module in re.findall(r"python -m ((?:benchmarks|tests|tools)[\w.]*)", read(page)):
        path = ROOT.joinpath(*module.split("."))
        assert (path / "__main__.py").exists() or path.with_suffix(".py").exists(), module
    for name in re.findall(r"(?<![\w/.])(?:benchmarks|examples|tests|tools)/[\w/.*-]*\w", read(page)):
        assert list(ROOT.glob(name)), name


@each(PAGES)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)", BLOCK.sub("", read(page))):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", BLOCK.sub("", read(target)), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles]


def test_ci_runs_the_readmes_test_command():
    shell = [block["body"].strip() for block in blocks(ROOT / "README.md") if block["language"] == "sh"]
    assert next(command for command in shell if "pytest" in command) in read(ROOT / ".ci" / "run")
