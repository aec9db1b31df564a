"""Writes the source of a random network, so that the compiler meets ever new shapes of process."""

import linecache
import random
import textwrap
from typing import NamedTuple

from tests.compiler.random_containers.program import Statement

DEEPEST = 3
_HEAD = """import simpy

from tests.simpy_models.networks.world import Mishap, World


def guarded(steps):
    try:
        return (yield from steps)
    except Mishap:
        return 0


def model(rng, p):
"""
_START = "w = World(p.seeds[rng.item])\nenv, total = w.env, 0"
_LOCALS = "nonlocal total\nx, y, seen = who, 0.5, []\nyield from ()"
_HANDLERS = {
    "except simpy.Interrupt as error:": "x = w.cause_of(error)",
    "except Mishap as error:": "x = error.args[0]",
    "except (Mishap, simpy.Interrupt):": "x += 1",
    "finally:": "y += 1",
}


class Network(NamedTuple):
    seed: int
    statements: tuple[Statement, ...]
    outputs = {}  # noqa: RUF012
    """None depends on a statement, so shrinking may drop any."""

    def source(self):
        body = "\n".join([_START, *(each.source() for each in self.statements), "return *w.outputs(), total"])
        return f"{_HEAD}{textwrap.indent(body, '    ')}\n"

    def mentions(self, name):
        return False

    def model(self):
        source, file, scope = self.source(), f"network_{self.seed}.py", {}
        # So that an error can quote its line.
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        exec(compile(source, file, "exec"), scope)
        return scope["model"]


