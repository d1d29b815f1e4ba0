"""The compiled forms of the helpers whose Python forms Numba cannot take."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from legacy_port.arithmetic.machines import single
from legacy_port.compiling import autodiff
from legacy_port.compiling.arena import piece
from legacy_port.compiling.autodiff import Number

_AS_KERNELS = {"_nrt": False, "error_model": "numpy"}


def _pointer_signature(typing_context: Any, arena: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(arena)(context, builder, arguments[0])
        return builder.gep(array.data, [arguments[1]])

    return types.CPointer(arena.dtype)(arena, types.int64), generate


_pointer_into = intrinsic(_pointer_signature)

overload(single)(lambda value: lambda value: np.float32(value))
overload(piece, jit_options={"_nrt": False})(
    lambda arena, start, length: lambda arena, start, length: _pointer_into(arena, start)
)


def _overload_for_numbers(name: str) -> None:
    rule = register_jitable(**_AS_KERNELS)(getattr(autodiff, name))

    def choose(a: Any, b: Any) -> Any:
        first, second = (getattr(kind, "instance_class", None) is Number for kind in (a, b))
        if first and second:
            return lambda a, b: rule(a, b)
        if first:
            return lambda a, b: rule(a, Number(float(b), 0, a.tape))
        return (lambda a, b: rule(Number(float(a), 0, b.tape), b)) if second else None

    for prefix in ("", "i"):
        overload(getattr(operator, prefix + name), jit_options=_AS_KERNELS, strict=False)(choose)


register_jitable(**_AS_KERNELS)(autodiff.record)
for _name in ("add", "sub", "mul", "truediv"):
    _overload_for_numbers(_name)
