"""The choices that a user makes for a run. `solve` describes each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from legacy_port.arithmetic.machines import arithmetic_named
from legacy_port.conventions import MODES
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Observer

INTEGER_METHODS = ("auto", "balas", "branch-and-cut", "benders")
DELIVERY_METHODS = ("contraction", "parametric")
MAX_SAMPLES = 10**7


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
    progress: Observer | None = None

    def __post_init__(self) -> None:
        if self.mode is not None and self.mode not in MODES:
            raise InputError(f"unknown mode {self.mode!r}: expected {' or '.join(MODES)}")
        arithmetic_named(self.arithmetic)
        if not (0 <= self.samples <= MAX_SAMPLES and self.seed >= 0):
            raise InputError(f"expected 0 to {MAX_SAMPLES:,} samples, and a seed of 0 or more")
        if self.starts < 1:
            raise InputError(f"found {self.starts} starts, expected 1 or more")

    def for_simplex(self) -> SimplexKeywords:
        return {
            **self.limits(),
            "trace": self.trace,
            "method": self.method,
            "update": self.update,
            "relax_integers": self.relax_integers,
        }

    def limits(self) -> LimitKeywords:
        return {"maxiter": self.maxiter, "time_limit": self.time_limit, "progress": self.progress}
