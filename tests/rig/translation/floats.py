"""Rules for floating-point arithmetic and for conversions."""

from ..ptx import Instruction, UnsupportedPTX
from .rules import assign, rule, sources
from .scope import Scope, is_float, width

# {f} is the suffix of C's float32 functions. An .approx instruction gets an accurate result.
_ROUNDED = {
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul": "{0} * {1}",
    "div": "{0} / {1}",
    "rcp": "1 / {0}",
    "fma": "__builtin_fma{f}({0}, {1}, {2})",
    "mad": "__builtin_fma{f}({0}, {1}, {2})",
    "sqrt": "__builtin_sqrt{f}({0})",
    "rsqrt": "1 / __builtin_sqrt({0})",
    "ex2": "__builtin_exp2({0})",
    "lg2": "__builtin_log2({0})",
    "sin": "__builtin_sin({0})",
    "cos": "__builtin_cos({0})",
    "min": "minimum({0}, {1})",
    "max": "maximum({0}, {1})",
}
_SIGN_CHANGES = {
    "abs": "__builtin_fabs{f}({0})",
    "neg": "-{0}",
    "copysign": "__builtin_copysign{f}({1}, {0})",
}
_DIRECTED = {"rz": "ROUND_TO_ZERO", "rm": "ROUND_DOWN", "rp": "ROUND_UP"}
_TO_WHOLE = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}


@rule(" ".join(_SIGN_CHANGES), "ftz", floats=True)
def change_sign(ins: Instruction, scope: Scope) -> str:
    operands = [_flush(ins, value, ins.types[0]) for value in sources(ins, scope)]
    return assign(ins, scope, _SIGN_CHANGES[ins.opcode].format(*operands, f=_suffix(ins.types[0])))


@rule(" ".join(_ROUNDED), "rn rz rm rp approx full ftz sat", floats=True)
def arithmetic(ins: Instruction, scope: Scope) -> str:
    (kind,) = ins.types
    if ins.opcode in ("min", "max") and len(ins.operands) != 3:
        raise UnsupportedPTX("only the form with two inputs is known")
    value = _evaluate(ins, _ROUNDED[ins.opcode], sources(ins, scope))
    if ins.opcode in ("mul", "fma", "mad"):
        value = f"{value} * rig_thread.product_scale_{kind}"
    return _assign_float(ins, scope, value)


@rule("cvt", "rn rz rm rp rni rzi rmi rpi ftz sat", floats=True)
def convert_float(ins: Instruction, scope: Scope) -> str:
    target, source = ins.types
    whole = next((_TO_WHOLE[name] for name in ins.modifiers if name in _TO_WHOLE), None)
    value = _evaluate(ins, f"__builtin_{whole}{{f}}({{0}})" if whole else "{0}", sources(ins, scope))
    if is_float(target):
        return _assign_float(ins, scope, value)
    bits = width(target)
    if_nan = f"1ULL << {bits - 1}" if 64 in (bits, width(source)) else "0"
    return assign(ins, scope, f"saturate_{target[0]}64({value}, {bits}, {if_nan})")


@rule("cvt", "sat", floats=False)
def convert_integer(ins: Instruction, scope: Scope) -> str:
    (value,) = sources(ins, scope)
    if "sat" in ins.modifiers:
        target = ins.types[0]
        top = 2 ** (width(target) - (target[0] == "s")) - 1
        value = f"clamp({value}, {f'-(s128){top}ULL - 1' if target[0] == 's' else 0}, {top}ULL)"
    return assign(ins, scope, value)


def _evaluate(ins: Instruction, formula: str, operands: list[str]) -> str:
    """Apply a formula in the instruction's rounding mode."""
    target, source = ins.types[0], ins.types[-1]
    operands = [_flush(ins, value, source) for value in operands]
    mode = next((_DIRECTED[name] for name in ins.modifiers if name in _DIRECTED), None)
    if mode is None:
        return f"({formula.format(*operands, f=_suffix(source))})"
    # Volatile, so that gcc can neither fold the operation nor move it across the changes of mode.
    value = formula.format("in[0]", "in[1]", "in[2]", f=_suffix(source))
    return (
        f"({{ volatile {source} in[] = {{{', '.join(operands)}}}; rig_set_rounding({mode}); "
        f"volatile {target} out = {value}; rig_set_rounding(ROUND_TO_NEAREST); out; }})"
    )


def _assign_float(ins: Instruction, scope: Scope, value: str) -> str:
    target = ins.types[0]
    value = _flush(ins, value, target)
    if "sat" in ins.modifiers:
        value = f"minimum(maximum({value}, 0.0), 1.0)"
    if ins.types[0] == ins.types[-1] == "f32":
        value = f"canonical_nan({value})"
    return assign(ins, scope, value)


def _flush(ins: Instruction, value: str, kind: str) -> str:
    return f"flush_subnormal({value})" if kind == "f32" and "ftz" in ins.modifiers else value


def _suffix(kind: str) -> str:
    return "f" if kind == "f32" else ""
