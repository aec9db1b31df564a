"""Generators in the heap, which stop at each `yield` and go on from anywhere."""

from collections.abc import Callable
from types import GeneratorType
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.coroutines import drive, resume, spawn, suspend
from gpusim.kernels.declarations import deposit, fetch, has_field, needs_closing, new_layout, row_of
from gpusim.kernels.intrinsics import fault
from gpusim.kernels.python.iteration import Iterator, stop

# The last three say how a generator that is running was resumed.
NEW, WAITING, RETURNED, FAILED, OVER, ADVANCED, SENT, THROWN = range(8)


class Generator(Iterator):
    noun = "a generator"
    interchangeable = True
    stands_for: Any = GeneratorType
    public: tuple[str, ...] = ("send", "throw", "close", "__next__")

    def __init__(self, generator: Any) -> None:
        self.start(_run, generator)

    def start(self, body: Callable[..., None], *arguments: Any) -> None:
        self.layout = new_layout()
        self.address = heap.row(*row_of(self.layout))
        self.known_length, self.unrolls = None, False
        self.put("state", NEW)
        self.put("is in a process", False)
        self.put("frame", spawn(body, self, *arguments))

    def get(self, name: str) -> Any:
        return fetch(self.layout, name, self.address, 0)

    def put(self, name: str, value: Any) -> None:
        deposit(self.layout, name, self.address, 0, value)

    def is_in(self, state: int, field: str) -> bool:
        """A state that needs a field which nothing stores costs no code."""
        return has_field(self.layout, field) and self.get("state") == state

    def go_on(self, how: int) -> bool:
        """Whether it yields again."""
        if (state := self.get("state")) > WAITING:
            require(state <= OVER, "the generator is already running")
            self.put("state", OVER)
            return False
        self.put("state", how)
        resume(self.get("frame"))
        if self.is_in(FAILED, "error"):
            raise self.get("error")
        return self.get("state") == WAITING

    def wait(self, item: Any) -> Any:
        """The generator's own side of a `yield`."""
        self.put("yielded", item)
        self.put("state", WAITING)
        unclosed = needs_closing() and not self.get("is in a process")
        if unclosed:
            heap.set_cell(heap.UNCLOSED, heap.cell(heap.UNCLOSED) + 1)
        suspend()
        if unclosed:
            heap.set_cell(heap.UNCLOSED, heap.cell(heap.UNCLOSED) - 1)
        if self.is_in(THROWN, "thrown"):
            raise self.get("thrown")
        return self.get("sent") if self.is_in(SENT, "sent") else None

    def more(self) -> bool:
        return self.go_on(ADVANCED)

    def take(self) -> Any:
        return self.get("yielded")

    def result(self) -> Any:
        return self.get("returned") if self.is_in(RETURNED, "returned") else None

    def receive(self, value: Any) -> bool:
        if value is None:
            return self.more()
        if self.get("state") == NEW:
            fault("a generator that has not started can be sent only None; call next() on it first")
        self.put("sent", value)
        return self.go_on(SENT)

    def receive_error(self, error: Any) -> bool:
        if (state := self.get("state")) != WAITING and state <= OVER:
            self.put("state", OVER)
            raise error
        self.put("thrown", error)
        return self.go_on(THROWN)

    def send(self, value: Any) -> Any:
        return self.take() if self.receive(value) else stop(self)

    def __next__(self) -> Any:
        return self.send(None)

    def throw(self, error: Any) -> Any:
        return self.take() if self.receive_error(error) else stop(self)

    def close(self) -> None:
        try:
            if self.receive_error(GeneratorExit()):
                fault("the generator yielded again when it was closed")
        except GeneratorExit:
            pass
        self.put("state", OVER)


def _run(owner: Generator, generator: Any) -> None:
    try:
        owner.put("returned", drive(generator, owner.wait))
        owner.put("state", RETURNED)
    except BaseException as error:
        owner.put("error", error)
        owner.put("state", FAILED)


class StoredIterator(Generator):
    noun = "an iterator"
    stands_for, public = None, ("__next__",)

    def __init__(self, make: Callable[[], Iterator]) -> None:
        """It is made at once, since it may read a length or check an argument."""
        self.start(_walk, make, new_layout())
        resume(self.get("frame"))


def _walk(owner: Generator, make: Callable[[], Iterator], own: Any) -> None:
    """The layout `own` gives each place that stores an iterator its own body, and so its own type of item."""
    items = make()
    suspend()
    _run(owner, items)


def delegate(items: Any, on_yield: Callable[[Any], Any], driver: Any) -> Any:
    """`drive`, for all but a generator that has dissolved. `driver` runs the outermost generator."""
    if not hasattr(items, "send") or items.stands_for is None:
        for item in items:
            if on_yield(item) is not None:
                fault("a value was sent to a `yield from` of something that is no generator")
        return None
    items.put("is in a process", driver.get("is in a process") if isinstance(driver, Generator) else driver)
    has_yielded = items.more()
    while has_yielded:
        item = items.take()
        try:
            sent = on_yield(item)
        except GeneratorExit:
            items.close()
            raise
        except BaseException as error:
            has_yielded = items.receive_error(error)
        else:
            has_yielded = items.receive(sent)
    return items.result()


def require_all_closed() -> None:
    require(
        heap.cell(heap.UNCLOSED) == 0,
        "a generator was left waiting inside a `try` or `with`. CPython would run its clean-up on dropping "
        "it, at a moment that compiled code cannot know; run it to its end, or call its close()",
    )
