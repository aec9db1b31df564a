"""`try`, `raise` and `with`, whose bytecode differs between versions of Python."""

import cmath
import contextlib
import inspect
import math
import statistics
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.ir import Jump, stages, walk
from tests.compiler.oracle import SEED, compiled, interpreted
from tests.compiler.random_handlers import random_model
from tests.targets import lanes, on_every_target

ITEMS = 60
ADVICE = "compiled code cannot catch this error"
MADE_OUTSIDE = ValueError("outside")


class Jam(RuntimeError):
    pass


class Full(Exception):
    def __init__(self, waiting, *, limit=3):
        super().__init__("full", waiting)
        self.excess = waiting - limit

    @property
    def cost(self):
        return 2 * self.excess


@dataclass
class Late(Exception):
    minutes: float


class Guard:
    def __init__(self, log, swallows=False):
        self.log, self.swallows = log, swallows

    def __enter__(self):
        self.log.append(1)
        return 5

    def __exit__(self, kind, error, traceback):
        self.log.append(2 if traceback is None else 3 + (kind is Jam) + 2 * isinstance(error, KeyError))
        return self.swallows


class Quiet:
    def __enter__(self):
        pass

    def __exit__(self, *_):
        return False


def risky(x):
    if x < 0.2:
        raise Jam(x)  # raised
    if x < 0.3:
        raise KeyError
    assert x > 0.4
    return x


def digest(log):
    return sum([(place + 1) * entry for place, entry in enumerate(log)])


def every_clause(rng):
    total = 0
    for _ in range(6):
        try:
            try:
                total += risky(rng.random())
            except RuntimeError as error:
                total += 3 * error.args[0]
                continue
            except KeyError as error:
                if total < 1:
                    raise
                raise Jam(1, 2) from error
            else:
                total += 1
            finally:
                total *= 1.5
        except (KeyError, Jam) as error:
            total += len(error.args)
            if isinstance(error, KeyError):
                break
        except AssertionError:
            return -total
    return total


@pytest.mark.slow
def test_a_model_that_raises_and_catches_stays_on_lanes():
    values = on_every_target(lambda device: compiled(every_clause, ITEMS, device=device), widths=(4,))
    np.testing.assert_array_equal(values, interpreted(every_clause, ITEMS))
    with lanes(4):
        assert gs.replicate(every_clause, ITEMS, seed=SEED, keep=True, device="cpu").info.lanes == 4


def managers(rng):
    log = []
    for _ in range(2):
        try:
            with Guard(log, rng.random() < 0.5) as given, Guard(log):
                log.append(given + risky(rng.random()))
                if rng.random() < 0.3:
                    break
        except Exception:
            log.append(9)
    return digest(log)


def own_classes(rng):
    try:
        if rng.random() < 0.5:
            raise Full(rng.integers(9), limit=2)
        raise Late(rng.random()) if rng.random() < 0.7 else StopIteration(4)
    except Full as full:
        return full.cost + full.args[1]
    except Late as late:
        return sum([late.minutes for _ in range(2)])
    except StopIteration as stop:
        return stop.value + (str(stop) == "4")


def kept_for_later(rng):
    errors, total = [], 0
    for _ in range(3):
        try:
            risky(rng.random())
        except BaseException as error:
            errors.append(error)
    for error in errors:
        try:
            raise error
        except Jam as again:
            again.count = 3
            total += (again is error) + error.count + error.args[0]
        except Exception:
            total += 10
    return total


def descend(rng, depth):
    if rng.random() < 0.2:
        raise Jam(depth)
    if depth == 6:
        return 0
    try:
        return 1 + descend(rng, depth + 1)
    except Jam as jam:
        if jam.args[0] % 3:
            raise
        return 100 * depth


def recursion(rng):
    try:
        return descend(rng, 0)
    except Jam as jam:
        return -jam.args[0]


def stops_early(rng):
    yield 1
    if rng.random() < 0.5:
        raise StopIteration


