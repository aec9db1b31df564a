"""Builds blocks, branches and loops while carrying the known state along every path."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from gpusim.compiler.builder import Builder
from gpusim.compiler.frontend.merging import Catalogue, Join, State
from gpusim.compiler.frontend.values import Cell, Identity, Refusal, Unreachable
from gpusim.compiler.ir import (
    Block,
    Body,
    Fault,
    Guard,
    If,
    Jump,
    Label,
    Location,
    Loop,
    Var,
    is_number,
    next_serial,
    type_of,
    walk,
)

MOST_TURNS_COMPILED = 300
LONGEST_UNINTERRUPTED_LOOP = 64


class Arrival(NamedTuple):
    jump: Jump
    state: State
    loop_left: int | None
    """The serial of the outermost loop that the jump leaves."""


class Control(Builder):
    """Adds control flow to a builder. A method that ends the current body raises `Unreachable`."""

    def __init__(self) -> None:
        super().__init__()
        self.catalogue = Catalogue()
        self.follows_mixed = False
        """Whether a loop's variables inherit the marks of `Catalogue.mixed`, as single precision needs."""
        self._site_numbers: dict[Hashable, int] = {}
        self._last_joins: dict[int, Join] = {}
        self._identities: dict[int, Identity] = {}
        self.begin()

    def begin(self) -> None:
        """Start a pass over the whole program."""
        self.body = []
        self.state = State({}, {})
        self.arrivals: list[Arrival] = []
        self.location: Location | None = None
        """The line being compiled in the innermost of the user's functions."""
        self.site: Hashable = 0
        """Names the point being compiled, the same on every pass over a loop."""
        self.repeats = 0
        """How many of the user's loops and recursions enclose this point."""
        self._open_loops: list[int] = []

    def next_site(self) -> int:
        """A number for the current site. The site moves on, so a second request gets another."""
        number = self._site_numbers.setdefault(self.site, len(self._site_numbers) + 1)
        self.site = number
        return number

    def new_identity(self) -> Identity:
        identity = self._identities.setdefault(self.next_site(), Identity())
        identity.renew(next_serial())
        identity.is_unique = not self.repeats
        return identity

    def snapshot(self) -> Callable[[], None]:
        """A function that undoes all that is compiled from here on."""
        state, site, location, erase = self.state.copy(), self.site, self.location, self.eraser()

        def restore() -> None:
            self.state, self.site, self.location = state.copy(), site, location
            erase()

        return restore

    def eraser(self) -> Callable[[], None]:
        """A cheaper `snapshot`, for a path that is then ended."""
        body, repeats = self.body, self.repeats
        statements, arrivals, loops = len(body), len(self.arrivals), len(self._open_loops)

        def erase() -> None:
            self.repeats = repeats
            del body[statements:], self.arrivals[arrivals:], self._open_loops[loops:]

        return erase

    def capture(self, run: Callable[[], Any]) -> Body:
        """The statements that `run` builds, up to the end of its path."""
        with self.into([]) as body, suppress(Unreachable):
            run()
        return body

    def end_with(self, fault: Fault) -> NoReturn:
        self.add(fault)
        raise Unreachable

    def jump(self, label: Label) -> NoReturn:
        jump = Jump(label)
        self.add(jump)
        loop_left = next((serial for serial in self._open_loops if serial > label.serial), None)
        self.arrivals.append(Arrival(jump, self.state, loop_left))
        raise Unreachable

    def branch(self, condition: Var, yes: Callable[[], Any], no: Callable[[], Any]) -> None:
        """Run both sides to their ends. If `yes` can only fault, return, and let the caller go on as `no`."""
        state, mark = self.state, len(self.arrivals)
        self.state = state.copy()
        first = self.capture(yes)
        self.state = state
        if len(self.arrivals) == mark:
            self.add(Guard(first, operands=(condition,)))
            return
        mark = len(self.arrivals)
        second = self.capture(no)
        if len(self.arrivals) == mark:
            self.add(Guard(second, operands=(self.negate(condition),)))
            self.body += first
        else:
            self.add(If(first, second, operands=(condition,)))
        raise Unreachable

    def take_arrivals(self, label: Label, mark: int) -> list[Arrival]:
        recent = self.arrivals[mark:]
        self.arrivals[mark:] = [arrival for arrival in recent if arrival.jump.label is not label]
        return [arrival for arrival in recent if arrival.jump.label is label]

    def block(self, run: Callable[[Label], Any]) -> None:
        """Run code that jumps to a label, then go on from the label."""
        label, mark = Label(), len(self.arrivals)
        body = self.capture(lambda: run(label))
        arrivals = self.take_arrivals(label, mark)
        if not arrivals:
            self.body += body
            raise Unreachable
        if len(arrivals) == 1 and body[-1] is arrivals[0].jump:
            self.body += body[:-1]
            self.state = arrivals[0].state
            return
        join = Join(arrivals[0].state, self.catalogue)
        for arrival in arrivals[1:]:
            join.add(arrival.state)
        # What leaves a loop gets its own variable, so that lanes which leave early do not make the
        # loop's counters differ between lanes.
        loops_left = [arrival.loop_left for arrival in arrivals if arrival.loop_left is not None]
        if loops_left:
            join.detach_all(made_after=min(loops_left))
        for arrival in arrivals:
            arrival.jump.moves = join.moves(arrival.state, self)
        self.add(Block(body, label))
        self.state = join.state

    def loop(
        self, turn: Callable[[Label], Any], most_turns: int | None, changing: list[str | Cell]
    ) -> NoReturn:
        """Compile a turn again and again, until the state at its end fits the state at its start.

        `changing` saves a pass, by naming some of the variables that a turn will assign.
        """
        site, label, entry, mark = self.next_site(), Label(), self.state, len(self.arrivals)
        join = Join(entry, self.catalogue)
        for key in changing:
            if is_number(value := entry.get(key)):
                join.state.set(key, variable := join.variable(type_of(value)))
                if self.follows_mixed:
                    self.catalogue.mark_alike(variable, value)
        # Starting from the last pass's findings keeps nested loops from taking exponential time.
        if site in self._last_joins:
            join.imitate(self._last_joins[site])
        self._open_loops.append(label.serial)
        location, is_users = self.location, self.location is not None
        self.repeats += is_users
        ends: list[State] = []

        def one_turn() -> None:
            self.block(turn)
            ends.append(self.state)

        for _ in range(MOST_TURNS_COMPILED):
            del self.arrivals[mark:], ends[:]
            self.state, self.site = join.state.copy(), site
            body = self.capture(one_turn)
            if not ends or not join.add(ends[0], born_before=label.serial):
                break
        else:
            raise Refusal("a value gets deeper with each turn of this loop; use a list, or objects")
        self._open_loops.pop()
        self.repeats -= is_users
        self._last_joins[site] = join
        self.body += join.moves(entry, self)
        if ends:
            turns = most_turns and most_turns * _unchecked_turns(body)
            is_long = turns is None or turns > LONGEST_UNINTERRUPTED_LOOP**2
            back = Jump(label, join.moves(ends[0], self))
            self.add(
                Loop(
                    [*body, back],
                    label,
                    is_users and is_long,
                    1 if is_long else turns or 1,
                    location=location,
                )
            )
        else:
            self.body += body
        raise Unreachable


def _unchecked_turns(body: Body) -> int:
    return max((statement.turns for statement in walk(body) if isinstance(statement, Loop)), default=1)
