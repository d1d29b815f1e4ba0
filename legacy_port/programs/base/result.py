"""What the result of every program has."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, Self, TypeVar, cast, overload

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import PROVED_GAP, relative_gap
from legacy_port.solvers import Displayed
from legacy_port.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame  # type: ignore[import-untyped, unused-ignore]

    from legacy_port.formats.paths import FilePath
    from legacy_port.programs.base.program import SomeProgram

Value = TypeVar("Value")
Answer = TypeVar("Answer", bound="Result")
# One object of a list in the JSON, such as a decision or a site.
JsonObjects = list[dict[str, object]]
# By this share an answer may pass its bound or a limit, for the rounding of its solver.
ROUNDING = 1e-6
# The same for a replay of 1973, which adds up its objective in single precision.
SINGLE_ROUNDING = 1e-5


def is_past_rounding(*residuals: float | None) -> bool:
    """Whether any of an audit's relative residuals is a true miss."""
    return any(residual is not None and residual > ROUNDING for residual in residuals)


class JsonKey(Generic[Value]):
    """Makes a key of a program's JSON an attribute: ``sites = JsonKey[JsonObjects]()``.

    The report states each value once, and this gives it a name and a type on the result.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...

    @overload
    def __get__(self, result: "Result", owner: type) -> Value: ...

    def __get__(self, result: "Result | None", owner: type) -> Self | Value:
        return self if result is None else cast(Value, result._json_fields.get(self._name))


class Audit(Protocol):
    """A check of an answer apart from its solver. Each program adds its own residuals."""

    @property
    def passed(self) -> bool: ...

    def _asdict(self) -> dict[str, object]: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Displayed):
    """The base of what `solve` returns. Each program's result adds fields of its own.

    Attributes
    ----------
    problem
        The problem that was solved.
    mode : str
        ``"original"`` or ``"corrected"``.
    status : str
        ``"optimal"``, ``"infeasible"``, ``"unbounded"`` or ``"limit"``.
    message : str
        The status in words.
    x : ndarray
        The decision variables, without slacks, in the source's order and the problem's units.
    fun : float or None
        The objective in the source's own sense, if there is an answer.
    bound : float or None
        No answer is better than this. None if that is not known.
    nit : int
        The steps of the program's main loop.
    audit
        `passed`, and the residuals of a check that is apart from the solver.
    warnings : tuple of str
        What the user should know about the input or the answer.

    Examples
    --------
    >>> from legacy_port import LinearProgram, Result, solve
    >>> result = solve(LinearProgram([3], [[2]], row_upper=8, maximize=True))
    >>> isinstance(result, Result), result.fun, result.optimality, result.gap
    (True, 12.0, 'proved', 0.0)
    """

    mode: str
    status: str
    message: str
    fun: float | None
    nit: int
    bound: float | None = None
    warnings: tuple[str, ...] = ()
    _least_size: ClassVar[float] = 1.0
    # Set by the `Program` that names this class as its `result_type`.
    _program: ClassVar["SomeProgram"]
    _rounding: ClassVar[float] = ROUNDING

    # A program gives each of these a type of its own, as a field or as a property.
    if TYPE_CHECKING:

        @property
        def problem(self) -> object: ...

        @property
        def x(self) -> Array: ...

        @property
        def audit(self) -> Audit: ...

    def __repr__(self) -> str:
        from legacy_port.programs.base.display import result_line

        return result_line(self)

    def _repr_html_(self) -> str:
        from legacy_port.programs.base.display import result_html

        return result_html(self)

    @cached_property
    def _json_fields(self) -> dict[str, object]:
        return dict(self._program.json_fields(self))

    @property
    def program(self) -> str:
        """The name of the program that ran."""
        return self._program.name

    @property
    def title(self) -> str:
        """The model's title on one line. It is empty if there is none."""
        return " ".join(getattr(self.problem, "title", "").split())

    @property
    def version(self) -> str:
        """The release of legacy-port."""
        return __version__

    @property
    def objective(self) -> float | None:
        """`fun`, under its name in the JSON."""
        return self.fun

    @property
    def iterations(self) -> int:
        """`nit`, under its name in the JSON."""
        return self.nit

    @property
    def success(self) -> bool:
        """Whether the answer is optimal, and the audit confirms it."""
        return self.status == "optimal" and self.audit.passed

    @property
    def _beats_its_bound(self) -> bool:
        """No answer that keeps its limits can, unless the bound is wrong."""
        share = relative_gap(self.fun, self.bound, self._least_size)
        if self.fun is None or self.bound is None or (share or 0.0) <= self._rounding:
            return False
        return (self.fun > self.bound) == self._program.maximises(self.problem)

    @property
    def _misses_a_limit(self) -> bool:
        """For a program whose audit is lenient, or whose unfinished answers need not work."""
        return False

    @property
    def optimality(self) -> str | None:
        """``"proved"`` by a bound within 0.01%, else ``"local"``; None if there is no optimum."""
        if not self.success or self._beats_its_bound:
            return None
        if self._misses_a_limit:
            return "local"
        share = relative_gap(self.fun, self.bound, self._least_size)
        return "proved" if share is not None and share <= PROVED_GAP else "local"

    @property
    def gap(self) -> float | None:
        """The distance from `fun` to `bound`, as a share of the objective unless that is tiny."""
        if self._beats_its_bound:
            return None
        return relative_gap(self.fun, self.bound, self._least_size)

    def plot(self, path: "FilePath | None" = None) -> "Figure":
        """Draw what ``run --plot`` draws.

        Parameters
        ----------
        path : str or path, optional
            A file to write the picture to. Its name ends in ``.png``, ``.svg`` or ``.pdf``.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it if it is the value of a cell. No window opens.

        Raises
        ------
        ImportError
            If matplotlib is not installed.
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> from legacy_port import read, solve
        >>> figure = solve(read("max 3x + 5y; x + 2y <= 8; x <= 4")).plot()
        >>> figure.get_suptitle()
        'LinearResult: optimal, proved the best'
        """
        from legacy_port.programs.base.plot import plot_result

        return plot_result(self, type(self).__name__, path)

    def to_frame(self) -> "DataFrame":
        """The program's own columns and rows of ``run --csv``, as a table of pandas.

        Returns
        -------
        pandas.DataFrame
            If the problem has a dated record, the column `date` holds timestamps.

        Examples
        --------
        >>> from legacy_port import LinearProgram, solve
        >>> solve(LinearProgram([3], [[2]], row_upper=8, maximize=True)).to_frame()
             kind name  value  dual
        0  column   C1    4.0   0.0
        1     row   R1    8.0   1.5
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        columns, rows = self._program.csv_table(self)
        frame = pandas.DataFrame(rows, columns=columns)
        if "date" in frame:
            frame["date"] = pandas.to_datetime(frame["date"], format="ISO8601")
        return frame
