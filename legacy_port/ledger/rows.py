"""A claim once it is checked: its verdict, and each published value beside the computed one."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property
from typing import NamedTuple

from legacy_port.ledger.limits import BrokenLimit
from legacy_port.ledger.printed import DIGITS_ABOVE_NOISE, Figure, Printed, Tolerance, as_number
from legacy_port.ledger.quantities import Value
from legacy_port.ledger.rounding import Range

# A computed value is shown to two digits more than the published one, and to at least this many.
_LEAST_DIGITS = 6
DIFFERENCES_SHOWN = 12


class ValuePair(NamedTuple):
    """One value of a claim. A side is None if the other has more values.

    `reached` is the range that the value takes as the printed inputs move within their intervals.
    """

    place: int
    published: Printed | None
    computed: Value | None
    reached: Range | None = None

    @property
    def number(self) -> Decimal | None:
        """The computed value, if there is one and it is no word."""
        return as_number(self.computed.figure) if self.computed else None

    @property
    def difference(self) -> Decimal | None:
        """Computed less published."""
        if self.published is None or self.computed is None:
            return None
        return self.published.difference(self.computed.figure)

    @property
    def agrees(self) -> bool:
        """Whether it is right to the digits printed."""
        if self.published is None or self.computed is None:
            return False
        return self.published.stands_for(self.computed.figure)

    @property
    def is_in_reach(self) -> bool:
        """Whether rounding or cutting off could account for this value, taken alone."""
        if self.published is None or self.computed is None:
            return False
        if self.reached and self.published.meets(*self.reached, cut_off=True):
            return True
        return self.published.stands_for(self.computed.figure, cut_off=True)

    def _shown(self, figure: Figure, rounding: str = ROUND_HALF_EVEN) -> str:
        if not isinstance(figure, float):
            return "null" if figure is None else str(figure)
        number = self.published.number if self.published else None
        digits = max(_LEAST_DIGITS, 0 if number is None else len(number.as_tuple().digits) + 2)
        without_noise = Decimal(f"{figure:.{max(digits, DIGITS_ABOVE_NOISE)}g}")
        short = Context(digits, rounding).create_decimal(without_noise)
        return f"{float(short):.{min(digits, 15)}g}"

    @property
    def published_text(self) -> str:
        return self.published.text if self.published else ""

    @property
    def computed_text(self) -> str:
        return self._shown(self.computed.figure) if self.computed else ""

    @property
    def difference_text(self) -> str:
        return "" if self.difference is None else f"{float(self.difference):.4g}"

    @property
    def reached_text(self) -> str:
        """Its ends are rounded inward, so that they claim no more than was reached."""
        if self.reached is None:
            return ""
        low = self._shown(self.reached[0], ROUND_CEILING)
        high = self._shown(self.reached[1], ROUND_FLOOR)
        return f"{low} to {high}" if float(low) < float(high) else self.computed_text

    @property
    def sentence(self) -> str:
        size = f", a difference of {self.difference_text}" if self.difference_text else ""
        return (
            f"Value {self.place} is published as {self.published_text} and computed as "
            f"{self.computed_text}{size}."
        )


class PlanAudit(NamedTuple):
    """What a published plan is worth. None stands for what is not known.

    `is_another_optimum` also needs the claim's other values to hold for that plan.
    """

    words: str
    is_another_optimum: bool = False
    feasible: bool | None = None
    objective: float | None = None
    worse_by: float | None = None
    breaks: Sequence[BrokenLimit] = ()

    def as_record(self) -> dict[str, object]:
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            "worse_by": self.worse_by,
            "breaks": [breach._asdict() for breach in self.breaks],
        }


def _for_json(figures: Sequence[Figure]) -> Figure | list[Figure]:
    """Numbers as numbers and words as they are; one alone, or several in a list."""
    numbers = [figure if (n := as_number(figure)) is None else float(n) for figure in figures]
    if not numbers:
        return None
    return numbers[0] if len(numbers) == 1 else numbers


@dataclass(frozen=True)
class LedgerRow:
    """`remarks` are the evidence for the verdict, and then the claim's own note.

    `mode` is that of the run that gave the values, if they come from a program that has two.
    """

    id: str
    publication: str
    where: str
    verdict: str
    recorded_verdict: str
    comparisons: Sequence[ValuePair]
    remarks: str
    tolerance: Tolerance | None = None
    mode: str | None = None
    plan: PlanAudit | None = None

    @property
    def source(self) -> str:
        return f"{self.publication}, {self.where}".removeprefix(", ")

    @cached_property
    def differences(self) -> list[ValuePair]:
        """The values that are not right to their digits; first those beyond rounding's reach.

        Of more than a report shows, the largest come first.
        """
        missed = [one for one in self.comparisons if not one.agrees]
        if len(missed) > DIFFERENCES_SHOWN:
            missed.sort(key=lambda one: -abs(one.difference or Decimal(0)))
        return sorted(missed, key=lambda one: one.is_in_reach)

    @property
    def note(self) -> str:
        """The remarks, after the first difference for readers who see no table of them."""
        is_paired = all(one.published and one.computed for one in self.comparisons)
        if not (is_paired and self.differences):
            return self.remarks
        return f"{self.differences[0].sentence} {self.remarks}".strip()

    def as_record(self) -> dict[str, object]:
        """The keys of ``verify --json``."""
        published = [one.published.text for one in self.comparisons if one.published]
        computed = [one.computed.figure for one in self.comparisons if one.computed]
        reached = [one.reached for one in self.comparisons if one.computed]
        return {
            "id": self.id,
            "source": self.source,
            "published": _for_json(published),
            "computed": _for_json(computed),
            "verdict": self.verdict,
            "note": self.note,
            "recorded_verdict": self.recorded_verdict,
            "reached": reached if any(reached) else None,
            "tolerance": None if self.tolerance is None else str(self.tolerance),
            "mode": self.mode,
            "plan": self.plan.as_record() if self.plan else None,
        }
