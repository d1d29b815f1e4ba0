"""Optimisers on plain arrays. They know nothing of reservoirs or files, and never print."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """The base of every problem and result: a `repr` of one line, and HTML for a notebook.

    Solvers know nothing of reports, so the package itself supplies the function that writes them.
    """

    # Its second argument asks for HTML.
    _write: ClassVar[Callable[["Displayed", bool], str]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` would list every field, unless it finds a `__repr__` in the class itself.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return Displayed._write(self, False)

    def _repr_html_(self) -> str:
        return Displayed._write(self, True)
