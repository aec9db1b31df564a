"""Models in the style of factory studies: a line, breakdowns, a job shop, stock, and a large fleet."""

import random
from collections import Counter, namedtuple

import numpy as np
import simpy


class Station:
    """It is starved while the buffer before it is empty, and blocked while the one after it is full."""

    def __init__(self, env, name, cycle, upstream, downstream):
        self.env = env
        self.name = name
        self.cycle = cycle
        self.upstream = upstream
        self.downstream = downstream
        self.reset()
        env.process(self.work())

    def reset(self):
        self.made = 0
        self.blocked = 0.0

    def work(self):
        while True:
            part = yield self.upstream.get()
            yield self.env.timeout(random.weibullvariate(self.cycle, 2))
            finished = self.env.now
            yield self.downstream.put(part)
            self.blocked += self.env.now - finished
            self.made += 1
            print(f"{self.env.now:.3f} {self.name} passes on part {part['id']}")


def assembly_line(buffer=2, shifts=2):
    env = simpy.Environment()
    buffers = [simpy.Store(env, capacity=buffer) for _ in range(5)]
    cycles = {"press": 2.0, "weld": 2.4, "paint": 2.2, "pack": 1.8}
    stations = [
        Station(env, name, cycle, buffers[k], buffers[k + 1])
        for k, (name, cycle) in enumerate(cycles.items())
    ]
    lead_times = []

    def supply():
        serial = 0
        while True:
            serial += 1
            yield buffers[0].put({"id": serial, "released": env.now})

    def ship():
        while True:
            part = yield buffers[-1].get()
            lead_times.append(env.now - part["released"])

    env.process(supply())
    env.process(ship())

    env.run(until=60)
    lead_times.clear()
    for station in stations:
        station.reset()

    for shift in range(shifts):
        env.run(until=env.now + 240)
        print(f"After shift {shift + 1}, the buffers hold", [len(each.items) for each in buffers])
    return stations[-1].made, stations[0].blocked, max(lead_times)


class Filler:
    """It fills crates of bottles from a shared tank, until a jam or a power cut stops it."""

    def __init__(self, env, number, tank, fitters, stops):
        self.env, self.name = env, "Filler " + str(number)
        self.tank, self.fitters, self.stops = tank, fitters, stops
        self.crates = 0
        self.running = False
        self.process = env.process(self.fill())
        env.process(self.wear())

    def fill(self):
        while True:
            yield self.tank.get(24)
            left = random.gauss(3.0, 0.2)
            while left > 0:
                started = self.env.now
                self.running = True
                try:
                    yield self.env.timeout(left)
                    left = 0
                except simpy.Interrupt as stop:
                    left -= self.env.now - started
                    self.stops[stop.cause] += 1
                    print(f"{self.env.now:.3f} {self.name} stops for a {stop.cause}")
                    if stop.cause == "jam":
                        yield from self.repair()
                    else:
                        yield self.env.timeout(4)
            self.running = False
            self.crates += 1

    def repair(self):
        with self.fitters.request() as fitter:
            yield fitter
            yield self.env.timeout(random.uniform(3, 12))
        print(f"{self.env.now:.3f} {self.name} is mended")

    def halt(self, cause):
        if self.running:
            self.running = False
            self.process.interrupt(cause)

    def wear(self):
        while True:
            yield self.env.timeout(random.expovariate(1 / 45))
            self.halt("jam")


def mixer(env, tank):
    while True:
        yield env.timeout(random.uniform(8, 14))
        yield tank.put(300)
        print(f"{env.now:.3f} a batch brings the tank to {tank.level:.0f} litres")


def grid(env, fillers):
    while True:
        yield env.timeout(random.expovariate(1 / 120))
        for filler in fillers:
            filler.halt("power cut")


def bottling_plant(duration=960):
    env = simpy.Environment()
    tank = simpy.Container(env, capacity=800, init=500)
    fitters = simpy.Resource(env)
    stops = Counter()
    fillers = [Filler(env, number, tank, fitters, stops) for number in range(4)]
    env.process(mixer(env, tank))
    env.process(grid(env, fillers))
    env.run(until=duration)
    return sum(filler.crates for filler in fillers), stops["jam"], stops["power cut"], tank.level


