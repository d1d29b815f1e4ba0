"""Exact numbers, sums and constraints, written as on a blackboard."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from legacy_port import sums
from legacy_port.reports.digits import number
from legacy_port.solvers.exact.numbers import ZERO, Cost
from legacy_port.solvers.exact.program import AT_LEAST, AT_MOST, EQUAL, Constraint

Exact = Fraction | Cost
SIGNS = {AT_MOST: "≤", AT_LEAST: "≥", EQUAL: "="}
# Nobody reads a fraction with a longer numerator or denominator than this.
_LONGEST = 10**10
_PLAIN_NAME = re.compile(r"[^\W\d][\w.,\[\]()']{0,11}")


def _fraction(value: Fraction) -> str:
    if max(abs(value.numerator), value.denominator) < _LONGEST:
        return str(value)
    if value.denominator == 1 and abs(value) < _LONGEST**2:
        return str(value)
    return f"≈{Decimal(value.numerator) / Decimal(value.denominator):.7g}"


def exact(value: Exact) -> str:
    """Such as ``-3/2``, or ``5M/3 + 1/3``."""
    if isinstance(value, Fraction):
        return _fraction(value)
    if not value.m:
        return _fraction(value.plain)
    above, bar, below = _fraction(value.m).partition("/")
    with_m = {"1": "", "-1": "-"}.get(above, above) + f"M{bar}{below}"
    return f"{with_m} {term(value.plain, '', is_first=False)}".strip()


def _factor(value: Exact | float) -> str:
    """With its sign in front, and in brackets if it is a sum itself."""
    if not isinstance(value, Exact):
        return number(value)
    cost = value if isinstance(value, Cost) else Cost(plain=value)
    sign = "-" if cost < Cost() else ""
    size = exact(cost * -1 if sign else cost)
    return f"{sign}({size})" if cost.m and cost.plain else sign + size


def term(factor: Exact | float, name: str, is_first: bool) -> str:
    """Such as ``- 3/2 x``, with the sign that joins it to the terms before. 0 gives nothing."""
    return sums.term(_factor(factor), name, is_first) if factor else ""


def terms(factors: Iterable[Exact | float], names: Iterable[str]) -> list[str]:
    """A term for each name, to be set in columns. If all are 0, the last says so."""
    return sums.terms(map(_factor, factors), names)


def linear(
    factors: Iterable[Exact | float], names: Iterable[str], constant: Exact | float = ZERO
) -> str:
    return " ".join(filter(None, terms([*factors, constant], [*names, ""])))


def inequality(constraint: Constraint, names: Iterable[str]) -> str:
    left = linear(constraint.entries, names)
    return f"{left} {SIGNS[constraint.sense]} {exact(constraint.limit)}"


def quotient(above: Fraction, below: Fraction) -> str:
    """A division with its answer, such as ``6 / (3/2) = 4``."""
    parts = (exact(v) if v.denominator == 1 else f"({exact(v)})" for v in (above, below))
    return f"{' / '.join(parts)} = {exact(above / below)}"


def with_decimal(value: Fraction) -> str:
    """Such as ``165/4 (41.25)``."""
    written = exact(value)
    if "/" not in written:
        return written
    decimal = number(float(value), 6)
    return (
        f"{written} ({decimal})" if Fraction(decimal) == value else f"{written} (about {decimal})"
    )


def symbols_for(names: Sequence[str], reserved: Sequence[str] = ()) -> list[str]:
    """The names themselves, if all can stand in a formula, and otherwise x1, x2..."""
    are_plain = all(_PLAIN_NAME.fullmatch(name) and name not in reserved for name in names)
    if are_plain and len(set(names)) == len(names):
        return list(names)
    return [f"x{j + 1}" for j in range(len(names))]
