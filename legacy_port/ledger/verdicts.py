"""Recomputes each row of the ledger and gives it a verdict.

A verdict always comes from the computation. The one recorded in data/ is only compared with it.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from legacy_port.ledger.calculations import CALCULATIONS
from legacy_port.ledger.quantities import Figure, compute
from legacy_port.ledger.shipped import tables

_FIGURE = re.compile(r"\S*\d[DE] [0-9]{2}\b|\S+")


class Row(NamedTuple):
    """`published` and `computed` each hold one figure or a list."""

    id: str
    source: str
    published: Any
    computed: Any
    verdict: str
    note: str
    recorded_verdict: str


def _number(figure: Figure | None) -> Decimal | None:
    try:
        number = Decimal(re.sub(r"(?<=[\d.])[DE] ?", "E", str(figure)))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 400 else None


def agrees(printed: str, computed: Figure | None) -> bool:
    """Whether a figure is right to the digits printed: within half a unit of the last."""
    expected, found = _number(printed), _number(computed)
    if expected is None or found is None:
        return printed.lower() == str(computed).lower()
    return abs(found - expected) <= Decimal(5).scaleb(int(expected.as_tuple().exponent) - 1)


def _difference(printed: Sequence[str], computed: Sequence[Figure]) -> str:
    """Describe the first figure that differs; empty if none does."""
    if len(printed) != len(computed):
        return f"{len(printed)} figures are published and {len(computed)} computed."
    for place, (expected, found) in enumerate(zip(printed, computed, strict=True), 1):
        if not agrees(expected, found):
            a, b = _number(expected), _number(found)
            shown = f"{found:.8g}" if isinstance(found, float) else found
            size = "" if a is None or b is None else f", a difference of {float(b - a):.4g}"
            return f"Figure {place} is published as {expected} and computed as {shown}{size}."
    return ""


def _one_or_list(figures: Sequence[Figure]) -> Any:
    """Numbers as numbers, and words as they are."""
    numbers = [figure if (n := _number(figure)) is None else float(n) for figure in figures]
    return numbers[0] if len(numbers) == 1 else numbers


def _figures(folder: Path, recipe: dict[str, Any]) -> list[Figure]:
    if "calculation" not in recipe:
        return compute(folder, **recipe)
    arguments = {key: value for key, value in recipe.items() if key != "calculation"}
    return list(map(float, CALCULATIONS[recipe["calculation"]](folder, **arguments)))


def check(folder: Path, publication: str, claim: dict[str, Any]) -> Row:
    """An erratum must be shown: another reading of the source gives the published figures, or the
    computation gives those that the source's own data say it should have printed.
    """
    source, note = (
        f"{publication}, {claim['where']}".removeprefix(", "),
        " ".join(claim.get("note", "").split()),
    )
    if "compute" not in claim:
        return Row(claim["id"], source, None, None, "not_checkable", note, claim["verdict"])
    printed = _FIGURE.findall(claim["published"])
    computed = _figures(folder, claim["compute"])
    verdict = "reproduced"
    if difference := _difference(printed, computed):
        verdict = "differs"
        if "erratum" in claim:
            other_reading = _figures(folder, claim["compute"] | claim["erratum"])
            verdict = "differs" if _difference(printed, other_reading) else "erratum"
        elif "should_read" in claim and not _difference(
            _FIGURE.findall(claim["should_read"]), computed
        ):
            verdict = "erratum"
        if verdict == "differs":
            note = f"{difference} {note}".strip()
    published, found = _one_or_list(printed), _one_or_list(computed)
    return Row(claim["id"], source, published, found, verdict, note, claim["verdict"])


def is_chosen(publication: str, claim: dict[str, Any], only: Sequence[str]) -> bool:
    about = f"{claim['id']} {publication}, {claim['where']}".lower()
    return not only or any(text.lower() in about for text in only)


def verify(only: Sequence[str] = ()) -> Iterator[Row]:
    """Check the claims of every publication, or those with one of these texts in id or source."""
    for folder, ledger in tables("ledger.toml"):
        for claim in ledger["claim"]:
            if is_chosen(ledger["publication"], claim, only):
                yield check(folder, ledger["publication"], claim)
