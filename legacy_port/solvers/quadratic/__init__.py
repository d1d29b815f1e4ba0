"""Convex quadratic programming by Lemke's complementary pivoting.

The function keeps the name `wolfe`, though Wolfe's own method is in ``methods/wolfe.py``.

Read `equations` for the conditions, `steps` for the pivots, and `starts` for the order in which
things are tried. `basis` keeps the factors, and `crash` guesses a large program's start.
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
