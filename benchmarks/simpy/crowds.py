"""Models that keep thousands of processes alive, each of which waits in another way."""

import random

import simpy


def clocks(size, duration, drift):
    """Nearly all events tie, unless the clocks drift."""
    env = simpy.Environment()
    ticks = 0

    def clock(period):
        nonlocal ticks
        while True:
            yield env.timeout(period)
            ticks += 1

    for number in range(size):
        env.process(clock(1 + number % 7 + drift * random.random()))
    env.run(until=duration)
    return ticks


def sleepers(size, duration):
    """Their events tie in small groups, at a thousand different times."""
    env = simpy.Environment()
    wakings = 0

    def sleeper():
        nonlocal wakings
        while True:
            yield env.timeout(random.randint(1, 1000))
            wakings += 1

    for _ in range(size):
        env.process(sleeper())
    env.run(until=duration)
    return wakings


def terminals(size, duration):
    """Most of them stand in one queue."""
    env = simpy.Environment()
    servers = simpy.Resource(env, size // 20)
    waits = []

    def user():
        while True:
            yield env.timeout(random.expovariate(1 / 10))
            asked = env.now
            with servers.request() as turn:
                yield turn
                waits.append(env.now - asked)
                yield env.timeout(random.expovariate(1 / 2))

    for _ in range(size):
        env.process(user())
    env.run(until=duration)
    return sum(waits) / len(waits)


def waiting_list(size, duration):
    """Most of them stand in one queue, in order of priority."""
    env = simpy.Environment()
    surgeons = simpy.PriorityResource(env, size // 20)
    treated = [0, 0, 0]

    def patient():
        while True:
            yield env.timeout(random.expovariate(1 / 4))
            urgency = random.randrange(3)
            with surgeons.request(priority=urgency) as turn:
                yield turn
                yield env.timeout(random.expovariate(1 / 2))
            treated[urgency] += 1

    for _ in range(size):
        env.process(patient())
    env.run(until=duration)
    return treated


class Loom:
    def __init__(self, env):
        self.env, self.metres, self.is_broken = env, 0, False
        self.weaving = env.process(self.weave())
        env.process(self.wear())

    def weave(self):
        while True:
            try:
                yield self.env.timeout(random.uniform(5, 15))
                self.metres += 1
            except simpy.Interrupt:
                self.is_broken = True
                yield self.env.timeout(8)
                self.is_broken = False

    def wear(self):
        while True:
            yield self.env.timeout(random.expovariate(1 / 40))
            if not self.is_broken:
                self.weaving.interrupt()


def mill(size, duration):
    """Half of them interrupt the other half."""
    env = simpy.Environment()
    looms = [Loom(env) for _ in range(size // 2)]
    env.run(until=duration)
    return sum(loom.metres for loom in looms)


def gossip(size, duration):
    """Each waits for its own store, or for a time."""
    env = simpy.Environment()
    inboxes = [simpy.Store(env) for _ in range(size)]
    counts = {"heard": 0, "hops": 0}

    def node(inbox):
        letter = inbox.get()
        while True:
            got = yield letter | env.timeout(random.expovariate(1 / 20))
            hops = 0
            if letter in got:
                hops, letter = got[letter], inbox.get()
                counts["heard"] += 1
                counts["hops"] += hops
            if hops < 4:
                yield env.timeout(random.random())
                inboxes[random.randrange(size)].put(hops + 1)

    for inbox in inboxes:
        env.process(node(inbox))
    env.run(until=duration)
    return counts


def market(size, duration):
    """All of them wait for one event."""
    env = simpy.Environment()
    bell = env.event()
    trades = 0

    def trader(limit):
        nonlocal trades
        while True:
            price = yield bell
            trades += price < limit

    def exchange():
        nonlocal bell
        while True:
            yield env.timeout(1)
            rung, bell = bell, env.event()
            rung.succeed(random.random())

    for _ in range(size):
        env.process(trader(random.random()))
    env.process(exchange())
    env.run(until=duration)
    return trades


def cluster(size, duration):
    """Tasks of higher priority take the cores of others."""
    env = simpy.Environment()
    cores = simpy.PreemptiveResource(env, size // 20)
    counts = {"done": 0, "evicted": 0}

    def tenant():
        while True:
            yield env.timeout(random.expovariate(1 / 20))
            with cores.request(priority=random.randrange(10)) as core:
                try:
                    yield core
                    yield env.timeout(random.expovariate(1))
                    counts["done"] += 1
                except simpy.Interrupt:
                    counts["evicted"] += 1

    for _ in range(size):
        env.process(tenant())
    env.run(until=duration)
    return counts
