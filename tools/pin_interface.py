"""Rewrites `tests/public_interface.txt`, the list of all that is public: `python -m tools.pin_interface`.

It adds new lines. It changes or drops a line only with `--change`, because users' code could break.
"""

import argparse
import inspect
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import gpusim as gs
from gpusim import cli
from gpusim.cli.cases.jobs import PARAMETERS
from gpusim.kernels.draws import Draws
from gpusim.runtime.reduce.progress import Progress

FILE = Path(__file__).resolve().parent.parent / "tests" / "public_interface.txt"

MADE_BY_GPUSIM = {"Estimate", "Runs", "Sweep", "Paths", "Outcome", "Report"}
"""Their constructors are not public."""
OPERATORS = "len iter getitem call float round format neg abs pow add radd sub rsub mul rmul truediv rtruediv"
# What the classes are made from, to see their instances' attributes. Any other argument can be 1.
ARGUMENTS: dict[str, tuple[Any, ...]] = {
    "LCG": (5, 3, 16),
    "MMPP": ([1, 2], [[0, 1], [1, 0]]),
    "NHPP": (lambda t: 1.0, 1),
    "Brownian": ([1],),
    "Convolution": ([gs.Normal()],),
    "Copula": ([gs.Normal()], [[1]]),
    "Dirichlet": ([1, 1],),
    "Discrete": ([1, 1],),
    "Empirical": ([1, 2],),
    "Histogram": ([0, 1], [1]),
    "Inversion": (lambda u: u,),
    "Logseries": (0.5,),
    "Mixture": ([gs.Normal()], [1]),
    "Multinomial": (1, [1.0]),
    "MultivariateHypergeometric": ([1], 1),
    "MultivariateNormal": ([0], [[1]]),
    "Rejection": (gs.Normal(), lambda x: 0.5),
    "Renewal": (gs.Exponential(),),
    "Triangular": (0, 1, 2),
    "Truncated": (gs.Normal(), 0),
    "Zipf": (2,),
}


def signature(function: Any, is_method: bool = False) -> str:
    """Without annotations, which may become more exact."""
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    text = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    return re.sub(r"<class '([\w.]+)'>", r"\1", text)


def members(name: str, kind: type, instance: Any = None) -> Iterator[str]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("gpusim.")]
    found = {member for holder in own for member in vars(holder)} | set(getattr(instance, "__dict__", ()))
    for member in sorted(member for member in found if not member.startswith("_")):
        is_own = member in getattr(instance, "__dict__", ())
        value = None if is_own else inspect.getattr_static(kind, member, None)
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            yield f"{name}.{member}{signature(getattr(kind, member), inspect.isfunction(value))}"
        else:
            yield f"{name}.{member}"
    yield from (f"{name}.__{operator}__" for operator in OPERATORS.split() if f"__{operator}__" in found)


def results() -> dict[str, Any]:
    """One of each thing that gpusim hands to the user."""
    rng = gs.Generator(1, device="cpu")
    parameters = PARAMETERS["european_call"]
    table = gs.sweep(gs.models.european_call, {"spot": [99.0]}, 500, params=parameters, seed=1, device="cpu")
    report = gs.quality.report(rng, 10**4)
    levels = gs.multilevel(lambda rng, p: rng.exponential() * 0.6**p.level, rmse=0.03, seed=1, device="cpu")
    series = gs.replicate(lambda rng: rng.random(400), 50, seed=1, device="cpu")
    return {
        "Estimate": table.mean(),
        "Runs": table.at(spot=99.0),
        "Sweep": table,
        "Paths": rng.arrivals(gs.PoissonProcess(2), 5),
        "Report": report,
        "Outcome": report.outcomes[0],
        "<a result's info>": table.mean().info,
        "<what Sweep.best returns>": table.best(maximize=True),
        "<what multilevel returns>": levels,
        "<a level of multilevel>": levels.levels[0],
        "<what Runs.steady_state returns>": series.steady_state(),
        "<what a progress callback gets>": Progress(1, 1, 1.0, 1.0, 1.0),
        "<what from_density returns>": gs.from_density(lambda x: x, (0, 1)),
    }