class Writer:
    """Each function is a generator with the locals `x`, `y` and `seen`, and calls only earlier ones."""

    def __init__(self, seed):
        self.random, self.functions, self.marks, self.room = random.Random(seed), [], 0, 0
        kinds = [self.sleep, self.signal, self.condition, self.call, self.hold, self.transfer, self.poke]
        self.simple = self.random.sample(kinds, self.random.randint(3, 5))
        self.resources = self.random.sample(["plain", "ranked", "seized"], self.random.randint(1, 2))
        self.stores = self.random.sample(["tank", "shelf", "sieve", "pile"], self.random.randint(1, 2))

    def pick(self, *options):
        return self.random.choice(options)

    def note(self, value="x"):
        self.marks += 1
        return Statement(f"w.note(who, {self.marks}, {value})")

    def number(self):
        return self.pick("who", "x % 7", "w.roll(9)", "len(seen)", "total % 5", "3")

    def timeout(self):
        delay = self.pick("0", "1", "1", "2", "w.roll(3)", "x % 3", "0.5", "y % 2")
        return f"env.timeout({delay}, {self.number()})"

    def event(self):
        return self.pick(self.timeout(), self.timeout(), "w.signals[w.roll(2)]", "w.anyone()")

    def sleep(self, depth, in_loop):
        form = self.pick(
            "yield {}", "x = yield {}", "x += yield {}", "seen.append((yield {}))", "total += yield {}"
        )
        return [Statement(form.format(self.timeout())), self.note()]

    def signal(self, depth, in_loop):
        listen = f"x = len((yield w.signals[w.roll(2)] | {self.timeout()}).events)"
        fire, spoil = f"w.fire({self.number()})", f"w.spoil({self.number()})"
        return [Statement(self.pick(fire, fire, spoil, listen, "x = yield w.signals[0]")), self.note()]

    def poke(self, depth, in_loop):
        return [Statement(f"w.poke({self.number()})")]

    def condition(self, depth, in_loop):
        form = self.pick(
            "a | b", "a & b", f"a | b | {self.event()}", f"(a & b) | {self.timeout()}", "env.any_of([b, a])",
            f"env.all_of([a, b, {self.event()}])", "simpy.AllOf(env, (a, a))",
            "simpy.AnyOf(env, [a, b][: x % 3])",
        )  # fmt: skip
        reading = self.pick(
            "(a in got) + 2 * (b in got)",
            "got[a] if a in got and a.ok else -1",
            "len(got.todict())",
            "sum(event.value for event in got if event.ok)",
            "a.triggered + 2 * b.processed",
        )
        return [Statement(f"a, b = {self.event()}, {self.event()}\ngot = yield {form}"), self.note(reading)]

    def call(self, depth, in_loop):
        if not self.functions:
            return self.sleep(depth, in_loop)
        name = self.random.choice(self.functions)
        if self.random.random() < 0.4:
            return [Statement(f"x += yield from {name}(who)"), self.note()]
        start = f"child = env.process(guarded({name}(len(w.processes))))\nw.processes.append(child)"
        wait = self.pick("", "\nx = yield child", f"\nyield child | {self.timeout()}")
        return [
            Statement("if len(w.processes) < 16:", (Statement(start + wait), self.note("child.is_alive")))
        ]

    def hold(self, depth, in_loop):
        name, request = self.random.choice(self.resources), f"request{depth}"
        priority = self.pick("x % 3", "w.roll(3)", "priority=who % 2", "")
        preempt = self.pick("", ", preempt=w.roll(2) > 0") if priority else ""
        call = f"w.{name}.request({'' if name == 'plain' else priority + preempt})"
        inside = (
            self.note("w.census()"),
            Statement(f"yield {self.timeout()}"),
            *self.block(depth + 1, in_loop),
        )
        if self.random.random() < 0.5:
            body = (Statement(f"yield {request}"), *inside)
        else:
            body = (
                Statement(f"if {request} in (yield {request} | {self.timeout()}):", inside, (self.note(),)),
            )
        if self.random.random() < 0.7:
            return [Statement(f"with {call} as {request}:", body)]
        ending = (Statement(f"{request}.cancel()\nw.{name}.release({request})"),)
        return [Statement(f"{request} = {call}\ntry:", body, ending, "finally:")]

    def transfer(self, depth, in_loop):
        wanted = self.pick("lambda item: item % 2 == x % 2", "lambda item, k=x: item > k % 5", "")
        put, get, reading = {
            "tank": ("1 + x % 3", "1 + w.roll(3)", "w.tank.level"),
            "shelf": (self.number(), "", "move.value"),
            "sieve": ("w.roll(9)", wanted, "move.value"),
            "pile": (f"simpy.PriorityItem(w.roll(3), {self.number()})", "", "move.value.item"),
        }[name := self.random.choice(self.stores)]
        is_put = self.random.random() < 0.5
        call = f"w.{name}.put({put})" if is_put else f"w.{name}.get({get})"
        note = self.note("w.census()" if is_put else reading)
        patient = Statement(f"if move in (yield move | {self.timeout()}):", (note,))
        return self.pick(
            [Statement(call)],
            [Statement(f"move = {call}\nyield move"), note],
            [Statement(f"move = {call}"), patient],
            [Statement(f"with {call} as move:", (patient,))],
            [Statement(f"with {call} as move:", (patient,))],
        )

    def loop(self, depth, in_loop):
        turn = f"turn{depth}"
        opening = self.pick(
            f"for {turn} in range(1 + w.roll(3)):",
            f"for {turn} in [x % 3, 2]:",
            f"for {turn}, _ in enumerate(seen[-2:] + [0]):",
            "while w.roll(3):",
        )
        use = () if opening.startswith("while") else (self.note(turn),)
        return [Statement(opening, (*self.block(depth + 1, True), *use))]

    def branch(self, depth, in_loop):
        test = self.pick("w.roll(2)", "x % 2", "y > 2", "seen", "env.now % 2 < 1")
        return [Statement(f"if {test}:", self.block(depth + 1, in_loop), self.block(depth + 1, in_loop))]

    def attempt(self, depth, in_loop):
        clause = self.random.choice(list(_HANDLERS))
        body = self.block(depth + 1, in_loop)
        handler = (Statement(_HANDLERS[clause]), self.note(), *self.pick((), self.block(DEEPEST, in_loop)))
        return [Statement("try:", body, handler, clause)]

    def leave(self, depth, in_loop):
        way = self.pick("return x", "raise Mishap(x % 9)", *["break", "continue"] * in_loop)
        return [Statement("if w.roll(4) == 0:", (Statement(way),))]

    def compute(self, depth, in_loop):
        return [
            Statement(self.pick("y = 1.5 * y % 8", "x = (3 * x + total) % 101", "total += sum(seen) % 7"))
        ]

    def block(self, depth, in_loop=False):
        statements = []
        for _ in range(self.random.randint(1, 2)):
            self.room -= 1
            can_nest = depth < DEEPEST and self.room > 0
            kinds = [kind for kind in self.simple if can_nest or kind != self.hold]
            nested = [self.loop, self.branch, self.attempt, self.attempt] * can_nest
            statements += self.pick(*kinds, *kinds, *nested, self.leave, self.compute)(depth, in_loop)
        return tuple(statements)

    def function(self, name):
        self.room = 6
        caught = (Statement("x = w.cause_of(error)"), self.note())
        turn = Statement("try:", (*self.block(1, True), *self.block(1, True)), caught, next(iter(_HANDLERS)))
        body = (Statement("for _ in range(2 + w.roll(3)):", (turn,)), self.note("x + 2 * y + sum(seen)"))
        self.functions.append(name)
        opening = f"def {name}(who):\n{textwrap.indent(_LOCALS, '    ')}"
        return Statement(opening, (*body, Statement("return x % 100")))

    def network(self):
        statements = [self.function(f"process{k}") for k in range(self.random.randint(2, 3))]
        for name in self.functions:
            start = f"w.processes.append(env.process(guarded({name}(len(w.processes)))))"
            statements.append(Statement("for _ in range(1 + w.roll(3)):", (Statement(start),)))
            if self.random.random() < 0.3:
                statements.append(Statement(f"env.run(until={self.pick('env.now + 2', 'env.timeout(1)')})"))
        return (*statements, Statement(self.pick("env.run()", "env.run(until=env.now + 30)")))


def written(seed):
    return Network(seed, Writer(seed).network())
