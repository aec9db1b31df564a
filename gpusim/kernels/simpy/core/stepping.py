"""Processes events, until some typed code must run."""

from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.simpy.core import agenda, blocks, claims, conditions, requests, transfers
from gpusim.kernels.simpy.core.blocks import (
    ACTIVE,
    CURRENT,
    DEFUSED,
    ENV,
    FAILED,
    FRAME,
    HOME,
    PROCESS,
    PROCESSED,
    RING,
    STATUS,
    STEPS,
    THROWN,
    TRIGGERED,
    YIELDED,
    get,
    has,
    put,
)


@routine
def new_event(environment: int) -> int:
    return blocks.new_block(signed(environment), blocks.PLAIN, blocks.PLAIN_CELLS)


@routine
def new_process(environment: int) -> int:
    """Until it has started, it stands in the queue for the event that starts it."""
    process = blocks.new_block(signed(environment), PROCESS, blocks.PROCESS_CELLS)
    if process != 0:
        agenda.enqueue(signed(environment), blocks.URGENT, process)
    return process


@routine
def new_interruption(process: int) -> int:
    env = get(process, ENV)
    interruption = blocks.new_block(env, blocks.INTERRUPTION | TRIGGERED, blocks.INTERRUPTION_CELLS)
    if interruption != 0:
        put(interruption, blocks.VICTIM, process)
        agenda.enqueue(env, blocks.URGENT, interruption)
    return interruption


@routine
def new_stop(event: int) -> int:
    stop = blocks.new_block(get(event, ENV), blocks.STOP, blocks.WAITER_CELLS)
    if stop != 0:
        blocks.join(signed(event), stop)
    return stop


def _wake(env: int, process: int, thrown: int) -> int:
    put(process, THROWN, thrown)
    put(env, ACTIVE, process)
    return get(process, FRAME)


def _wake_for(env: int, process: int, event: int) -> int:
    if not has(event, FAILED):
        return _wake(env, process, 0)
    blocks.flag(event, DEFUSED)
    return _wake(env, process, event)


def _park(env: int, process: int) -> int:
    """Deal with a process that has just yielded or ended. Gives its frame if it need not wait."""
    event = get(process, YIELDED)
    put(process, YIELDED, 0)
    put(env, ACTIVE, 0)
    if event == 0:
        put(process, FRAME, 0)
        put(process, THROWN, 0)
        put(process, blocks.ALARM, 0)
        return agenda.trigger(process, 0)
    if get(event, ENV) != env:
        return blocks.FOREIGN
    if has(event, PROCESSED):
        return _wake_for(env, process, event)
    blocks.join(event, process)
    return 0


def _interrupt(env: int, interruption: int) -> int:
    victim = get(interruption, blocks.VICTIM)
    if has(victim, TRIGGERED):
        return 0
    blocks.leave(get(victim, HOME), victim)
    return _wake(env, victim, interruption)


def _begin(env: int, event: int) -> int:
    """Do what an event does before it wakes any waiter."""
    status = get(event, STATUS)
    kind = status & blocks.KIND
    if status & TRIGGERED == 0:
        return _wake(env, event, 0)
    if kind == blocks.INTERRUPTION:
        return _interrupt(env, event)
    put(env, CURRENT, event)
    if blocks.step_of(event) != 0:
        # It ended the last run, and has only the rest of its waiters to wake.
        put(event, STATUS, status | PROCESSED)
        return 0
    put(event, STATUS, status | PROCESSED | (get(env, STEPS) << blocks.STEP_SHIFT))
    if kind <= PROCESS:
        return 0
    if kind == blocks.RELEASE:
        resource = get(event, claims.RELEASED)
        return requests.grant(resource) if get(get(resource, claims.PUTS), RING) != 0 else 0
    if kind == blocks.CONDITION:
        return conditions.stop_watching(event)
    if kind == blocks.INEXACT:
        return blocks.PAST_INTEGERS
    resource, is_get = get(event, claims.RESOURCE), kind == blocks.GET
    return transfers.serve(resource, is_get) if get(transfers.line_of(resource, is_get), RING) != 0 else 0


def _stop_at(env: int, event: int) -> int:
    """The waiters that are left wake when the next run begins. Until then, the event is not processed."""
    if has(event, FAILED):
        return blocks.UNHANDLED
    put(event, STATUS, get(event, STATUS) & ~PROCESSED)
    agenda.put_first(env, event)
    return blocks.STOPPED


def _wake_next(env: int, event: int) -> int:
    while (waiter := get(event, RING)) != 0:
        blocks.leave(event, waiter)
        kind = blocks.kind_of(waiter)
        if kind == PROCESS:
            return _wake_for(env, waiter, event)
        if kind == blocks.STOP:
            return _stop_at(env, event)
        conditions.count(waiter)
    return select(get(event, STATUS) & (FAILED | DEFUSED) == FAILED, blocks.UNHANDLED, 0)


@routine
def advance(environment: int) -> int:
    """The frame to resume next, or why the run ends. After UNHANDLED, the failed event is still CURRENT."""
    env = signed(environment)
    if get(env, ACTIVE) != 0 and (result := _park(env, get(env, ACTIVE))) != 0:
        return result
    while True:
        if get(env, CURRENT) != 0:
            if (result := _wake_next(env, get(env, CURRENT))) != 0:
                return result
            put(env, CURRENT, 0)
        if get(env, STEPS) == get(env, blocks.LAST_STEP):
            return blocks.PAUSED
        if (event := agenda.take_next(env)) == 0:
            return blocks.EMPTY
        put(env, STEPS, get(env, STEPS) + 1)
        if (result := _begin(env, event)) != 0:
            return result
