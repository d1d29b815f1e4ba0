"""The choices that a user makes for a walk. `explain` describes each."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from legacy_port.conventions import ENTERING_RULES, INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.reports.digits import counted
from legacy_port.solvers.arguments import (
    choice,
    flag,
    instance,
    positive_number,
    real_number,
    refusal,
    whole_number,
)

TEXTBOOK, SOLVER = WALKS = ("textbook", "solver")
DISPLAYS = ("tableau", "dictionary", "revised")
_USUAL_STEPS = 100
# The published methods that ``--method`` can name, each with the choices that it takes.
METHOD_CHOICES = {
    "upper-bounding": ("form",),
    "lpsim": ("form",),
    "wolfe": ("wolfe_form",),
    "benders": ("master",),
    "polak-ribiere": ("start",),
    "pslp": ("start", "radius", "weight"),
}
_OF_THE_SIMPLEX = ("form", "rule", "big_m", "gomory")
_OF_A_METHOD = ("master", "start", "radius", "weight")


def _point(values: object) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise refusal("start", values, "a number for each variable")
    point = tuple(real_number("start", value) for value in values)
    for value in point:
        if abs(value) >= INFINITE_BOUND:
            raise refusal("start", value, "a finite number; 1e20 or more counts as infinite")
    return point


def _names(names: object) -> tuple[str, ...]:
    """One text may list them, with commas between those that are not within brackets."""
    if isinstance(names, str):
        names = re.split(r",(?![^(\[]*[)\]])", names)
    if not isinstance(names, Iterable):
        raise refusal("master", names, "the names of variables")
    return tuple(filter(None, (instance("master", name, str).strip() for name in names)))


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None leaves a choice to the problem's kind and size."""

    walk: str | None = None
    form: str | None = None
    rule: str | None = None
    big_m: bool = False
    gomory: bool = False
    max_steps: int | None = None
    # One of the published methods, and what it may be given.
    method: str | None = None
    arithmetic: str = "s360"
    wolfe_form: str = "short"
    master: Sequence[str] | None = None
    start: Sequence[float] | None = None
    radius: float | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        for name, known in (("walk", WALKS), ("form", DISPLAYS), ("rule", ENTERING_RULES)):
            if getattr(self, name) is not None:
                choice(name, getattr(self, name), known)
        vars(self).update(big_m=flag("big_m", self.big_m), gomory=flag("gomory", self.gomory))
        if self.max_steps is not None:
            vars(self).update(max_steps=whole_number("max_steps", self.max_steps))
        for name in ("radius", "weight"):
            if getattr(self, name) is not None:
                vars(self)[name] = positive_number(name, getattr(self, name))
        if self.start is not None:
            vars(self)["start"] = _point(self.start)
        if self.master is not None:
            vars(self)["master"] = _names(self.master)
        if self.walk == SOLVER and self.asks_for_tableaux:
            raise InputError(
                "--form, --rule, --big-m and --gomory are for the textbook's walk, "
                "and not for --walk solver"
            )
        self._refuse_what_the_method_ignores()

    def _refuse_what_the_method_ignores(self) -> None:
        if self.method and self.walk == SOLVER:
            raise InputError(f"--method {self.method} and --walk solver ask for different walks")
        taken = METHOD_CHOICES[self.method] if self.method else _OF_THE_SIMPLEX
        for name, given in self._flags().items():
            if name in taken:
                continue
            if self.method:
                raise InputError(f"--method {self.method} does not take {given}")
            takers = [method for method, names in METHOD_CHOICES.items() if name in names]
            raise InputError(f"{given} is for --method {' or '.join(takers)}")

    def _flags(self) -> dict[str, str]:
        """Each choice that was made for the simplex or for a method, with its flag."""
        values = {name: getattr(self, name) for name in (*_OF_THE_SIMPLEX, *_OF_A_METHOD)}
        made = (name for name, value in values.items() if value is not None and value is not False)
        return {name: "--" + name.replace("_", "-") for name in made}

    @property
    def rivals_of_the_solvers_walk(self) -> list[str]:
        """The flags that were given, and that ``--walk solver`` is refused with."""
        method = [f"--method {self.method}"] if self.method else []
        return [*method, *self._flags().values()]

    @property
    def asks_for_tableaux(self) -> bool:
        return bool(self.form or self.rule or self.big_m or self.gomory)

    @property
    def asks_for_textbook(self) -> bool:
        return self.walk == TEXTBOOK or self.asks_for_tableaux or self.method is not None

    def start_for(self, names: Sequence[str]) -> Sequence[float]:
        """A value for each of these variables."""
        if self.start is not None and len(self.start) != len(names):
            raise InputError(
                f"--start: found {counted(len(self.start), 'number')}, expected one for each "
                f"variable, in the order {', '.join(names)}"
            )
        return self.start or [0.0] * len(names)

    @property
    def most(self) -> int:
        """The most steps to tell."""
        return _USUAL_STEPS if self.max_steps is None else self.max_steps