class Doubled:
    def __init__(self, items):
        self.items = iter(items)

    def __iter__(self):
        return self

    def __next__(self):
        return 2 * next(self.items)


def generators(rng):
    values = (risky(rng.random()) for _ in range(3))
    try:
        total = sum(values) + sum(Doubled(range(3)))
    except Exception:
        total = 10 + sum(values)
    try:
        return total + sum(stops_early(rng))
    except RuntimeError:
        return -total


def suppresses(rng):
    with (
        contextlib.suppress(LookupError, Jam, AssertionError),
        contextlib.nullcontext(2) as scale,
        np.errstate(all="ignore"),
    ):
        return scale * risky(rng.random())
    return -1


def comprehension_in_a_handler(rng):
    try:
        return risky(rng.random())
    except Exception:
        return sum([rng.random() for _ in range(2)])


def while_at_the_start_of_a_loop(rng):
    total = 0
    while True:
        try:
            while risky(rng.random()) < 0.9:
                total += 1
        except Jam:
            continue
        except Exception:
            return total


def raises_in_a_finally(rng):
    try:
        try:
            if rng.random() < 0.5:
                return risky(rng.random())
        finally:
            raise Jam(2)
    except Jam as jam:
        return jam.args[0]


CASES = (
    *(managers, own_classes, kept_for_later, recursion, generators, suppresses),
    *(comprehension_in_a_handler, while_at_the_start_of_a_loop, raises_in_a_finally),
)


@pytest.fixture
def one_lane():
    """Only the front end sees bytecode, so one target is enough."""
    with lanes(1):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("model", [*CASES, random_model(84)])
def test_a_model_means_what_it_does_in_python(model, one_lane):
    np.testing.assert_array_equal(compiled(model, ITEMS), interpreted(model, ITEMS))


@pytest.mark.slow
def test_an_exception_prints_as_in_python(capsys):
    def model(rng):
        for error in (Jam(), Jam("a"), KeyError("k"), Full(rng.random()), Late(0.5)):
            print(error, repr(error), f"<{error}>")
        return 0

    runs = gs.replicate(model, 2, seed=SEED)
    runs.replay(0)
    printed = capsys.readouterr().out
    interpreted(model, 1)
    assert printed == capsys.readouterr().out != ""


@pytest.mark.slow
def test_a_try_that_cannot_raise_adds_no_code(one_lane):
    def plain(rng):
        return 1.0 / rng.random()

    def guarded(rng):
        try:
            return 1.0 / rng.random()
        except Jam:
            return open("never compiled").read()
        finally:
            pass

    def size_of(model):
        sizes = []
        with stages.watching(lambda f, _: sizes.append(sum(type(s) is not Jump for s in walk(f.body)))):
            compiled(model, 2)
        return sizes[-1]

    assert size_of(guarded) == size_of(plain)


def error_of(model):
    with lanes(1), pytest.raises(gs.ModelError) as caught:
        compiled(model, ITEMS)
    return str(caught.value)


@pytest.mark.slow
def test_an_exception_that_passes_handlers_keeps_its_message_and_line():
    def model(rng):
        try:
            with Quiet():
                return risky(0.125 if rng.random() < 0.5 else 0.5)
        except KeyError:
            return 0
        except Jam as error:
            raise error

    lines, first = inspect.getsourcelines(risky)
    line = first + next(index for index, text in enumerate(lines) if "# raised" in text)
    assert f"Jam: 0.125\n  in risky, line {line} of" in error_of(model)


def test_an_uncaught_exception_does_not_run_its_init():
    def model(rng):
        if rng.random() > 2:
            raise Full(1) from None
        return rng.random()

    assert gs.replicate(model, 100, seed=1, device="cpu").info.lanes > 1


