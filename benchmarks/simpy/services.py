"""Models in the style of SimPy's documentation: plain functions, constants and prints."""

import itertools
import random

import simpy

CLERKS = 2
MEAN_GAP = 1.6
MEAN_SERVICE = 3.0
PATIENCE = (2, 9)


def sender(env, name, counter, stats):
    """Someone with a parcel, who leaves if the line is too slow."""
    arrived = env.now
    print(f"{env.now:8.3f} {name} comes in and finds {len(counter.queue)} in line")

    with counter.request() as req:
        result = yield req | env.timeout(random.uniform(*PATIENCE))
        waited = env.now - arrived

        if req in result:
            stats["waits"].append(waited)
            print(f"{env.now:8.3f} {name} reaches a clerk after {waited:.3f}")
            yield env.timeout(random.expovariate(1 / MEAN_SERVICE))
            print(f"{env.now:8.3f} {name} is done")
        else:
            stats["walked out"] += 1
            print(f"{env.now:8.3f} {name} walks out")


def street(env, counter, stats):
    for i in itertools.count():
        yield env.timeout(random.expovariate(1 / MEAN_GAP))
        env.process(sender(env, f"Sender {i:03d}", counter, stats))


def post_office(duration=480):
    env = simpy.Environment()
    counter = simpy.Resource(env, capacity=CLERKS)
    stats = {"waits": [], "walked out": 0}
    env.process(street(env, counter, stats))
    env.run(until=duration)
    return len(stats["waits"]), max(stats["waits"]), stats["walked out"]


class Ferry:
    """It sails when it is full, or twenty minutes after it docks."""

    def __init__(self, env, places):
        self.env = env
        self.places = places
        self.aboard = 0
        self.crossings = 0
        self.at_dock = False
        self.docked = env.event()
        self.full = env.event()
        self.landed = env.event()
        self.action = env.process(self.run())

    def run(self):
        while True:
            self.at_dock = True
            self.docked.succeed()
            self.docked = self.env.event()
            yield self.full | self.env.timeout(20)

            self.at_dock = False
            print("%.2f: the ferry sails with %d cars" % (self.env.now, self.aboard))
            yield self.env.timeout(random.triangular(6, 12, 7))
            self.crossings += 1
            self.landed.succeed(value=self.crossings)
            self.landed, self.full, self.aboard = self.env.event(), self.env.event(), 0
            yield self.env.timeout(6)

    def board(self):
        self.aboard += 1
        if self.aboard == self.places:
            self.full.succeed()
        return self.landed


def motorist(env, number, ferry, journeys):
    start = env.now
    while not ferry.at_dock or ferry.aboard == ferry.places:
        yield ferry.docked
    crossing = yield ferry.board()
    print("%.2f: car %d lands from crossing %d" % (env.now, number, crossing))
    journeys.append(env.now - start)


def river_crossing(duration=720):
    def traffic(env):
        number = 0
        while True:
            yield env.timeout(random.expovariate(0.4))
            number += 1
            env.process(motorist(env, number, ferry, journeys))

    env = simpy.Environment()
    ferry = Ferry(env, places=12)
    journeys = []
    env.process(traffic(env))
    env.run(until=duration)
    return {"crossings": ferry.crossings, "cars": len(journeys), "longest": max(journeys)}


def job(env, name, runners, minutes):
    """Returns the minutes that are billed."""
    with runners.request() as turn:
        yield turn
        billed = random.lognormvariate(0, 0.3) * minutes
        yield env.timeout(billed)
    print(f"{env.now:.3f} {name} passes")
    return billed


def pipeline(env, commit, runners):
    billed = yield env.process(job(env, f"build {commit}", runners, 4))

    shards = [env.process(job(env, f"test {commit}.{k}", runners, 6)) for k in range(random.randint(2, 5))]
    results = yield env.all_of(shards)
    for minutes in results.values():
        billed += minutes

    mirrors = [env.timeout(random.uniform(1, 3), value=site) for site in ("east", "west", "north")]
    first = yield simpy.AnyOf(env, mirrors)
    for upload in first:
        print(f"{env.now:.3f} commit {commit} is on the {upload.value} mirror")

    docs = env.process(job(env, f"docs {commit}", runners, 2))
    notes = env.timeout(2.5)
    done = yield docs & notes
    return billed + done[docs]


def release_train(commits=40):
    def team(env, runners):
        pipelines = []
        for commit in range(commits):
            pipelines.append(env.process(pipeline(env, commit, runners)))
            yield env.timeout(random.expovariate(1 / 9))
        yield simpy.AllOf(env, pipelines)
        return max(each.value for each in pipelines)

    env = simpy.Environment()
    dearest = env.run(until=env.process(team(env, simpy.Resource(env, 4))))
    return env.now, dearest


class LinkDown(Exception):
    pass


class Link:
    """A radio link that delays packets, loses some, and sometimes drops altogether."""

    def __init__(self, env, rng):
        self.env, self.rng = env, rng
        self.inbox = simpy.Store(env)

    def carry(self, sequence, ack):
        yield self.env.timeout(self.rng.uniform(0.5, 2.5))
        luck = self.rng.random()
        if luck < 0.03:
            ack.fail(LinkDown(sequence))
        elif luck > 0.15:
            self.inbox.put((sequence, ack))

    def send(self, sequence):
        ack = self.env.event()
        self.env.process(self.carry(sequence, ack))
        return ack


def transmitter(env, link, counts):
    sequence = 0
    while True:
        ack = link.send(sequence)
        counts["sent"] += 1
        try:
            answer = yield ack | env.timeout(3)
        except LinkDown as error:
            print(f"{env.now:.3f} the link drops at packet {error.args[0]}")
            counts["drops"] += 1
            yield env.timeout(10)
            continue
        if ack in answer:
            sequence = answer[ack] + 1
        else:
            print(f"{env.now:.3f} no answer to packet {sequence}")


def receiver(env, link, counts):
    while True:
        sequence, ack = yield link.inbox.get()
        if sequence == counts["delivered"]:
            counts["delivered"] += 1
            print(f"{env.now:.3f} packet {sequence} is delivered")
        yield env.timeout(link.rng.exponential(0.4))
        ack.succeed(sequence)


def stop_and_wait(rng, p):
    env = simpy.Environment()
    link = Link(env, rng)
    counts = {"sent": 0, "delivered": 0, "drops": 0}
    env.process(transmitter(env, link, counts))
    env.process(receiver(env, link, counts))
    env.run(until=p.duration)
    return counts
