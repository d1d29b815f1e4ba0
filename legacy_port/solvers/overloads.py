"""The compiled forms of the two helpers whose Python forms Numba cannot take."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from legacy_port.arithmetic.machines import single
from legacy_port.solvers.arena import piece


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
