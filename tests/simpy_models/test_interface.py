"""Each of SimPy's names and quirks against real SimPy, and what is refused."""

import collections
import functools
import math
from unittest import mock

import pytest
import simpy
import simpy.util

import gpusim as gs
from gpusim.runtime.backends import machine
from tests.compiler.oracle import line_of
from tests.simpy_models import scenes
from tests.simpy_models.collecting import always_collecting
from tests.simpy_models.oracle import no_finalizers, told


def unoptimised():
    """Each scene runs once, so LLVM's work would only slow the tests."""
    plain = functools.partial(machine.target_machine, 0)
    return mock.patch.multiple(machine, target_machine=lambda *_: plain(), optimise=lambda parsed, *_: parsed)


@functools.cache
def stories(program):
    """What each scene prints in SimPy, and in gpusim."""

    def model(rng):
        for scene in scenes.PROGRAMS[program]:
            print("###")
            scene(simpy.Environment())
        return 0

    def by_scene(run):
        return [part.splitlines() for part in "\n".join(told(run)[1]).split("###\n")[1:]]

    with no_finalizers():
        expected = by_scene(lambda: model(None))
    with always_collecting(), unoptimised():
        return expected, by_scene(lambda: gs.replicate(model, 1, device="cpu").replay(0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "position"),
    [
        pytest.param(program, position, id=scene.__name__)
        for program, group in scenes.PROGRAMS.items()
        for position, scene in enumerate(group)
    ],
)
def test_a_scene_tells_simpys_story(program, position):
    expected, actual = stories(program)
    assert actual[position] == expected[position]


def waits_for(event):
    yield event


def keeps(resource, priority):
    yield resource.request(priority)


def runs_itself(env):
    yield env.timeout(1)
    env.run()


def cancels_twice(env):
    desk = simpy.Resource(env)
    desk.request()
    with desk.request() as request:
        request.cancel()


def reads_a_missing_key(env):
    late = env.timeout(2)
    print(env.run(env.timeout(1) | late)[late])


def reads_too_early(env):
    desk = simpy.Resource(env)
    desk.request().label = 1
    print(desk.request().label)


def preempts_the_dead(env):
    crew = simpy.PreemptiveResource(env)
    env.run(env.process(keeps(crew, 1)))
    crew.request(0)


def filters_with_its_own_store(env):
    store = simpy.FilterStore(env)
    store.put(1)
    store.get(lambda item: store.put(item).triggered)


def refuses(item):
    raise KeyError(item)


def filters_and_raises(env):
    store = simpy.FilterStore(env)
    store.put(1)
    store.get(refuses)


FAULTS = {
    "delay must be at least 0, not -1": lambda env: env.timeout(-1),
    "delay must be at least 0, not nan": lambda env: env.timeout(math.nan),
    "`until` must be later": lambda env: env.run(until=0),
    "capacity must be above 0": lambda env: simpy.Resource(env, 0),
    "`init` must be from 0 to the capacity": lambda env: simpy.Container(env, 1, 2),
    "amount must be above 0": lambda env: simpy.Container(env).get(0),
    "priority cannot be NaN": lambda env: simpy.PriorityResource(env).request(math.nan),
    "no `value` until": lambda env: env.event().value,
    "no `ok` until": lambda env: env.event().ok,
    "`value` of a failed event": lambda env: env.event().fail(KeyError()).value,
    "RuntimeError: the event has already been triggered": lambda env: env.event().succeed().succeed(),
    "cannot mix the events": lambda env: env.event() | simpy.Environment().event(),
    "another environment": lambda env: env.process(waits_for(simpy.Environment().event())),
    "cannot run its own environment": lambda env: env.process(runs_itself(env)),
    "a time or a level has passed 2": lambda env: env.timeout(2**53 + 1),
    "or a level has passed 2": lambda env: simpy.Container(env, init=2**53 - 1).put(2),
    "a capacity of 2.53 or more": lambda env: simpy.Store(env, 2**60 + 1).capacity,
    "must be within 2.53": lambda env: simpy.Environment(2**60),
    "has no attribute `label` yet": reads_too_early,
    "cancelled before": cancels_twice,
    "not in the condition's value": reads_a_missing_key,
    "made by a process that has ended": preempts_the_dead,
    "cannot use its own store": filters_with_its_own_store,
    "filter, or a comparison of its items, raised": filters_and_raises,
}
MISTAKES = tuple(FAULTS.values())


def errs(rng, p):
    env = simpy.Environment()
    for case, mistake in enumerate(MISTAKES):
        if p.case == case:
            mistake(env)
    env.run()
    return 0