Step = namedtuple("Step", "centre hours")
CENTRES = {"saw": 1, "lathe": 2, "mill": 2, "grinder": 1}
ROUTES = {
    "shaft": [Step("saw", 0.5), Step("lathe", 1.8), Step("grinder", 0.7)],
    "flange": [Step("lathe", 1.2), Step("mill", 1.5)],
    "bracket": [Step("saw", 0.6), Step("mill", 1.1), Step("grinder", 0.5), Step("mill", 0.8)],
}


def job_shop(jobs=150, slack=3.0):
    """Each centre takes the job that is due first."""
    rng = np.random.default_rng()
    env = simpy.Environment()
    centres = {name: simpy.PriorityResource(env, machines) for name, machines in CENTRES.items()}
    busy = dict.fromkeys(CENTRES, 0.0)
    lateness = []

    def visit(step, due):
        request = centres[step.centre].request(priority=due)
        yield request
        hours = rng.gamma(2, step.hours / 2)
        yield env.timeout(hours)
        yield centres[step.centre].release(request)
        busy[step.centre] += hours

    def job(number, product):
        due = env.now + slack * sum(step.hours for step in ROUTES[product])
        for step in ROUTES[product]:
            yield from visit(step, due)
            print(f"{env.now:.3f} {product} {number} leaves the {step.centre}")
        lateness.append(env.now - due)

    def orders():
        for number in range(jobs):
            env.process(job(number, rng.choice(list(ROUTES))))
            yield env.timeout(rng.exponential(0.7))

    env.process(orders())
    env.run()
    return {"makespan": env.now, "late": np.mean(np.array(lateness) > 0), "mill": busy["mill"] / env.now / 2}


def warehouse(rng, p):
    """Stock is reviewed each day, and orders that cannot be met wait their turn."""
    env = simpy.Environment()
    stock = simpy.Container(env, init=p.order_up_to)
    on_order = owed = 0
    cost = 0.0

    def customer(quantity):
        nonlocal owed, cost
        asked = env.now
        owed += quantity
        yield stock.get(quantity)
        owed -= quantity
        cost += 5 * quantity * (env.now - asked)
        print(f"{env.now:.3f} {quantity} units go out, which leaves {stock.level}")

    def demand():
        while True:
            yield env.timeout(rng.exponential(0.25))
            env.process(customer(1 + rng.poisson(2)))

    def delivery(quantity):
        nonlocal on_order
        on_order += quantity
        yield env.timeout(rng.uniform(1, 4))
        yield stock.put(quantity)
        on_order -= quantity

    def review():
        nonlocal cost
        while True:
            position = stock.level + on_order - owed
            if position < p.reorder_at:
                print(f"{env.now:.3f} {p.order_up_to - position} units are ordered")
                cost += 30
                env.process(delivery(p.order_up_to - position))
            cost += 0.2 * stock.level
            yield env.timeout(1)

    env.process(demand())
    env.process(review())
    env.run(until=p.days)
    return cost / p.days, stock.level


def scooter_fleet(rng, p):
    """Each scooter is a process for the whole run, and many of them queue for a charger."""
    env = simpy.Environment()
    chargers = simpy.Resource(env, capacity=p.scooters // 20)
    totals = {"rides": 0, "queued": 0.0}

    def scooter(number):
        charge = rng.uniform(0.2, 1.0)
        while True:
            yield env.timeout(rng.exponential(40))
            minutes = rng.uniform(5, 25)
            yield env.timeout(minutes)
            totals["rides"] += 1
            charge -= minutes / 100
            if charge < 0.2:
                flat = env.now
                with chargers.request() as plug:
                    yield plug
                    totals["queued"] += env.now - flat
                    print(f"{env.now:.3f} scooter {number} is plugged in")
                    yield env.timeout(30)
                charge = 1.0

    for number in range(p.scooters):
        env.process(scooter(number))
    env.run(until=p.duration)
    return totals
