"""`explain`, and the walk that it returns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Unpack, cast

from legacy_port.api.read import read
from legacy_port.conventions import SIMPLEX_METHODS
from legacy_port.errors import InputError
from legacy_port.formats.files import write_file
from legacy_port.formats.paths import FilePath, path_as_text
from legacy_port.programs.base.options import KeywordsButMethod, Options
from legacy_port.programs.base.problem import AnyProblem, Model
from legacy_port.programs.base.result import Result
from legacy_port.solvers.arguments import choice, refusal
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.choices import METHOD_CHOICES, Choices

# The telling is imported at its first use, so that a run which tells nothing does not wait for it.
if TYPE_CHECKING:
    from legacy_port.teaching.story import Story
    from legacy_port.teaching.traces.nonlinear import AnyResult


@dataclass(frozen=True, eq=False, repr=False)
class Walk:
    """What `explain` returns. Print it for the text; a notebook shows it as a page to step through.

    Parameters
    ----------
    title : str
        The problem's name.
    result : Result or NonlinearResult
        The solver's own answer to the problem.
    story
        The scenes. Their form is not public.

    Examples
    --------
    >>> from legacy_port import explain
    >>> walk = explain("max 3x + 5y; x <= 4; 2y <= 12; 3x + 2y <= 18")
    >>> walk.result.fun, "Step 1: y enters, and s2 leaves" in str(walk)
    (36.0, True)
    """

    title: str
    result: "Result | AnyResult"
    story: "Story"

    def __repr__(self) -> str:
        from legacy_port.reports.digits import counted

        steps = counted(self.story.count, "step")
        return f"<Walk: {self.story.method}, {steps}, {self.result.status}>"

    def __str__(self) -> str:
        from legacy_port.teaching.text import as_text

        return as_text(self.title, self.story)

    def _repr_html_(self) -> str:
        from legacy_port.teaching.page import for_notebook

        return for_notebook(self.title, self.story)

    def to_html(self) -> str:
        """Return one whole page, which works offline."""
        from legacy_port.teaching.page import as_html

        return as_html(self.title, self.story)

    def to_latex(self) -> str:
        """Return a whole LaTeX document, for a handout."""
        from legacy_port.teaching.latex import as_latex

        return as_latex(self.title, self.story)

    def save(self, path: FilePath) -> None:
        """Write the walk to a `path` that ends in ``.html``, ``.tex`` or ``.txt``."""
        target = path_as_text(path)
        writers = {
            ".html": self.to_html,
            ".htm": self.to_html,
            ".tex": self.to_latex,
            ".txt": self.__str__,
        }
        suffix = Path(target).suffix.lower()
        if suffix not in writers:
            raise InputError(f"{target}: expected a name that ends in .html, .tex or .txt")
        write_file(target, writers[suffix]().encode())


def _title_of(problem: AnyProblem) -> str:
    named = getattr(problem, "linear", problem)
    return str(getattr(named, "name", "") or getattr(named, "title", ""))


def explain(
    problem: "AnyProblem | FilePath | Result | AnyResult",
    mode: str | None = None,
    *,
    walk: str | None = None,
    form: str | None = None,
    rule: str | None = None,
    big_m: bool = False,
    gomory: bool = False,
    max_steps: int | None = None,
    method: str = Options.method,
    master: Sequence[str] | None = None,
    start: Sequence[float] | None = None,
    radius: float | None = None,
    weight: float | None = None,
    **options: Unpack[KeywordsButMethod],
) -> Walk:
    """Show step by step how a problem is solved, as ``legacy-port explain`` does.

    Parameters
    ----------
    problem
        A problem, or a file or a text that `read` takes. The result of `solve` stands for its
        problem and its mode. The result of `pslp`, `feasible_sqp`, `polak_ribiere`,
        `double_sweep` or `line_minimum` is told as it ran; its functions are called again, to draw
        them.
    mode : {"original", "corrected"}, optional
        As for `solve`.
    walk : {"textbook", "solver"}, optional
        The textbook's steps in exact fractions, or the solver's own. The textbook's are the default
        for a small linear or integer program.
    form : {"tableau", "dictionary", "revised"}, optional
        How the textbook's walk shows each basis.
    rule : {"dantzig", "bland"}, optional
        Whether the variable with the best rate enters, or the first one that gains.
    big_m : bool
        Whether to start with a symbolic M, in place of two phases.
    gomory : bool
        Whether to solve an integer program by Gomory's cuts, in place of branch and bound.
    max_steps : int, optional
        The most steps to tell. By default it is 100, and a long nonlinear run is told by stages.
    method : str
        One of the published methods: ``"upper-bounding"``, ``"lpsim"``, ``"wolfe"``,
        ``"benders"``, ``"polak-ribiere"`` or ``"pslp"``. Or else as for `solve`, where ``"dual"``
        gives the dual simplex.
    master : sequence of str, optional
        The variables of Benders' master problem. By default they are the integer ones.
    start : sequence of float, optional
        Where conjugate gradients or PSLP start. By default it is 0, moved within the bounds.
    radius, weight : float, optional
        The first step bound of PSLP, and the weight of its penalty.
    **options
        Those of `solve`.

    Returns
    -------
    Walk

    Raises
    ------
    InputError
        If the problem cannot be read, or a choice does not suit it.

    Examples
    --------
    >>> from legacy_port import explain
    >>> explain("min 2x + 3y; x + y >= 4; x + 3y >= 6", method="dual")
    <Walk: the dual simplex method, 2 steps, optimal>
    """
    from legacy_port.api.lessons import tell, tell_search
    from legacy_port.solvers.nonlinear.result import NonlinearResult

    is_published = choice("method", method, [*SIMPLEX_METHODS, *METHOD_CHOICES]) in METHOD_CHOICES
    choices = Choices(
        walk=walk,
        form=form,
        rule=rule,
        big_m=big_m,
        gomory=gomory,
        max_steps=max_steps,
        method=method if is_published else None,
        master=master,
        start=start,
        radius=radius,
        weight=weight,
    )
    for name in options:
        choice("option", name, [field.name for field in fields(Options)])
    if isinstance(problem, NonlinearResult):
        if mode or options or method != Options.method:
            raise InputError("this result is told as it ran, so it takes no mode and no options")
        return Walk("Your function", problem, tell_search(problem, choices))
    if isinstance(problem, Result):
        mode = mode or problem.mode
        given = cast(AnyProblem, problem.problem)
    elif isinstance(problem, str | os.PathLike):
        given = read(problem)
    elif isinstance(problem, Model | LinearProgram | QuadraticProgram):
        given = problem
    else:
        raise refusal("problem", problem, "a problem, a file, a program's text, or a result")
    for_solver = Options(mode=mode, method=Options.method if is_published else method, **options)
    return Walk(_title_of(given), *tell(given, for_solver, choices))
