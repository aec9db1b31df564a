"""Models in the style of call-centre studies."""

import itertools
import random

import numpy as np
import simpy


class Tally:
    def __init__(self):
        self.calls = self.blocked = self.abandoned = self.delayed = self.in_time = 0
        self.waited = self.talked = 0.0


def caller(env, number, agents, rng, p, tally):
    tally.calls += 1
    if agents.count + len(agents.queue) >= p.lines:
        tally.blocked += 1
        print(f"{env.now:.3f} call {number} gets the busy tone")
        return

    rang = env.now
    with agents.request() as agent:
        hang_up = env.timeout(rng.exponential(p.patience))
        if agent not in (yield agent | hang_up):
            tally.abandoned += 1
            print(f"{env.now:.3f} call {number} hangs up")
            return

        wait = env.now - rang
        tally.waited += wait
        tally.delayed += wait > 0
        tally.in_time += wait <= 1 / 3
        print(f"{env.now:.3f} call {number} is answered")
        talk = p.talk if p.scripted else rng.exponential(p.talk)
        tally.talked += talk
        yield env.timeout(talk)


def switchboard(rng, p):
    """Erlang's queues, with running totals of the calls that ring after the warm-up."""
    env = simpy.Environment()
    agents = simpy.Resource(env, p.agents)
    ignored, tally = Tally(), Tally()

    def calls():
        for number in itertools.count():
            yield env.timeout(rng.exponential(1 / p.rate))
            if env.now > p.warm_up + p.duration:
                break
            env.process(caller(env, number, agents, rng, p, tally if env.now > p.warm_up else ignored))

    env.process(calls())
    env.run()
    return {
        "calls": tally.calls,
        "blocked": tally.blocked,
        "abandoned": tally.abandoned,
        "delayed": tally.delayed,
        "in_time": tally.in_time,
        "waited": tally.waited,
        "talked": tally.talked,
    }


CALLS_AN_HOUR = [30, 55, 70, 60, 40, 50, 45, 25]


class HelpDesk:
    """A call waits for its own team, and after a minute also for a generalist."""

    def __init__(self, env):
        self.env = env
        self.teams = {"billing": simpy.Resource(env, 2), "faults": simpy.Resource(env, 2)}
        self.generalists = simpy.Resource(env, 1)
        self.records = []

    def call(self, name, topic, attempt=1):
        rang = self.env.now
        team = self.teams[topic]
        own = team.request()
        yield own | self.env.timeout(1)

        if own.triggered:
            pool, seat = team, own
        else:
            other = self.generalists.request()
            answered = yield self.env.any_of([own, other, self.env.timeout(random.expovariate(1 / 3))])
            if own in answered:
                pool, seat = team, own
                self.withdraw(self.generalists, other)
            elif other in answered:
                pool, seat = self.generalists, other
                self.withdraw(team, own)
            else:
                self.withdraw(team, own)
                self.withdraw(self.generalists, other)
                print(f"{self.env.now:.3f} {name} gives up attempt {attempt}")
                self.records.append((topic, "lost", self.env.now - rang))
                if attempt < 3 and random.random() < 0.6:
                    yield self.env.timeout(random.uniform(2, 10))
                    self.env.process(self.call(name, topic, attempt + 1))
                return

        by = "team" if pool is team else "generalist"
        print(f"{self.env.now:.3f} {name} is answered by a {by} about {topic}")
        self.records.append((topic, by, self.env.now - rang))
        yield self.env.timeout(random.expovariate(1 / 5))
        pool.release(seat)

    @staticmethod
    def withdraw(pool, request):
        if request.triggered:
            pool.release(request)
        else:
            request.cancel()

    def arrivals(self):
        peak = max(CALLS_AN_HOUR)
        for i in itertools.count(start=1):
            yield self.env.timeout(random.expovariate(peak / 60))
            if random.random() < CALLS_AN_HOUR[int(self.env.now // 60) % len(CALLS_AN_HOUR)] / peak:
                self.env.process(self.call("Caller %d" % i, random.choice(["billing", "faults"])))


def help_desk(hours=8):
    env = simpy.Environment()
    desk = HelpDesk(env)
    env.process(desk.arrivals())
    env.run(until=60 * hours)
    waits = [wait for _, by, wait in desk.records if by != "lost"]
    overflowed = len([entry for entry in desk.records if entry[1] == "generalist"])
    return {"wait": np.mean(waits), "lost": len(desk.records) - len(waits), "overflowed": overflowed}
