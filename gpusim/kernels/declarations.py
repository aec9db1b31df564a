# mypy: disable-error-code="empty-body"
"""Like `intrinsics`, for what the compiler knows about lists, dicts, strings and the heap that holds them."""

from typing import Any, NoReturn, TypeVar

T = TypeVar("T")


def open_heap() -> None:
    """Allow the heap from here on, and empty it."""


def new_layout() -> Any:
    """What the blocks that this call makes will hold: named fields, which widen as values are stored."""


def row_of(layout: Any) -> tuple[int, int]:
    """The cells that a layout's fields take together, and how many of the first are references."""


def has_field(layout: Any, name: str) -> bool:
    """Whether anything is ever stored under this name."""


def fields_of(layout: Any) -> tuple[str, ...]:
    """The keys that the structs of a layout may have."""


def field_number(layout: Any, name: str) -> int:
    """Its position among those."""


def with_field(layout: Any, names: tuple[str, ...], number: int, use: Any) -> Any:
    """`use(name)`, compiled for each of the names, and run for the one that has this number."""


def keys_in(layout: Any, key: Any, must_be_fields: bool) -> tuple[str, ...]:
    """The strings that a struct's key may be."""


def deposit(layout: Any, name: str, address: int, row: int, value: Any) -> None:
    """Store any value in a field of the row that starts at a cell of a block."""


def fetch(layout: Any, name: str, address: int, row: int) -> Any:
    """What `deposit` stored."""


def share_stream(rng: T) -> T:
    """Let the heap refer to the item's `rng`, and to its children."""


def item_stream() -> Any:
    """The `rng` of the model that is being compiled, whether or not the model takes it."""


def call_by_name(function: Any, parameters: Any, *first: Any) -> Any:
    """Call a user's function with each parameter as a keyword. `parameters` may be None."""


def as_first_argument(rng: T, model: Any) -> T:
    """If the model has another name for `rng`, errors use that name and say what it holds."""


def require_rng_was_meant(rng: Any) -> None:
    """Refuse a model that has another name for `rng`, and has drawn only from `random` or `np.random`."""


def has_been_int(value: Any) -> bool:
    """Whether a float comes from a field that also takes ints, so that Python may have an int here."""


def one_of(test: bool, yes: Any, no: Any) -> Any:
    """`select`, for numbers that the user's code gets back, and may ask the type of."""


def note_items(array: Any, items: Any) -> None:
    """The array will serve as a list of these numbers, so `isinstance` must not trust its dtype."""


def as_item_of(address: int, number: T) -> T:
    """A number that was read from such an array."""


def exception_named(module: str, name: str, *args: Any) -> Any:
    """An exception of a class from a module that the model has imported. Its `__init__` is not run."""


def remade(error: BaseException) -> BaseException:
    """`type(error)(*error.args)`, which reports the same message and line if it ends the job."""


def may_swallow(kind: type[BaseException]) -> None:
    """Here the model may drop such an exception with no `except`, so arithmetic must not hide one."""


def is_in_heap() -> bool:
    """Whether the list or dict that the user's instruction makes has been seen to change."""


def here() -> Any:
    """The `origins` of a list or a dict that the user's instruction makes outside the heap."""


def change(container: Any) -> NoReturn:
    """Compile again with this list or dict in the heap, or refuse if it is captured."""


def make_list(items: tuple[Any, ...]) -> Any:
    """A user's list. Brackets in device code make only a tuple."""


def make_captured_list(items: tuple[Any, ...]) -> Any:
    """A row of a captured list."""


def nowhere() -> Any:
    """The `origins` of what is captured."""


def is_made_here(container: Any) -> bool:
    """Whether a list or a dict outside the heap is the model's own."""


def is_tuple(value: Any) -> bool:
    """Whether Python has a tuple here. `isinstance` takes a list that has dissolved for one."""


def make_dict(keys: tuple[Any, ...], values: tuple[Any, ...]) -> Any:
    """A user's dict."""


def as_collection(value: Any) -> Any:
    """A captured dict, set or deque as a record. Anything else stays as it is."""


def as_iterable(value: Any) -> Any:
    """A tuple, a generator, or a record with a `walk` or an `at`."""


def is_generator(value: Any) -> bool:
    """Whether it is a generator outside the heap, which only `for_each` and `drive` can run."""


def keep_generator(generator: Any) -> NoReturn:
    """Compile again with it in the heap, where it can stop and go on."""


def has_next_method(value: Any) -> bool:
    """Whether it is an iterator of a user's class."""


def needs_closing() -> bool:
    """Whether a generator that waits here would run the user's code if it were closed."""


def is_handled(kind: type[BaseException]) -> bool:
    """Whether a `try` or `with` of the user's would act on this class, or device code's `except` names it."""


def fixed_items(iterable: Any) -> Any:
    """Its items as a tuple, if they are few and their number is known. Otherwise None, and none is taken."""


def are_numbers(items: tuple[Any, ...]) -> bool:
    """Whether each is a number on every path."""


def fixed_if_possible(size: int) -> int:
    """`constant`, unless a draw or a loop decides the size."""


def is_fixable(size: int) -> bool:
    """Whether `constant` would give a number."""


def prefer_constant(number: Any) -> None:
    """A constant means something else here, so write out the comprehensions around this call."""


def replace_fields(row: Any, /, **changes: Any) -> Any:
    """A NamedTuple's `_replace`."""


def same_block(a: Any, b: Any) -> bool:
    """Whether both are one list, dict, set or object of the heap."""


def equals(a: Any, b: Any) -> bool:
    """`==` as the user's code has it, which in single precision rounds floats."""


def equals_or_fault(a: Any, b: Any) -> bool:
    """`equals`, for values of dicts, which Python compares only if all before them were equal."""


def compare_or_fault(symbol: str, a: Any, b: Any) -> bool:
    """An ordering that Python tries only if all before it was equal, so its failure is no refusal."""


def has_own_order(value: Any) -> bool:
    """Whether a user's `__lt__` or `__gt__` may decide how it compares."""


def bits_to_hash(key: Any) -> int:
    """The same for equal keys."""


def show(value: Any, depth: int, spec: str = "", is_quoted: bool = True) -> None:
    """Print a value that is so deep inside another, with nothing after it."""


def string_method(text: str, name: str, /, *arguments: Any, **keywords: Any) -> Any:
    """Call a method of a constant string."""


def as_returned(result: Any) -> Any:
    """What a user's function returns, with its lists as arrays, and its dict as a tuple with names."""


def holds_numbers(items: Any) -> bool:
    """Whether NumPy would make an array of numbers from a sequence, and not one of strings or objects."""


def holds_rows(items: Any) -> bool:
    """Whether a sequence in the heap holds sequences, which NumPy would turn into rows."""


def prefers_heap(length: Any) -> bool:
    """Whether a new list of this length, which may be None, is better off in the heap."""


def note_indices() -> None:
    """A draw is an index where Python's is a label, so comparing a number with a string must be refused."""


def are_many_laws(items: Any) -> bool:
    """Whether a tuple or a choice has too many of the host's laws to compile code for each."""


def gather(laws: Any, sampler_of: Any) -> Any:
    """The sampler of a choice among many laws, with one option for each class."""


def require_one_dtype(values: Any) -> None:
    """Refuse if the heap may have turned bools among these into ints, which would not make a mask."""


def may_be_sparse() -> bool:
    """Whether a tally may keep only the bins that an item touches, in the heap."""
