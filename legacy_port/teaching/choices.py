"""The choices that a user makes for a walk. `explain` describes each."""

from dataclasses import dataclass

from legacy_port.errors import InputError
from legacy_port.solvers.arguments import choice, flag, whole_number
from legacy_port.solvers.lpsim.stepper import RULES

TEXTBOOK, SOLVER = WALKS = ("textbook", "solver")
DISPLAYS = ("tableau", "dictionary", "revised")
_USUAL_STEPS = 100


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None leaves a choice to the problem's kind and size."""

    walk: str | None = None
    form: str | None = None
    rule: str | None = None
    big_m: bool = False
    gomory: bool = False
    max_steps: int | None = None

    def __post_init__(self) -> None:
        for name, known in (("walk", WALKS), ("form", DISPLAYS), ("rule", RULES)):
            if getattr(self, name) is not None:
                choice(name, getattr(self, name), known)
        vars(self).update(big_m=flag("big_m", self.big_m), gomory=flag("gomory", self.gomory))
        if self.max_steps is not None:
            vars(self).update(max_steps=whole_number("max_steps", self.max_steps))
        if self.walk == SOLVER and self.asks_for_tableaux:
            raise InputError(
                "--form, --rule, --big-m and --gomory are for the textbook's walk, "
                "and not for --walk solver"
            )

    @property
    def asks_for_tableaux(self) -> bool:
        return bool(self.form or self.rule or self.big_m or self.gomory)

    @property
    def asks_for_textbook(self) -> bool:
        return self.walk == TEXTBOOK or self.asks_for_tableaux

    @property
    def most(self) -> int:
        """The most steps to tell."""
        return _USUAL_STEPS if self.max_steps is None else self.max_steps
