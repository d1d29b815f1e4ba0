"""Teaches Numba `Short` and `Long`, so that a kernel written with operators compiles for them.

To Numba they are two new types, with the bits of a packed number: a float64 and a word. So
`as_s360` costs nothing, and each operator becomes a function of `words`.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic, models, overload, register_jitable, register_model

from legacy_port.arithmetic.machines import single
from legacy_port.arithmetic.packed import as_s360
from legacy_port.arithmetic.s360 import Long, Short
from legacy_port.compiling import words
from legacy_port.compiling.options import kernel_options

# One of Numba's own objects, for which it ships no types: a type, a context or a code builder.
FromNumba = Any
Implementation = Callable[..., object]
_SHORT_DIGITS, _LONG_DIGITS = Short.digits, Long.digits
# Most operands are zero, and then a call would cost more than the operation.
_INLINED = {**kernel_options(), "forceinline": True}


class HexType(types.Type):  # type: ignore[misc]
    """A type whose values are held as those of the type `held`."""

    def __init__(self, name: str, held: FromNumba) -> None:
        self.held = held
        super().__init__(name)


class _HexModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: FromNumba, kind: HexType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.held).get_value_type())


register_model(HexType)(_HexModel)
SHORT = HexType("Short", types.float64)
LONG = HexType("Long", types.int64)


def _s360_type(kind: FromNumba) -> FromNumba:
    """The type that a packed number, array or group stands for."""
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        return types.BaseTuple.from_types(list(map(_s360_type, kind)), named)
    if isinstance(kind, types.Array):
        return kind.copy(dtype=_s360_type(kind.dtype))
    return {types.float64: SHORT, types.uint64: LONG}.get(kind, kind)


def _retyping(new_type: Callable[[FromNumba], FromNumba]) -> FromNumba:
    """A compiled function that returns the very bits of its argument, under another type."""

    def signature_and_code(typing_context: FromNumba, value: FromNumba) -> FromNumba:
        return new_type(value)(value), lambda context, builder, signature, values: values[0]

    return intrinsic(signature_and_code)


_retyped_as_s360 = _retyping(_s360_type)
_held = _retyping(lambda kind: kind.held)
_short = _retyping(lambda kind: SHORT)
_long = _retyping(lambda kind: LONG)


def _word(number: object) -> int:
    """The word of a number of either length. It has only a compiled form."""
    raise NotImplementedError


def _overload(function: Implementation, choose: Callable[..., Implementation | None]) -> None:
    overload(function, jit_options=_INLINED, strict=False)(choose)


def _overload_unary(
    function: Implementation, of_short: Implementation, of_long: Implementation | None
) -> None:
    _overload(function, lambda a: {SHORT: of_short, LONG: of_long}.get(a))


def _overload_arithmetic(rule: Callable[[int, int, int], int], *operators: Implementation) -> None:
    """As in Fortran, an operation on two shorts is short, and any other is long."""

    def choose(a: FromNumba, b: FromNumba) -> Implementation | None:
        if a == SHORT and b == SHORT:
            return lambda a, b: _short(words.short_of_word(rule(_word(a), _word(b), _SHORT_DIGITS)))
        if isinstance(a, HexType) and isinstance(b, HexType):
            return lambda a, b: _long(rule(_word(a), _word(b), _LONG_DIGITS))
        return None

    for function in operators:
        _overload(function, choose)


def _overload_comparison(compare: Implementation) -> None:
    def choose(a: FromNumba, b: FromNumba) -> Implementation | None:
        if isinstance(a, HexType) and isinstance(b, HexType):
            return lambda a, b: compare(_word(a), _word(b))
        return None

    _overload(compare, choose)


for _rule in (words.add, words.subtract, words.multiply, words.word_of_short, words.short_of_word):
    register_jitable(**_INLINED)(_rule)
register_jitable(**kernel_options())(words.cut)
register_jitable(**kernel_options())(words.divide)

_overload(as_s360, lambda values: lambda values: _retyped_as_s360(values))
_overload_unary(_word, lambda a: words.word_of_short(_held(a)), lambda a: _held(a))
_overload_unary(single, lambda a: a, lambda a: _short(words.short_of_word(_held(a))))
_overload_unary(float, lambda a: _held(a), None)
_overload_unary(bool, lambda a: _held(a) != 0.0, lambda a: _held(a) != 0)
_overload_unary(abs, lambda a: _short(abs(_held(a))), lambda a: _long(abs(_held(a))))
# Subtracting from zero never gives -0.0, which the machine did not have.
_overload_unary(operator.neg, lambda a: _short(0.0 - _held(a)), lambda a: _long(-_held(a)))
_overload_arithmetic(words.add, operator.add, operator.iadd)
_overload_arithmetic(words.subtract, operator.sub, operator.isub)
_overload_arithmetic(words.multiply, operator.mul, operator.imul)
_overload_arithmetic(words.divide, operator.truediv, operator.itruediv)
for _compare in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne):
    _overload_comparison(_compare)
