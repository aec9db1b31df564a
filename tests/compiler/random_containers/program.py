"""A random program as a tree of statements, and its source."""

import linecache
import re
import textwrap
from typing import NamedTuple

from tests.compiler.random_containers import library

_IMPORTS = (
    "import bisect",
    "import heapq",
    "from collections import Counter, defaultdict, deque",
    "",
    f"from {library.__name__} import *",
)


class Statement(NamedTuple):
    text: str
    """One or more lines. If there is a body, they open it."""
    body: "tuple[Statement, ...] | None" = None
    otherwise: "tuple[Statement, ...]" = ()
    clause: str = "else:"
    """What opens `otherwise`."""
    declares: str = ""
    checksum: str = ""
    """Of the variable that it declares."""

    def source(self):
        opened = [] if self.body is None else [_indented(self.body)]
        closed = [self.clause, _indented(self.otherwise)] if self.otherwise or self.clause != "else:" else []
        return "\n".join([self.text, *opened, *closed])


def _indented(block):
    return textwrap.indent("\n".join(statement.source() for statement in block) or "pass", "    ")


class Program(NamedTuple):
    seed: int
    statements: tuple[Statement, ...]
    may_raise: bool

    @property
    def outputs(self):
        """Expressions by name. `trace` gathers what was read on the way, and a last draw counts the draws."""
        checksums = {each.declares: each.checksum for each in self.statements if each.declares}
        return {**checksums, "trace": "trace", "the last draw": "rng.random()"}

    def source(self):
        results = "".join(f"    {expression},\n" for expression in self.outputs.values())
        body = (Statement("trace = 0"), *self.statements, Statement(f"return (\n{results})"))
        return "\n".join([*_IMPORTS, "", "", "def model(rng):", _indented(body), ""])

    def mentions(self, name):
        return re.search(rf"\b{name}\b", self.source()) is not None

    def model(self):
        source, file, scope = self.source(), f"program_{self.seed}.py", {}
        # So that an error can quote its line.
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        exec(compile(source, file, "exec"), scope)
        return scope["model"]
