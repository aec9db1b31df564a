"""Parses the PTX that NVVM emits into variables, functions and statements."""

import re
from dataclasses import dataclass, field
from math import prod


class UnsupportedPTX(NotImplementedError):
    """The rig does not know what some PTX means, and will not guess."""


@dataclass
class Variable:
    space: str
    type: str
    name: str
    count: int
    alignment: int
    initialiser: list[str]


@dataclass
class Registers:
    type: str
    names: list[str]


@dataclass
class Label:
    name: str


@dataclass
class Brace:
    opens: bool


@dataclass
class Instruction:
    """`@guard opcode.modifiers.types operands;`"""

    text: str
    guard: str | None
    opcode: str
    modifiers: list[str]
    types: list[str]
    operands: list[str]


Statement = Variable | Registers | Label | Brace | Instruction


@dataclass
class Function:
    name: str
    is_entry: bool
    results: list[Variable]
    parameters: list[Variable]
    max_threads: int
    body: list[Statement] = field(default_factory=list)
    branch_targets: dict[str, list[str]] = field(default_factory=dict)


@dataclass
class Module:
    variables: list[Variable] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)


_LINKAGE = r"(?:\.(?:visible|weak|common|extern)\s+)*"
_IGNORED = re.compile(
    r"^\s*\.(?:version|target|address_size|file|loc)\b.*|\.pragma[^;]*;|\.section\s[^{]*\{[^}]*\}",
    re.MULTILINE,
)
_FUNCTION = re.compile(
    rf"\s*{_LINKAGE}\.(?P<kind>entry|func)\s*(?:\((?P<results>[^)]*)\))?\s*(?P<name>[\w$]+)"
    r"\s*(?:\((?P<parameters>[^)]*)\))?(?P<directives>[^;{]*)(?P<end>[;{])"
)
_VARIABLE = re.compile(
    rf"{_LINKAGE}\.(?P<space>global|const|local|param)\s+(?:\.align\s+(?P<alignment>\d+)\s+)?"
    r"\.(?P<type>[bsuf](?:8|16|32|64))\s+(?:\.ptr\s*(?:\.\w+\s+)?\.align\s+\d+\s+)?"
    r"(?P<name>[\w$]+)(?:\[(?P<count>\d+)\])?(?:\s*=\s*\{?(?P<initialiser>[^{}]*)\}?)?"
)
_STATEMENT = re.compile(r"\s*(?:(?P<brace>[{}])|(?P<label>[\w$]+):(?!:)|(?P<text>[^;]*);)")
_REGISTERS = re.compile(r"\.reg\s*\.(pred|[bsu](?:8|16|32|64)|f32|f64)\s+(.*)", re.DOTALL)
_INSTRUCTION = re.compile(r"(?:@(\S+)\s+)?([a-z][\w.:]*)\s*(.*)", re.DOTALL)
_TYPE = re.compile(r"pred|[bsu](?:8|16|32|64)|f32|f64")
_OPERAND = re.compile(r"(?:\{[^}]*\}|\([^)]*\)|[^,])+")


def strip_comments(ptx: str) -> str:
    return re.sub(r"//[^\n]*|/\*.*?\*/", "", ptx, flags=re.DOTALL)


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside braces and parentheses."""
    return [item.strip() for item in _OPERAND.findall(text) if not item.isspace()]


def parse(ptx: str) -> Module:
    text = _IGNORED.sub("", strip_comments(ptx)).rstrip()
    module, position = Module(), 0
    while position < len(text):
        if header := _FUNCTION.match(text, position):
            position = header.end()
            if header["end"] == "{":
                function = _function(header)
                position = _parse_body(function, text, position)
                module.functions.append(function)
        else:
            statement = _next_statement(text, position)
            module.variables.append(_variable(statement["text"] or statement[0]))
            position = statement.end()
    return module


def _next_statement(text: str, position: int) -> re.Match[str]:
    if statement := _STATEMENT.match(text, position):
        return statement
    raise UnsupportedPTX(f"the rig cannot parse `{text[position : position + 80].strip()}`")


def _function(header: re.Match[str]) -> Function:
    bound = re.search(r"\.maxntid([\d\s,]+)", header["directives"])
    return Function(
        name=header["name"],
        is_entry=header["kind"] == "entry",
        results=[_variable(text) for text in split_list(header["results"] or "")],
        parameters=[_variable(text) for text in split_list(header["parameters"] or "")],
        max_threads=prod(map(int, split_list(bound[1]))) if bound else 1024,
    )


def _parse_body(function: Function, text: str, position: int) -> int:
    """Read up to the brace that closes the function, and return the position after it."""
    depth = 1
    while True:
        match = _next_statement(text, position)
        position = match.end()
        if match["brace"]:
            opens = match["brace"] == "{"
            depth += 1 if opens else -1
            if depth == 0:
                return position
            function.body.append(Brace(opens))
        elif match["label"]:
            function.body.append(Label(match["label"]))
        elif match["text"].startswith(".branchtargets"):
            label = function.body.pop()
            function.branch_targets[label.name] = split_list(match["text"].removeprefix(".branchtargets"))
        elif match["text"]:
            function.body.append(_statement(match["text"].strip()))


def _statement(text: str) -> Statement:
    if match := _INSTRUCTION.fullmatch(text):
        guard, mnemonic, operands = match.groups()
        opcode, *suffixes = mnemonic.split(".")
        types = [suffix for suffix in suffixes if _TYPE.fullmatch(suffix)]
        modifiers = [suffix for suffix in suffixes if suffix not in types]
        return Instruction(text, guard, opcode, modifiers, types, split_list(operands))
    if match := _REGISTERS.fullmatch(text):
        return Registers(match[1], [name for item in split_list(match[2]) for name in _expand(item)])
    return _variable(text)


def _expand(registers: str) -> list[str]:
    """`%r<3>` declares %r0, %r1 and %r2."""
    stem, _, count = registers.rstrip(">").partition("<")
    return [f"{stem}{i}" for i in range(int(count))] if count else [stem]


def _variable(text: str) -> Variable:
    match = _VARIABLE.fullmatch(text.strip())
    if match is None:
        raise UnsupportedPTX(f"the rig does not support the declaration `{text.strip()[:200]}`")
    return Variable(
        space=match["space"],
        type=match["type"],
        name=match["name"],
        count=int(match["count"] or 1),
        alignment=int(match["alignment"] or 1),
        initialiser=split_list(match["initialiser"] or ""),
    )
