"""What the processes of a random network share. It is plain SimPy."""

import simpy
from simpy.resources.resource import Preempted

PRIME = 2**31 - 1
LARGE_PRIME = 2**40 - 87


class Mishap(Exception):
    pass


class World:
    """All processes roll the same dice as they run, so one event out of order changes all that follows."""

    def __init__(self, seed):
        self.state, self.digest, self.notes = seed * 7919 % PRIME + 1, 0, 0
        self.env = env = simpy.Environment(self.roll(2))
        self.plain = simpy.Resource(env, 1 + self.roll(2))
        self.ranked = simpy.PriorityResource(env, 1 + self.roll(2))
        self.seized = simpy.PreemptiveResource(env, 1 + self.roll(3))
        self.tank = simpy.Container(env, 3 + self.roll(4), init=self.roll(4))
        self.shelf = simpy.Store(env, 1 + self.roll(3))
        self.sieve = simpy.FilterStore(env, 1 + self.roll(4))
        self.pile = simpy.PriorityStore(env, 2 + self.roll(6))
        self.signals = [env.event(), env.event()]
        self.processes = []

    def roll(self, sides):
        self.state = self.state * 48271 % PRIME
        return self.state // 16 % sides

    def note(self, who, what, value=0):
        """One line of the trace. The digest covers every line, in order."""
        print(int(self.env.now), who, what, int(value))
        line = ((int(self.env.now) * 32 + who) * 256 + what) * 1024 + int(value)
        self.digest = (self.digest * 1_000_003 + line) % LARGE_PRIME
        self.notes += 1

    def census(self):
        """A code for how full everything is."""
        code = self.tank.level
        for resource in (self.plain, self.ranked, self.seized):
            code = 7 * code + resource.count + 3 * len(resource.queue)
        for store in (self.shelf, self.sieve, self.pile):
            code = 5 * code + len(store.items)
        return code

    def anyone(self):
        return self.processes[self.roll(len(self.processes))]

    def poke(self, cause):
        victim = self.anyone()
        if victim.is_alive and victim is not self.env.active_process:
            victim.interrupt(cause)

    def fire(self, value):
        k = self.roll(2)
        self.signals[k].succeed(value)
        self.signals[k] = self.env.event()

    def spoil(self, value):
        k = self.roll(2)
        self.signals[k].fail(Mishap(value))
        self.signals[k].defused = True
        self.signals[k] = self.env.event()

    def cause_of(self, interrupt):
        cause = interrupt.cause
        if isinstance(cause, Preempted):
            return 100 + 32 * int(cause.usage_since) + self.processes.index(cause.by)
        return cause

    def outputs(self):
        return self.digest, self.notes, self.census(), self.env.now, self.state