@pytest.mark.parametrize(("case", "text"), list(enumerate(FAULTS)))
def test_a_mistake_ends_the_job(case, text):
    with pytest.raises(gs.ModelError, match=f"^item 0: .*{text}"):
        gs.replicate(errs, 1, params={"case": case}, device="cpu")


def starts(rng):
    return simpy.Environment().now


OUTSIDE = simpy.Environment()
DESK = simpy.Resource(OUTSIDE)


class Monitored(simpy.Resource):
    pass


def changes_a_priority(env):
    request = simpy.PriorityResource(env).request()
    request.priority = 1  # here


def patches_one_resource(env):
    desk = simpy.Resource(env)
    desk.request = print  # here


def stops(env):
    raise simpy.core.StopSimulation(1)  # here


def yields_a_number(env):
    yield 5  # here


def yields_a_generator(env):
    yield waits_for(env.timeout(1))  # here


@pytest.mark.parametrize(
    ("use", "text"),
    [
        (lambda env: env.event().callbacks.append(print), "`callbacks` .* start a process"),
        (lambda env: env.schedule(env.event()), "no attribute `schedule` .* docs/simpy.md"),
        (lambda env: simpy.Resource(env)._env, "no attribute `_env`"),
        (lambda env: hasattr(env.event(), "_ok"), "the private `_ok`"),
        (lambda env: env.timeout(1).succeed(), "a timeout has no attribute `succeed`"),
        (lambda env: env.event().trigger(env.event()), "no attribute `trigger`"),
        (lambda env: env.process(waits_for(env.event())).target, "no attribute `target`"),
        (lambda env: simpy.Resource(env).queue.clear(), "`clear` .* use cancel"),
        (lambda env: simpy.RealtimeEnvironment(), "`RealtimeEnvironment` cannot be made"),
        (lambda env: simpy.events.Condition(env, min, []), "`Condition` cannot be made"),
        (lambda env: simpy.util.start_delayed(env, None, 1), "`start_delayed` cannot run .* docs/simpy.md"),
        (lambda env: Monitored(env), "`Monitored` .* no subclass"),
        (lambda env: OUTSIDE.now, "this Environment is captured"),
        (lambda env: DESK.request(), "this Resource is captured"),
        (lambda env: simpy.Store(OUTSIDE), "made inside the model"),
        (lambda env: env.process(waits_for), "takes a generator, .* not `waits_for`"),
        (lambda env: env.all_of([1, 2]), "made of events, not of an int"),
        (lambda env: env.event().fail("broken"), "takes an exception"),
        (lambda env: env.timeout("soon"), "a number is needed"),
        (lambda env: simpy.PriorityResource(env).request((1, 2)), "must be a number .* a tuple of 2"),
        (lambda env: simpy.Resource(env).request(priority=1), "no argument `priority`"),
        (lambda env: simpy.Resource(env).release(env), "takes what request"),
        (lambda env: env.total, "an environment has no attribute `total`"),
        (changes_a_priority, "cannot assign to the attribute `priority` of a request"),
        (patches_one_resource, "cannot assign to the attribute `request` of a resource"),
        (stops, "`StopSimulation` cannot be raised .* run.until"),
        (yields_a_number, "must yield an event, .* not an int"),
        (yields_a_generator, "must yield an event, .* not a generator"),
    ],
)
def test_the_rest_is_refused_by_name_and_line(use, text):
    is_process = use.__name__.startswith("yields")

    def model(rng):
        env = simpy.Environment()
        made = use(env)
        env.run(env.process(made) if is_process else None)
        return 0

    with pytest.raises(gs.ModelError, match=f"^cannot compile: .*{text}") as caught:
        gs.replicate(model, 1, device="cpu")
    assert f"line {line_of(use)} of test_interface.py" in str(caught.value)


@pytest.mark.parametrize(
    ("kind", "name", "patch"),
    [
        (simpy.Resource, "_do_put", functools.wraps(simpy.Resource._do_put)(lambda self, event: None)),
        (simpy.Resource, "PutQueue", collections.deque),
        (simpy.Store, "_do_get", simpy.PriorityStore._do_get),
        (simpy.Environment, "now", property(lambda self: 3)),
        (simpy.Environment, "step", functools.partialmethod(simpy.Environment.step)),
    ],
)
def test_a_patched_class_is_refused_even_after_compiling(kind, name, patch):
    gs.replicate(starts, 1, device="cpu")
    refusal = pytest.raises(gs.ModelError, match=f"`{kind.__name__}.{name}` has been patched")
    with mock.patch.object(kind, name, patch), refusal:
        gs.replicate(starts, 1, device="cpu")
