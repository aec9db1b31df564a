# mypy: disable-error-code="empty-body"
"""Declarations of what only the compiler can do. `compiler/frontend/` says what they mean."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")


class Record:
    """The base of objects in device code.

    An attribute with a class-level default can change at run time. Any other is set once, in `__init__`.
    """

    noun = "this object"
    """What an error message calls an instance."""

    interchangeable = False
    """True for a class with no changing attributes: one variable can then hold different instances."""

    is_movable = False
    """Whether it goes into the heap when that must hold it, as an object of a user's class does."""

    stands_for: Any = None
    """Its class in Python."""

    brackets: tuple[str, str] | None = None
    """What `print` puts around its items, if it shows them."""

    remedy = ""
    """The end of the message that refuses an attribute."""

    public: tuple[str, ...] | None = None
    """The attributes that a user's code may reach. With None, all but these seven and the underscored."""


def part(owner: Record, name: str, kind: Callable[..., T], *arguments: Any) -> T:
    """Build a record whose changing attributes last as long as `owner`, shared by all calls with `name`."""


def assemble(kind: Callable[..., T], names: tuple[str, ...], values: tuple[Any, ...]) -> T:
    """An instance with these attributes, made without its constructor."""


def fault(message: str, *values: Any) -> NoReturn:
    """End the job with `message.format(*values)`, at the user's line and the lowest failing item."""


def refuse(message: str, *values: Any) -> NoReturn:
    """Stop compiling. Each `{}` becomes a description of a value."""


def constant(value: T, what: str = "a size") -> T:
    """The value, known at compile time. The parameters that it depends on then recompile when changed."""


def is_constant(value: Any) -> bool:
    """Whether a number is known at compile time."""


def at_compile_time(function: Callable[..., T], *constants: Any) -> T:
    """Run a host function while compiling."""


def rehearse(function: Callable[..., T], *arguments: Any) -> T:
    """What a call would return, without making it. Only the result's type and shape may be used."""


def announce_outputs(result: Any) -> tuple[Any, ...]:
    """Tell the host what a user's function returns, and give it back as a tuple of outputs."""


def for_each(items: Any, visit: Callable[[Any], Any]) -> None:
    """Visit the items, which may come from a generator, until `visit` returns true."""


def look_up(numbers: Sequence[T], index: int) -> T:
    """An entry of a tuple of constants, by a run-time index."""


def worker() -> int:
    """This CUDA thread's or CPU lane's number within the launch."""


def workers_within(low: int, high: int) -> bool:
    """Whether this worker and all that run in step with it are in `range(low, high)`.

    Lanes must share the limits, and all these numbers must be below 2^31.
    """


def may_be_huge(*integers: int) -> bool:
    """False only if the compiler can see that each is below 2^62 in size. It costs nothing at run time."""


def any_lane(condition: bool) -> bool:
    """Whether any item that runs in step with this one meets a condition. It must affect speed alone."""


def all_lanes(condition: bool) -> bool:
    """Like `any_lane`, but idle lanes count too. So it needs no mask, which is wider than a float32."""


def rarely(condition: bool) -> bool:
    """`any_lane`, for a condition that almost never holds."""


def phase(turn: int, length: int) -> int:
    """`turn % length`, where `turn` is a half that counts the turns of the loop around the call, from 0.

    `length` is a constant power of two. A GPU writes a short loop out that many times, each with its phase
    as a constant.
    """


def draw(owner: Record, block: Callable[..., tuple[T, ...]], index: int, *numbers: int, is_short: bool) -> T:
    """A value of the sequence `block(0, *numbers) + block(1, *numbers) + ...`, whose blocks are made once.

    An owner must take its values in order from 0, and with the same numbers. The rest affects speed alone:
    `is_short` says that most owners need one block, and the last number should step by 1 from owner to owner.
    """


def allocate(length: int) -> int:
    """The address of `length` uninitialised 8-byte cells, private to the worker."""


def allocate_for(owner: Record, length: int) -> int:
    """Like `allocate`, but a `part` gets the same cells each time that it is built."""


def load(address: int, dtype: str, index: int) -> Any:
    """Read from allocated cells, or from an array that the host passed."""


def load_run(address: int, index: int) -> int:
    """A word from an array that the host passed, at `worker()` plus a constant, outside any branch."""


def store(address: int, dtype: str, index: int, value: Any) -> None:
    """Write to allocated cells, or to an array that the host passed."""


def store_zeros(address: int, index: int, count: int) -> None:
    """Clear a few allocated cells."""


def store_run(address: int, dtype: str, index: int, values: tuple[Any, ...]) -> None:
    """Write adjacent values, where each worker's run follows that of the worker before."""


def store_row(address: int, dtype: str, index: int, values: tuple[Any, ...]) -> None:
    """Write adjacent values on the CPU, 1, 2 or 4 of them. Lanes share the index, but not the address."""


def store_in_order(address: int, dtype: str, index: int, value: Any, low: int, high: int) -> None:
    """Write to an array that the host passed, unless the index is negative.

    The worker must make this one call for each index of `range(low, high)` in turn. A GPU holds values back,
    so the kernel must not read them, and a fault may leave them unwritten.
    """


def update(address: int, index: int, how: str, value: int) -> int:
    """Combine a value into an int64 that the host passed, by "add", "min" or "max". Gives the old number.

    It is atomic among a launch's CUDA threads. On the CPU it is for one lane, and memory of the thread's own.
    """


def prefetch(address: int) -> None:
    """Start to bring the host's memory there into the CPU's cache. It is for one lane. A GPU ignores it.

    In a routine, the address is the number of a cell of the workspace. It need not be valid.
    """


def run_alignment() -> int:
    """A run of several values must start at a multiple of this many bytes, or of its own size if less."""


def dtype_name(dtype: Any) -> str:
    """The NumPy name of a `dtype=` argument."""


def as_number(value: T) -> T:
    """The value itself, or a refusal if it is not a number."""


def workspace() -> int:
    """The address of the worker's first cell."""


def as_address(cell: int) -> int:
    """The address of a cell of the workspace. The collector sees only what has this type."""
