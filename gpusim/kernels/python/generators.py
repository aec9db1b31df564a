"""Generators in the heap, which stop at each `yield` and go on from anywhere."""

from collections.abc import Callable
from types import GeneratorType
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.coroutines import drive, resume, spawn, suspend
from gpusim.kernels.declarations import deposit, fetch, has_field, new_layout, row_of
from gpusim.kernels.intrinsics import fault
from gpusim.kernels.python.iteration import Iterator

NEW, WAITING, OVER, ADVANCING, RECEIVING = range(5)


class Generator(Iterator):
    noun = "a generator"
    interchangeable = True
    stands_for: Any = GeneratorType
    public: tuple[str, ...] = ("send",)

    def __init__(self, generator: Any) -> None:
        self.start(_run, generator)

    def start(self, body: Callable[..., None], argument: Any) -> None:
        self.layout = new_layout()
        self.address = heap.row(*row_of(self.layout))
        self.known_length, self.unrolls = None, False
        self.put("state", NEW)
        self.put("frame", spawn(body, self, argument))

    def get(self, name: str) -> Any:
        return fetch(self.layout, name, self.address, 0)

    def put(self, name: str, value: Any) -> None:
        deposit(self.layout, name, self.address, 0, value)

    def go_on(self, how: int) -> bool:
        """Whether it yields again."""
        if self.get("state") == OVER:
            return False
        if self.get("state") > OVER:
            fault("the generator is already running")
        self.put("state", how)
        resume(self.get("frame"))
        return self.get("state") == WAITING

    def more(self) -> bool:
        return self.go_on(ADVANCING)

    def take(self) -> Any:
        return self.get("yielded")

    def wait(self, item: Any) -> Any:
        self.put("yielded", item)
        self.put("state", WAITING)
        suspend()
        if has_field(self.layout, "sent") and self.get("state") == RECEIVING:
            return self.get("sent")
        return None

    def receive(self, value: Any) -> bool:
        if value is None:
            return self.more()
        self.put("sent", value)
        return self.go_on(RECEIVING)

    def send(self, value: Any) -> Any:
        if not self.receive(value):
            fault("ended")
        return self.take()


def _run(owner: Generator, generator: Any) -> None:
    owner.put("returned", drive(generator, owner.wait))
    owner.put("state", OVER)


class StoredIterator(Generator):
    noun = "an iterator"
    stands_for, public = None, ()

    def __init__(self, make: Callable[[], Iterator]) -> None:
        """It is made at once, since it may read a length or check an argument."""
        self.start(_walk, make)
        resume(self.get("frame"))


def _walk(owner: Generator, make: Callable[[], Iterator]) -> None:
    items = make()
    suspend()
    _run(owner, items)


def delegate(items: Any, on_yield: Callable[[Any], Any]) -> Any:
    if not isinstance(items, Generator):
        for item in items:
            on_yield(item)
        return None
    sent = None
    while items.receive(sent):
        sent = on_yield(items.take())
    return items.get("returned")