def catching(wanted, function):
    def model(rng):
        try:
            return abs(function(0.0 * rng.random())) < 5
        except wanted:
            return 2

    return model


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wanted", "function", "text"),
    [
        (ZeroDivisionError, lambda zero: math.inf / zero, "`/` divides by zero"),
        (ArithmeticError, lambda zero: divmod(1.0, zero)[0], "`divmod` divides by zero"),
        (ZeroDivisionError, lambda zero: 1j / zero, "`/` divides by zero"),
        (OverflowError, lambda zero: (zero + 1e200) ** 2, "`**` gives inf"),
        (Exception, lambda zero: math.exp(zero + 1000), "exp() gives inf"),
        ((Jam, ValueError), lambda zero: math.sqrt(zero - 1), "sqrt() gives nan"),
        (ValueError, lambda zero: cmath.log(zero), "log() gives -inf"),
        (statistics.StatisticsError, lambda zero: statistics.correlation([zero] * 2, [1, 2]), ""),
        (IndexError, lambda zero: (1, 2)[int(zero) + 2], "index 2 is out of range"),
    ],
)
def test_an_error_that_python_would_catch_is_a_fault(wanted, function, text):
    model = catching(wanted, function)
    assert interpreted(model, 1) == 2
    assert text in (message := error_of(model)) and ADVICE in message


def swallowed_by_exit(rng):
    with Guard([], True):
        return 1.0 % (0.0 * rng.random()) > 0
    return 2


def swallowed_by_finally(rng):
    total = 0
    for _ in range(2):
        try:
            total += 1.0 // (0.0 * rng.random()) > 0
        finally:
            continue  # noqa: B012
    return total


def swallowed_after_a_yield(rng):
    def ratios():
        while True:
            yield 1.0 / int(rng.integers(2))

    values = ratios()
    total = 1.0 if rng.random() < 2 else next(values)
    try:
        return total + (next(values) > 1)
    except ZeroDivisionError:
        return 0


@pytest.mark.slow
@pytest.mark.parametrize("model", [swallowed_by_exit, swallowed_by_finally, swallowed_after_a_yield])
def test_each_way_to_swallow_a_division_is_seen(model):
    interpreted(model, ITEMS)
    assert "divides by zero" in error_of(model)


@pytest.mark.slow
def test_arithmetic_goes_on_where_nothing_would_swallow_its_error(one_lane):
    def model(rng):
        try:
            with Quiet():
                return 1.0 / (0.0 * rng.random()) > 1
        except Jam:
            return False
        except Exception:
            raise
        finally:
            rng.random()

    assert compiled(model, 3).all()


def handling(act):
    def model(rng):
        try:
            raise Jam(rng.random())
        except Jam as error:
            return act(error)

    return model


def raises_again(_):
    raise


@contextlib.contextmanager
def managed():
    yield


def enters_a_generator(_):
    with managed():
        return 1


def enters_a_number(_):
    with 3:
        return 1


def stops_a_map(_):
    try:
        return len(list(map(next, [iter(range(0))])))
    except StopIteration:
        return -1


def raises_what_was_made_outside(_):
    try:
        raise MADE_OUTSIDE
    except ValueError:
        return 1


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (handling(lambda error: error.__traceback__), "no `__traceback__`"),
        (handling(lambda error: error.__cause__), "no `__cause__`"),
        (handling(lambda error: sys.exc_info()), "`exc_info` cannot run"),
        (handling(raises_again), "a bare `raise` works only inside an `except` of the same function"),
        (handling(enters_a_generator), "`contextmanager` cannot run"),
        (handling(stops_a_map), "would silently end this map()"),
        (handling(lambda error: np.errstate(over="raise")), "takes only 'ignore' and 'warn'"),
        (handling(enters_a_number), "`with` does not work on an int"),
        (handling(raises_what_was_made_outside), "made outside the model"),
        (catching(FloatingPointError, np.log), "NumPy gives no FloatingPointError"),
    ],
)
def test_what_is_not_followed_is_named(model, text):
    assert text in error_of(model)
