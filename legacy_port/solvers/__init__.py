"""Optimisers on plain arrays. They know nothing of reservoirs or files, and never print."""

from typing import cast


class Displayed:
    """The base of every problem and result: a `repr` of one line, and HTML for a notebook.

    The code that writes them is imported at its first use, so a run does not wait for it.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` would list every field, unless it finds a `__repr__` in the class itself.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        from legacy_port.solvers.display import answers

        return answers.as_line(cast(answers.Answer, self))

    def _repr_html_(self) -> str:
        from legacy_port.solvers.display import answers

        return answers.as_html(cast(answers.Answer, self))


class DisplayedProgram(Displayed):
    """A linear or quadratic program shows its sizes and its mathematics."""

    def __repr__(self) -> str:
        from legacy_port.solvers.display import mathematics

        return mathematics.as_line(cast("mathematics.AnyProgram", self))

    def _repr_html_(self) -> str:
        from legacy_port.solvers.display import mathematics

        return mathematics.as_html(cast("mathematics.AnyProgram", self))
