"""Outbreaks on networks, among agents and under contact tracing."""

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field


def network_outbreak(rng):
    """The share of a random contact network that a generation-by-generation outbreak reaches."""
    n = 150
    neighbours = [[(i - 1) % n, (i + 1) % n] for i in range(n)]
    for _ in range(200):
        a, b = rng.integers(0, n), rng.integers(0, n)
        if a != b and b not in neighbours[a]:
            neighbours[a].append(b)
            neighbours[b].append(a)

    infectious = [0, 1, 2]
    ever_infected = set(infectious)
    while len(infectious) > 0:
        new_cases = []
        for person in infectious:
            for contact in neighbours[person]:
                if contact not in ever_infected and rng.random() < 0.4:
                    ever_infected.add(contact)
                    new_cases.append(contact)
        infectious = new_cases
    return len(ever_infected) / n


def epidemic_peak(rng):
    """An SIR epidemic with gamma infectious periods, event by event: the most people ill at once."""
    population = 200
    status = ["S"] * population
    events = [(0.0, "infect", person) for person in range(5)]
    ill = peak = 0
    while events:
        t, kind, person = heapq.heappop(events)
        if kind == "recover":
            status[person] = "R"
            ill -= 1
        elif status[person] == "S":
            status[person] = "I"
            ill += 1
            peak = max(peak, ill)
            recovery = t + rng.gamma(4.0, 1.25)
            heapq.heappush(events, (recovery, "recover", person))
            contact_time = t + rng.exponential(2.0)
            while contact_time < recovery:
                heapq.heappush(events, (contact_time, "infect", rng.integers(0, population)))
                contact_time += rng.exponential(2.0)
    return peak


class Person:
    def __init__(self, household):
        self.household = household
        self.state = "susceptible"
        self.days_left = 0
        household.append(self)

    @property
    def is_infectious(self):
        return self.state == "infectious"

    def expose(self, rng):
        if self.state == "susceptible":
            self.state = "exposed"
            self.days_left = rng.integers(1, 4)

    def next_day(self, rng):
        if self.state in ("exposed", "infectious"):
            self.days_left -= 1
            if self.days_left == 0 and self.state == "exposed":
                self.state, self.days_left = "infectious", rng.integers(3, 7)
            elif self.days_left == 0:
                self.state = "recovered"


class VaccinatedPerson(Person):
    efficacy = 0.7

    def expose(self, rng):
        if rng.random() > self.efficacy:
            super().expose(rng)


def village(rng, p):
    """An SEIR model of agents in households, some of them vaccinated."""
    people = []
    for _ in range(p.households):
        household = []
        for _ in range(1 + rng.poisson(1.5)):
            if rng.random() < p.coverage:
                people.append(VaccinatedPerson(household))
            else:
                people.append(Person(household))
    for person in people[::15]:
        person.expose(rng)

    curve = []
    for day in range(40):
        spreaders = [person for person in people if person.is_infectious]
        for person in spreaders:
            for relative in person.household:
                if relative is not person and rng.random() < 0.2:
                    relative.expose(rng)
            if rng.random() < 0.4:
                people[rng.integers(len(people))].expose(rng)
        for person in people:
            person.next_day(rng)
        curve.append(len(spreaders))

    states = Counter(person.state for person in people)
    return {
        "attack_rate": 1 - states["susceptible"] / len(people),
        "peak": max(curve),
        "peak_day": curve.index(max(curve)),
    }


@dataclass
class Case:
    infected_at: float
    infector: "Case | None" = None
    isolated_at: float = 1e9
    secondary: list = field(default_factory=list)

    def generation(self):
        count, case = 0, self
        while case.infector is not None:
            count, case = count + 1, case.infector
        return count


def contact_tracing(rng):
    """A branching process in which a traced case is isolated along with its infector."""
    cases = [Case(0.0) for _ in range(20)]
    pending = deque(cases)
    while pending and len(cases) < 250:
        case = pending.popleft()
        onset = case.infected_at + rng.gamma(5.0, 1.0)
        case.isolated_at = onset + rng.exponential(3.0)
        if case.infector and rng.random() < 0.6:
            case.isolated_at = min(case.isolated_at, max(onset, case.infector.isolated_at))
        for _ in range(rng.negative_binomial(1.0, 0.33)):
            when = max(case.infected_at + 1.0, rng.normal(onset, 2.0))
            if when < case.isolated_at:
                case.secondary.append(Case(when, infector=case))
        cases.extend(case.secondary)
        pending.extend(case.secondary)

    weekly = defaultdict(int)
    for case in cases:
        weekly[int(case.infected_at // 7)] += 1
    return {
        "cases": len(cases),
        "worst_week": max(weekly, key=weekly.get),
        "generations": max(map(Case.generation, cases)),
        "superspreaders": len(list(filter(lambda case: len(case.secondary) >= 5, cases))),
    }
