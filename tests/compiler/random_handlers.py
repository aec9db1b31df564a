"""Writes random nestings of try, with, loops and their exits, which keep a hash of the path that they take.

`python -m tests.compiler.random_handlers FIRST COUNT` compares many with CPython, or prints one.
"""

import random
import sys

import numpy as np

from tests.compiler.oracle import compiled, interpreted

MOST_STATEMENTS = 16
CLASSES = ("KeyError", "LookupError", "Jam", "RuntimeError")
PRELUDE = """
import gpusim as gs

class Jam(RuntimeError):
    pass

class Guard:
    def __init__(self, path, swallows):
        self.path, self.swallows = path, swallows

    def __enter__(self):
        note(self.path, 1)
        return 2

    def __exit__(self, kind, error, traceback):
        note(self.path, 3 if kind is None else 4 + (kind is Jam) + error.args[0])
        return self.swallows

def note(path, step):
    path[0] = (31 * path[0] + step) % 1000003
"""


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = self.statements = 0
        self.has_objects = seed % 2
        self.calls = []

    def number(self):
        return self.random.randint(1, 99)

    def chance(self):
        return self.random.choice([f"rng.random() < 0.{self.random.randint(2, 6)}", "(a + b) % 3 == 0"])

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def block(self, depth, exits):
        count = self.random.randint(1, 2 + (depth > 2))
        return ["    " + line for _ in range(count) for line in self.statement(depth, exits)]

    def simple(self, exits):
        error = f"raise {self.random.choice(CLASSES)}({self.random.choice(['a', 'b', '7'])})"
        leave = self.random.choice([error, error, "return a", "return 5", *exits, *exits])
        return self.random.choice(
            [
                [f"note(path, a + {self.number()})"],
                [f"a, b = b, (a + {self.number()}) % 100"],
                [f"if {self.chance()}:", f"    {leave}"],
                [f"if {self.chance()}:", f"    {error}"],
                [f"if {self.chance()}:", "    b += 1", f"    {leave}"],
                [leave] if self.random.random() < 0.4 else ["pass"],
                [f"assert {self.chance()} or b % 2, b"],
                *([line] for line in self.calls),
            ]
        )

    def attempt(self, depth, exits):
        lines = ["try:", *self.block(depth, exits)]
        clauses = self.random.randint(0, 2)
        for _ in range(clauses):
            wanted, name = self.random.choice([*CLASSES, "(Jam, KeyError)", "Exception"]), self.name()
            if self.random.random() < 0.5:
                lines += [f"except {wanted} as {name}:", f"    b = {name}.args[0]"]
                lines += self.block(depth, (*exits, "raise", f"raise {name}"))
            else:
                lines += [f"except {wanted}:", *self.block(depth, (*exits, "raise"))]
        if self.random.random() < 0.15:
            lines += ["except:", *self.block(depth, (*exits, "raise"))]
        if clauses and self.random.random() < 0.3:
            lines += ["else:", *self.block(depth, exits)]
        if not clauses or self.random.random() < 0.3:
            lines += ["finally:", *self.block(min(depth, 1), exits)]
        return lines

    def statement(self, depth, exits):
        self.statements += 1
        if depth == 0 or self.statements > MOST_STATEMENTS or self.random.random() < 0.25:
            return self.simple(exits)
        kind, name = self.random.randrange(12), self.name()
        if kind < 4 or (kind < 6 and not self.has_objects):
            return self.attempt(depth - 1, exits)
        if kind < 6:
            guards = [f"Guard(path, {self.chance()}) as b", "Guard(path, None)"][: self.random.randint(1, 2)]
            return [f"with {', '.join(guards)}:", *self.block(depth - 1, exits)]
        if kind == 6:
            return [f"if {self.chance()}:", *self.block(depth - 1, exits), "else:", *self.block(0, exits)]
        head = [
            [f"for {name} in range(a % 4):"],
            [f"for {name} in (1, 2):"],
            ["while rng.random() < 0.6:"],
            ["while rng.random() < 0.7 and risky(rng) > 1:"],
            ["while True:"],
        ][kind - 7]
        body = self.block(depth - 1, (*exits, "break", "continue"))
        if kind == 11:
            # A test that comes first would keep a `try` from starting the loop.
            stop = ["    if rng.random() < 0.4:", "        break"]
            return [
                *head,
                "    try:",
                *("    " + x for x in stop + body),
                "    except Jam:",
                "        a += 1",
            ]
        return head + body + (["else:", *self.block(0, exits)] if self.random.random() < 0.2 else [])

    def function(self, name, depth, *calls):
        self.statements, self.calls = MOST_STATEMENTS - 4 * depth, calls
        return [f"def {name}(rng, path, a, b):", *self.block(depth, ()), "    note(path, b)", "    return a"]

    def source(self):
        recursion = ["a = helper(rng, path, b, a) if rng.random() < 0.3 else a"] * (
            self.random.random() < 0.3
        )
        calls = ("a = helper(rng, path, b, a)", "b = sum([risky(rng) for _ in range(2) if a])")
        lines = [
            "def risky(rng):",
            "    if rng.random() < 0.2:",
            "        raise KeyError(3)",
            "    return 2",
            *self.function("helper", 2, *recursion),
            *self.function("body", 4, *calls),
            "def model(rng):",
            "    path = gs.scratch(1, int)",
            "    try:",
            "        result = body(rng, path, rng.integers(9), 1)",
            "    except Exception as error:",
            "        result = -error.args[0] - 100 * isinstance(error, LookupError)",
            "    return result, path[0], rng.random()",
        ]
        return PRELUDE + "\n".join(lines)


def random_model(seed):
    scope = {"__name__": "random_model"}
    exec(Writer(seed).source(), scope)
    return scope["model"]


def main(first, count=None):
    if count is None:
        print(Writer(first).source())
    for seed in range(first, first + (count or 0)):
        try:
            model = random_model(seed)
            np.testing.assert_array_equal(compiled(model, 64), interpreted(model, 64))
        except Exception as error:
            print(f"seed {seed}: {type(error).__name__}: {str(error).strip()[:200]!r}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
