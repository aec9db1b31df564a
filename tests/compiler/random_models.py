"""Writes random models with nested control flow, in arithmetic that CPython does exactly as gpusim does."""

import random

import gpusim as gs

MOST_STATEMENTS = 14
REALS = ("a", "b", "c")
COUNTS = ("m", "k")
DRAWS = (
    "rng.random()",
    "rng.standard_normal()",
    "rng.exponential(0.5)",
    "rng.uniform(-1, 2)",
    "rng.child('side').random()",
    "float(rng.standard_normal(dtype='float32'))",
)


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.loops = self.statements = 0

    def choose(self, *options):
        """Options are functions, so only the chosen one is written."""
        return self.random.choice(options)()

    def real(self, depth=2):
        if depth == 0:
            return self.random.choice([*REALS, *REALS, *DRAWS, "0.75", "p.rate", "store[m % 4]"])
        return self.choose(
            lambda: self.real(0),
            lambda: f"({self.real(depth - 1)} {self.random.choice('+-')} {self.real(depth - 1)})",
            lambda: f"(0.5 * {self.real(depth - 1)} * {self.random.choice(DRAWS[:1] + DRAWS[3:])})",
            lambda: f"{self.random.choice(['min', 'max'])}({self.real(depth - 1)}, {self.real(depth - 1)})",
            lambda: f"({self.real(depth - 1)} if {self.condition(0)} else {self.count()})",
        )

    def count(self):
        return self.random.choice([*COUNTS, "p.turns", "2", "int(rng.integers(4))", "(m + k) % 3"])

    def condition(self, depth=1):
        simple = (
            lambda: f"{self.real(0)} < {self.real(0)}",
            lambda: f"rng.random() < 0.{self.random.randint(1, 9)}",
            lambda: f"{self.count()} {self.random.choice(['==', '<', '!='])} {self.count()}",
            lambda: f"p.turns > {self.random.randint(1, 4)}",
        )
        if depth == 0 or self.random.random() < 0.6:
            return self.choose(*simple)
        return f"({self.condition(0)} {self.random.choice(['and', 'or', 'and not'])} {self.condition(0)})"

    def block(self, depth, in_loop, may_call):
        lines = [
            line
            for _ in range(self.random.randint(1, 3))
            for line in self.statement(depth, in_loop, may_call)
        ]
        return ["    " + line for line in lines]

    def statement(self, depth, in_loop, may_call):
        exits = ["return a, b + c, m"] + ["break", "continue"] * (2 * in_loop)
        simple = (
            lambda: [f"{self.random.choice(REALS)} = {self.real()}"],
            lambda: [f"{self.random.choice(COUNTS)} = ({self.count()} + 1) % 5"],
            lambda: [f"store[{self.count()} % 4] = {self.real(1)}"],
            lambda: ["a, b, m, k = b, a, k, m"],
            lambda: [f"if {self.condition()} and rng.random() < 0.4:", f"    {self.random.choice(exits)}"],
            lambda: ["b, c, k = helper(rng, p, store, a, c, m)" if may_call else "c = -c"],
        )
        self.statements += 1
        if depth == 0 or self.statements > MOST_STATEMENTS or (depth < 3 and self.random.random() < 0.35):
            return self.choose(*simple)

        def inner(loops=in_loop):
            return self.block(depth - 1, loops, may_call)

        self.loops += 1
        name = f"turn{self.loops}"
        return self.choose(
            lambda: [f"if {self.condition()}:", *inner()],
            lambda: [
                f"if {self.condition()}:",
                *inner(),
                f"elif {self.condition()}:",
                *inner(),
                "else:",
                *inner(),
            ],
            lambda: [f"for {name} in range({self.count()}):", f"    k = {name}", *inner(True)],
            lambda: [f"for {name} in range(p.turns):", *inner(True), "else:", *inner()],
            lambda: [
                f"{name} = 0",
                f"while {name} < 4 and {self.condition()}:",
                f"    {name} += 1",
                *inner(True),
            ],
            lambda: ["while True:", "    if rng.random() < 0.4:", "        break", *inner(True)],
        )

    def source(self):
        return "\n".join(
            [
                "def helper(rng, p, store, a, b, m):",
                "    c, k = 0, 1",
                *self.block(1, False, False),
                "    return b, a - c, k",
                "def body(rng, p, store):",
                "    a, b, c, m, k = rng.random(), 1, p.rate, 0, p.turns",
                *self.block(3, False, True),
                "    return c, a * b, m + k",
                "def model(rng, p):",
                "    store = gs.scratch(4)",
                "    results = body(rng, p, store)",
                "    return *results, store, rng.random(), rng.standard_normal(), rng.exponential()",
            ]
        )


def random_model(seed):
    scope = {"gs": gs}
    exec(Writer(seed).source(), scope)
    return scope["model"]
