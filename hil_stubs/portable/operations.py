"""Sorts the instructions of LLVM IR into the classes of `Operations`."""

import re
from collections import Counter

from fsw.kernels.struct import WORD_BYTES

_INSTRUCTION = re.compile(r'\s+(?:%(?:"[^"]*"|\S+) = )?(?:(?:tail|musttail|notail) )?(\w+) ?(.*)')
_CALLEE = re.compile(r'@"?([^"(]+)"?\(')
_FLOAT_LITERAL = re.compile(r"(?<![\w.%])(?:-?\d\.\d+e[+-]\d+|0x[0-9A-F]{16})\b")
_BLOCK_LENGTH = re.compile(r"@llvm\.mem(?:cpy|move|set)\S*\(.*, i64 (?:\w+ )*?(%\S+|\d+), i1 ")


def _classes(**members: str) -> dict[str, str]:
    return {name: kind for kind, names in members.items() for name in names.split()}


_OPCODES = _classes(
    add="fadd fsub",
    multiply="fmul",
    divide="fdiv",
    compare="fcmp",
    elementary="frem",
    conversion="sitofp uitofp fptosi fptoui sdiv udiv srem urem",
    memory="load store",
    branch="switch",
    free="phi alloca bitcast trunc freeze extractvalue insertvalue ret unreachable",
)
_FUNCTIONS = _classes(
    add="floor ceil trunc rint round nearbyint roundeven",
    sqrt="sqrt",
    compare="minnum maxnum minimum maximum is",
    inverse_trig="asin acos atan atan2 asinh acosh atanh",
    power="pow powi",
    conversion="fptosi fptoui lrint llrint ldexp frexp",
    integer="fabs copysign abs smin smax umin umax scmp ucmp sadd ssub uadd usub smul umul fshl",
    free="lifetime assume experimental memcpy memmove memset",
)


def block_length_bytes(line: str) -> str | None:
    """The length of a block copy or fill, as its operand: a number or a register."""
    found = _BLOCK_LENGTH.search(line)
    return found[1] if found else None


def block_operations(line: str, length_bytes: float) -> float:
    """A fill stores each word, and a copy loads it too."""
    return length_bytes / WORD_BYTES * (1 if "@llvm.memset" in line else 2)


def classify(line: str, defined: set[str]) -> Counter[str]:
    """The operations of one line of a function. `defined` names the module's own functions."""
    found = _INSTRUCTION.fullmatch(line)
    if not found or (" label %" in line and found[1] not in ("br", "switch")):
        return Counter()
    opcode, operands = found.groups()
    kind = _OPCODES.get(opcode, "integer")
    operations: Counter[str] = Counter()
    if opcode == "call" and (callee := _CALLEE.search(operands)):
        stem = callee[1].removeprefix("llvm.").removeprefix("numba_").split(".")[0]
        kind = "call" if callee[1] in defined else _FUNCTIONS.get(stem, "elementary")
        if kind == "call":
            operations["integer"] += operands.count(",") + 1
    elif opcode == "br":
        kind = "branch" if operands.startswith("i1") else "free"
    elif opcode == "getelementptr" and operands.count("%") < 2:
        kind = "free"  # a constant offset is part of the load or store
    elif opcode == "phi":
        return operations
    elif kind == "conversion" and opcode[1:] in ("div", "rem") and _by_power_of_two(operands):
        kind = "integer"
    # No instruction holds a double, so a literal is a load.
    operations["memory"] += len(_FLOAT_LITERAL.findall(operands.replace("0.000000e+00", "")))
    operations[kind] += 1
    del operations["free"]
    return operations


def _by_power_of_two(operands: str) -> bool:
    divisor = operands.rpartition(" ")[2]
    return divisor.isdigit() and int(divisor).bit_count() == 1
