"""Lays out the C file: variables, functions, and the description that the driver double reads."""

from collections.abc import Iterator

from .. import ptx
from . import comparisons, control_flow, floats, integers, memory, warps  # noqa: F401 (they register rules)
from .rules import translate_instruction
from .scope import Scope, identifier, unsigned, width


def translate(text: str) -> str:
    """C source that defines `rig_module` (see c/device.h). Raises UnsupportedPTX."""
    module = ptx.parse(text)
    variables = {variable.name for variable in module.variables}
    functions = {function.name for function in module.functions}
    lines = ['#include "arithmetic.h"']
    lines += (_module_variable(variable, Scope(variables, functions, {})) for variable in module.variables)
    lines += (f"{_signature(function)};" for function in module.functions)
    for function in module.functions:
        lines += _function(function, Scope(set(variables), functions, function.branch_targets))
    lines += _description(module)
    return "\n".join(lines) + "\n"


def _declaration(variable: ptx.Variable) -> str:
    alignment = max(variable.alignment, width(variable.type) // 8)
    return f"_Alignas({alignment}) {unsigned(variable.type)} {identifier(variable.name)}[{variable.count}]"


def _module_variable(variable: ptx.Variable, scope: Scope) -> str:
    kind = unsigned(variable.type)
    values = (value if value.isdigit() else scope.read(value, kind) for value in variable.initialiser)
    return f"static {_declaration(variable)} = {{{', '.join(values)}}};"


def _signature(function: ptx.Function) -> str:
    return f"static void {identifier(function.name)}(void **slots)"


def _function(function: ptx.Function, scope: Scope) -> Iterator[str]:
    slots = function.results + function.parameters
    local_arrays = [item for item in function.body if _is_local_array(item)]
    scope.variables.update(variable.name for variable in slots + local_arrays)
    body = [_statement(item, scope) for item in function.body if not _is_local_array(item)]
    # A pointer may lead only into variables whose address the function has taken.
    exposed = [variable for variable in slots + local_arrays if variable.name in scope.address_taken]

    yield f"{_signature(function)} {{"
    yield "u32 carry = 0;"
    yield from (f"{_declaration(variable)};" for variable in slots + local_arrays)
    for variable in exposed:
        yield f"rig_push_private({identifier(variable.name)}, sizeof {identifier(variable.name)});"
    for index, variable in enumerate(function.parameters, start=len(function.results)):
        name = identifier(variable.name)
        yield f"__builtin_memcpy({name}, slots[{index}], sizeof {name});"
    yield from body
    yield "done:;"
    for index, variable in enumerate(function.results):
        name = identifier(variable.name)
        yield f"__builtin_memcpy(slots[{index}], {name}, sizeof {name});"
    if exposed:
        yield f"rig_pop_private({len(exposed)});"
    yield "}"


def _is_local_array(statement: ptx.Statement) -> bool:
    return isinstance(statement, ptx.Variable) and statement.space == "local"


def _statement(statement: ptx.Statement, scope: Scope) -> str:
    match statement:
        case ptx.Instruction():
            return translate_instruction(statement, scope)
        case ptx.Label(name):
            return f"{identifier(name)}:;"
        case ptx.Brace(opens):
            scope.registers = scope.registers.new_child() if opens else scope.registers.parents
            return "{" if opens else "}"
        case ptx.Registers(kind, names):
            scope.registers.update(dict.fromkeys(names, kind))
            return f"{kind} {', '.join(map(identifier, names))};"
        case ptx.Variable(space="param"):
            scope.variables.add(statement.name)
            return f"{_declaration(statement)};"
    raise ptx.UnsupportedPTX(f"the rig does not support {statement} inside a function")


def _description(module: ptx.Module) -> Iterator[str]:
    yield "static const struct entry entries[] = {"
    for function in module.functions:
        if function.is_entry:
            yield f'{{"{function.name}", {identifier(function.name)}, {function.max_threads}, &rig_module}},'
    yield "{0}};"
    yield "static const struct region variables[] = {"
    for variable in module.variables:
        yield f"{{(u64){identifier(variable.name)}, sizeof {identifier(variable.name)}}},"
    yield "{0}};"
    yield "const struct module rig_module = {entries, variables};"
