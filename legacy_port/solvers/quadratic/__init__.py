"""Convex quadratic programming by Lemke's complementary pivoting.

The function keeps the name `wolfe`, though Wolfe's own method is in ``methods/wolfe.py``.
"""

from typing import TYPE_CHECKING

from legacy_port.solvers.quadratic.problem import QuadraticProgram

if TYPE_CHECKING:
    from legacy_port.solvers.quadratic.solve import wolfe
else:

    def __getattr__(name: str) -> object:
        """The engine is imported at its first use, so a card deck does not wait for it."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from legacy_port.solvers.quadratic import solve

        return getattr(solve, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["QuadraticProgram", "wolfe"]
