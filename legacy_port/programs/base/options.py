"""The choices that a user makes for a run. `solve` describes each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import TypedDict

from legacy_port.arithmetic.machines import ARITHMETICS
from legacy_port.conventions import MODES, SIMPLEX_METHODS, UPDATES, WOLFE_FORMS
from legacy_port.solvers.arguments import choice, flag, real_number, refusal, whole_number
from legacy_port.solvers.limits import Budget, Observer

INTEGER_METHODS = ("auto", "balas", "branch-and-cut", "benders")
DELIVERY_METHODS = ("contraction", "parametric")
MAX_SAMPLES = 10**7
_CHOICES: dict[str, Collection[str]] = {
    "mode": MODES,
    "arithmetic": ARITHMETICS,
    "method": SIMPLEX_METHODS,
    "update": UPDATES,
    "integer_method": INTEGER_METHODS,
    "wolfe_form": WOLFE_FORMS,
    "delivery_method": DELIVERY_METHODS,
}


class KeywordsButMethod(TypedDict, total=False):
    """For a function that has a `method` of its own."""

    arithmetic: str
    maxiter: int | None
    time_limit: float | None
    trace: bool
    update: str
    relax_integers: bool
    integer_method: str
    expansion_periods: Sequence[int] | None
    wolfe_form: str
    delivery_method: str | None
    samples: int
    seed: int
    starts: int
    gap: float | None
    presolve: bool
    ranging: bool
    progress: Observer | None


class Keywords(KeywordsButMethod, total=False):
    """The options as keyword arguments, for type checkers and editors."""

    method: str


class LimitKeywords(TypedDict):
    """The keyword arguments that every solver takes."""

    maxiter: int | None
    time_limit: float | None
    progress: Observer | None


class SimplexKeywords(LimitKeywords):
    """The keyword arguments of `solve_lp`."""

    trace: bool
    method: str
    update: str
    relax_integers: bool
    presolve: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """`mode` None means the program's own default. A program ignores what does not apply to it."""

    mode: str | None = None
    arithmetic: str = "s360"
    maxiter: int | None = None
    time_limit: float | None = None
    trace: bool = False
    method: str = "auto"
    update: str = "forrest-tomlin"
    relax_integers: bool = False
    integer_method: str = "auto"
    expansion_periods: Sequence[int] | None = None
    wolfe_form: str = "short"
    delivery_method: str | None = None
    samples: int = 20_000
    seed: int = 0
    starts: int = 1
    gap: float | None = None
    presolve: bool = True
    ranging: bool = False
    progress: Observer | None = None

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            value = getattr(self, name)
            if value is not None or getattr(Options, name) is not None:
                choice(name, value, known)
        # Making a budget checks the limits and the observer.
        Budget(self.maxiter, self.time_limit, observer=self.progress)
        vars(self).update(
            trace=flag("trace", self.trace),
            relax_integers=flag("relax_integers", self.relax_integers),
            presolve=flag("presolve", self.presolve),
            ranging=flag("ranging", self.ranging),
            samples=whole_number("samples", self.samples, 0, MAX_SAMPLES),
            seed=whole_number("seed", self.seed),
            starts=whole_number("starts", self.starts, 1),
        )
        if self.gap is not None:
            vars(self).update(gap=real_number("gap", self.gap, 0))
        if self.expansion_periods is not None:
            periods = self.expansion_periods
            if isinstance(periods, str) or not isinstance(periods, Iterable):
                raise refusal("expansion_periods", periods, "a list of periods")
            numbers = [whole_number("expansion_periods", period, -inf) for period in periods]
            vars(self).update(expansion_periods=numbers)

    def for_simplex(self) -> SimplexKeywords:
        return {
            **self.limits(),
            "trace": self.trace,
            "method": self.method,
            "update": self.update,
            "relax_integers": self.relax_integers,
            "presolve": self.presolve,
        }

    def limits(self) -> LimitKeywords:
        return {"maxiter": self.maxiter, "time_limit": self.time_limit, "progress": self.progress}
