"""Writes a seed's program by filling the kinds' templates, so that it is well typed by construction."""

import itertools
import random
import re
from contextlib import contextmanager

from tests.compiler.random_containers import lists, objects, queues, records, scalars, tables
from tests.compiler.random_containers.program import Program, Statement

FAMILIES = (lists.KINDS, lists.KINDS, objects.KINDS, queues.KINDS, records.KINDS, tables.KINDS, tables.KINDS)
KINDS = {kind.name: kind for family in (scalars.KINDS, *FAMILIES) for kind in family}
GARBAGE = ("ints", "pairs", "rows", "account", "accounts", "job", "chain", "tree")
STATEMENTS, FEW_STATEMENTS = (10, 22), (6, 9)
DEEPEST_BLOCK = 2
RAISING_SHARE, GARBAGE_SHARE = 0.12, 0.2
_HOLE = re.compile(r"\$(\w+)")


class Writer:
    def __init__(self, seed, statements):
        self.seed, self.random = seed, random.Random(seed)
        self.pick = self.random.choice
        self.variables = {}
        self.numbers = itertools.count(1)
        self.statements_left = self.random.randint(*statements)
        self.may_draw = True

    def chance(self, share):
        return self.random.random() < share

    def new_name(self, stem):
        return f"{stem}{next(self.numbers)}"

    def named(self, kind):
        return [name for name, own in self.variables.items() if own is kind]

    @contextmanager
    def knowing(self, **kinds):
        """A block's own variables are not used after it, where they might be unbound."""
        outer, self.variables = self.variables, {**self.variables, **kinds}
        yield
        self.variables = outer

    def slice(self, step=""):
        start, stop = (
            self.pick(["", "", "$int", str(self.random.randint(-6, 6))]) for _ in ("start", "stop")
        )
        return f"{start}:{stop}{step}"

    def fill(self, template, subject=None, depth=1):
        shared = {"x": subject, "step": self.pick(["2", "3", "-1", "-2"])}
        if subject:
            shared["y"] = self.pick(self.named(self.variables[subject]))

        def hole(match):
            name = match[1]
            if name in ("t", "u") and name not in shared:
                shared[name] = self.new_name(name)
            if name in shared:
                return shared[name]
            if name == "small":
                return str(self.random.randrange(4))
            if name == "index":
                return self.fill(self.pick(["0", "-1", "$int % len($x)", "~($int % len($x))"]), subject, 0)
            if name in ("slice", "span"):
                return self.fill(self.slice(":$step" if name == "slice" else ""), subject, 0)
            return self.expression(KINDS[name], depth)

        return _HOLE.sub(hole, template)

    def readings(self, kind):
        return [(t, name) for name, own in self.variables.items() for t in own.reads.get(kind.name, ())]

    def expression(self, kind, depth):
        ways = [[(template, None) for template in kind.leaves], [("$x", name) for name in self.named(kind)]]
        if depth > 0:
            ways += [[(template, None) for template in kind.makes], *[self.readings(kind)] * 3]
        if not self.may_draw:
            ways = [[option for option in way if "rng" not in option[0]] for way in ways]
        return self.fill(*self.pick(self.pick([way for way in ways if way])), depth - 1)

    def declaration(self, kind):
        self.statements_left -= 1
        name = self.new_name(kind.name)
        if others := self.named(kind):
            value = self.pick(others) if self.chance(0.3) else self.expression(kind, 1)
        else:
            value = self.fill(self.pick(kind.leaves + kind.makes), depth=0)
        self.variables[name] = kind
        return Statement(f"{name} = {value}", declares=name, checksum=kind.checksum_of(name))

    def offered(self, what):
        """A variable, and one of its kind's templates for `what`. None if no variable has any."""
        names = [name for name, kind in self.variables.items() if getattr(kind, what)]
        if not names:
            return None
        name = self.pick(names)
        return self.pick(getattr(self.variables[name], what)), name

    def observation(self):
        subject = self.pick([name for name, kind in self.variables.items() if kind.reads])
        name, templates = self.pick(list(self.variables[subject].reads.items()))
        seen = self.new_name("seen")
        value = self.fill(self.pick(templates), subject, 0)
        return f"{seen} = {value}\ntrace = mix(trace, {KINDS[name].checksum_of(seen)})"

    def simple_statement(self, in_loop):
        share = self.random.random()
        if share < 0.15 and in_loop:
            return self.fill(f"if $bool: {self.pick(['break', 'continue'])}")
        if share < 0.7 and (change := self.offered("changes")):
            return self.fill(*change, depth=self.random.randrange(2))
        if share < 0.8:
            name = self.pick([name for name in self.variables if not name.startswith("turn")])
            return self.fill(f"$x = ${self.variables[name].name}", name)
        return self.observation()

    def block(self, depth, in_loop):
        return tuple(self.statement(depth + 1, in_loop) for _ in range(self.random.randint(1, 3)))

    def loop(self, depth):
        turn = self.new_name("turn")
        known, names = {turn: scalars.INT}, [name for name, kind in self.variables.items() if kind.loops]
        if names and self.chance(0.5):
            subject = self.pick(names)
            kind, templates = self.pick(list(self.variables[subject].loops.items()))
            item = self.new_name("item")
            known[item] = KINDS[kind]
            # The body may add to what the loop goes over.
            opening = f"for {turn}, {item} in enumerate({self.pick(templates)}):\n    if {turn} > 3: break"
        else:
            subject = None
            opening = self.pick(
                [
                    f"for {turn} in range(3):",
                    f"for {turn} in range($int % 5):",
                    f"{turn} = 0\nwhile {turn} < 4 and $bool:\n    {turn} += 1",
                ]
            )
        opening = self.fill(opening, subject)
        with self.knowing(**known):
            return Statement(opening, self.block(depth, True))

    def statement(self, depth=0, in_loop=False):
        self.statements_left -= 1
        if depth >= DEEPEST_BLOCK or self.statements_left < 3 or self.chance(0.7):
            return Statement(self.simple_statement(in_loop))
        if self.chance(0.5):
            return self.loop(depth)
        opening, body = self.fill("if $bool:"), self.block(depth, in_loop)
        return Statement(opening, body, self.block(depth, in_loop) if self.chance(0.5) else ())

    def garbage_loop(self):
        """Thousands of values die young. A few live on, in a ring or in the program's own variables."""
        self.statements_left -= 4
        kind = KINDS[self.pick(GARBAGE)]
        turn, young, ring = map(self.new_name, ("turn", "young", "ring"))
        first = self.fill(self.pick(kind.leaves), depth=0)
        turns = self.fill(f"{self.random.randint(1500, 3000)} + 99 * ($int % 4)", depth=0)
        opening = f"{ring} = [{first}] * 7\nfor {turn} in range({turns}):"
        # A draw takes CPython's stream so long that thousands of them would be most of the test.
        outer, self.variables, self.may_draw = self.variables, {turn: scalars.INT}, False
        value = self.fill(self.pick(kind.leaves), depth=0)
        self.variables, self.may_draw = outer, True
        kept = f"{ring}[{turn} % 7]"
        opening += f"\n    {young} = {value}\n    if {turn} % 53 == 0:"
        opening += f"\n        trace = mix(trace, {kind.checksum_of(kept)})\n        {kept} = {young}"
        with self.knowing(**{young: kind}):
            rarely = Statement(f"if {turn} % 499 == 0:", self.block(DEEPEST_BLOCK, False))
        return Statement(opening, (Statement(f"trace = mix(trace, {kind.checksum_of(young)})"), rarely))

    def risk(self):
        """Only some items take it, so that the lowest one to fail is seldom the first."""
        self.statements_left -= 1
        risk = self.offered("risks") or ("trace = mix(trace, SHORT[$int])", None)
        tries = "for _ in range(6 if rng.random() < 0.2 else 0):"
        return Statement(tries, (Statement(self.fill(*risk, depth=0)),))

    def theme(self):
        """A few kinds, so that their variables meet often, and one missing feature fails few programs."""
        families = self.random.sample(FAMILIES, self.random.randint(1, 2))
        kinds = [self.pick([kind for kind in family if kind.reads]) for family in families]
        parts = [KINDS[name] for kind in kinds for name in kind.reads if KINDS[name].changes]
        return kinds + ([self.pick(parts)] if parts else [])

    def program(self):
        kinds = self.theme()
        statements = [self.declaration(kind) for kind in (scalars.INT, *kinds)]
        extras = [lambda: self.declaration(self.pick(kinds))] * self.random.randint(1, 2)
        may_raise = self.chance(RAISING_SHARE)
        extras += [self.risk] * may_raise + [self.garbage_loop] * self.chance(GARBAGE_SHARE)
        while extras or self.statements_left > 0:
            is_due = extras and (self.statements_left <= 0 or self.chance(0.5))
            statements.append(extras.pop(0)() if is_due else self.statement())
        return Program(self.seed, tuple(statements), may_raise)


def written(seed, is_short=False):
    return Writer(seed, FEW_STATEMENTS if is_short else STATEMENTS).program()
