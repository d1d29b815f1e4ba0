"""The compiled forms of the helpers whose Python forms Numba cannot take.

Numba calls an overload with the types of the arguments, and compiles the function that it returns.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from legacy_port.arithmetic.machines import single
from legacy_port.compiling import addresses, hexadecimal, tape  # noqa: F401
from legacy_port.compiling.arena import piece
from legacy_port.compiling.options import kernel_options
from legacy_port.compiling.tape import Number

# One of Numba's own objects, for which it ships no types: a type, a context or a code builder.
FromNumba = Any
Implementation = Callable[..., object]


def _type_pointer_into(typing_context: FromNumba, arena: FromNumba, start: FromNumba) -> FromNumba:
    """The signature of ``&arena[start]``, and the function that writes its machine code."""

    def generate(
        context: FromNumba, builder: FromNumba, signature: FromNumba, arguments: FromNumba
    ) -> FromNumba:
        arena_value, start_value = arguments
        array = context.make_array(arena)(context, builder, arena_value)
        return builder.gep(array.data, [start_value])

    return types.CPointer(arena.dtype)(arena, types.int64), generate


_pointer_into = intrinsic(_type_pointer_into)


def _compiled_piece(arena: FromNumba, start: FromNumba, length: FromNumba) -> Implementation:
    return lambda arena, start, length: _pointer_into(arena, start)


def _compiled_single(value: FromNumba) -> Implementation:
    return lambda value: np.float32(value)


def _is_number(kind: FromNumba) -> bool:
    return getattr(kind, "instance_class", None) is Number


def _overload_for_numbers(rule: Implementation, *operators: Implementation) -> None:
    """Let operators take a `Number` on either side. A plain operand becomes a constant."""
    register_jitable(**kernel_options())(rule)

    def choose(a: FromNumba, b: FromNumba) -> Implementation | None:
        if _is_number(a) and _is_number(b):
            return lambda a, b: rule(a, b)
        if _is_number(a):
            return lambda a, b: rule(a, Number(float(b), 0, a.tape))
        if _is_number(b):
            return lambda a, b: rule(Number(float(a), 0, b.tape), b)
        return None

    for function in operators:
        overload(function, jit_options=kernel_options(), strict=False)(choose)


overload(single, strict=False)(_compiled_single)
overload(piece, jit_options=kernel_options(), strict=False)(_compiled_piece)
register_jitable(**kernel_options())(tape.record)
_overload_for_numbers(tape.add, operator.add, operator.iadd)
_overload_for_numbers(tape.sub, operator.sub, operator.isub)
_overload_for_numbers(tape.mul, operator.mul, operator.imul)
_overload_for_numbers(tape.truediv, operator.truediv, operator.itruediv)