def example_of(kind: type) -> Any:
    required = [each for each in inspect.signature(kind).parameters.values() if each.default is each.empty]
    return kind(*ARGUMENTS.get(kind.__name__, [1] * len(required)))


def model_lines(name: str) -> Iterator[str]:
    """What a ready-made model reads from `p` in a few replications, and what it returns."""
    model, read = getattr(gs.models, name), set()

    class Watched:
        def __getattr__(self, parameter: str) -> Any:
            read.add(parameter)
            if parameter not in PARAMETERS[name]:
                raise AttributeError(parameter)
            return PARAMETERS[name][parameter]

    outputs = [model(gs.stream(1, item), Watched()) for item in range(9)]
    yield from (f"gs.models.{name} reads p.{parameter}" for parameter in sorted(read))
    yield f"gs.models.{name} returns {', '.join(getattr(outputs[0], '_fields', ['a number']))}"


def module_lines(prefix: str, module: ModuleType, made: dict[str, Any]) -> Iterator[str]:
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        if isinstance(value, ModuleType):
            yield from module_lines(path, value, made)
        elif isinstance(value, type) and issubclass(value, BaseException):
            yield f"{path}, a kind of {' and '.join(base.__name__ for base in value.__bases__)}"
        elif name in MADE_BY_GPUSIM:
            yield f"{path}, made only by gpusim"
            yield from members(path, value, made[name])
        else:
            yield f"{path}{signature(value)}" if callable(value) else path
            if isinstance(value, type):
                yield from members(path, value, example_of(value))
            if module is gs.models:
                yield from model_lines(name)


def command_lines(parser: argparse.ArgumentParser) -> Iterator[str]:
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                yield from command_lines(command)
        else:
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            default = f", by default {action.default}" if action.nargs != 0 and action.default else ""
            yield f"{parser.prog} {' '.join(action.option_strings)}{choices}{default}"


def listing() -> list[str]:
    made = results()
    unnamed = {name: result for name, result in made.items() if name not in MADE_BY_GPUSIM}
    source = "".join(path.read_text(encoding="utf-8") for path in Path(gs.__file__).parent.rglob("*.py"))
    return [
        *module_lines("gs", gs, made),
        *(line for name, result in unnamed.items() for line in members(name, type(result), result)),
        # Its other attributes, apart from methods, are for the compiler.
        "<a model's rng>.item",
        *(line for line in members("<a model's rng>", Draws) if line.endswith(")")),
        *command_lines(cli.parser()),
        *(f"${name}" for name in sorted(set(re.findall(r"""["'](GPUSIM_[A-Z_]+)["']""", source)))),
    ]


def only_gains_keywords(old: str, new: str) -> bool:
    """Whether every call that the old signature took means the same to the new one."""

    def split(line: str) -> tuple[str, set[str]]:
        start, _, keywords = line.removesuffix(")").partition("*, ")
        return start.removesuffix(", "), set(keywords.split(", ")) - {""}

    (start, keywords), (new_start, new_keywords) = split(old), split(new)
    return start == new_start and keywords < new_keywords and all("=" in k for k in new_keywords - keywords)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.pin_interface", description=__doc__)
    parser.add_argument("--change", action="store_true", help="also change and drop existing lines")
    options = parser.parse_args(arguments)
    old, new = FILE.read_text(encoding="utf-8").splitlines(), listing()
    gone, added = [line for line in old if line not in new], [line for line in new if line not in old]
    print(*(f"- {line}" for line in gone), *(f"+ {line}" for line in added), sep="\n")
    gone = [line for line in gone if not any(only_gains_keywords(line, other) for other in added)]
    if gone and not options.change:
        print(f"nothing was written: {len(gone)} public lines would change; see --help", file=sys.stderr)
        return 1
    FILE.write_bytes("".join(f"{line}\n" for line in new).encode())
    return 0


if __name__ == "__main__":
    sys.exit(main())
