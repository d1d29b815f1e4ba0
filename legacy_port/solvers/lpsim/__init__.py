"""The dense big-M simplex of 1973, kept for replay."""

from typing import TYPE_CHECKING

from legacy_port.solvers.lpsim.driver import lpsim

if TYPE_CHECKING:
    from legacy_port.solvers.lpsim.stepper import SimplexStepper
else:

    def __getattr__(name: str) -> object:
        """The stepper is imported at its first use, so a card deck does not wait for it."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from legacy_port.solvers.lpsim import stepper

        return getattr(stepper, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["SimplexStepper", "lpsim"]
