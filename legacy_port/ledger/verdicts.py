"""Recomputes each row of the ledger and gives it a verdict.

A verdict always comes from the computation. The one recorded in data/ is only compared with it.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from legacy_port.ledger.calculations import CALCULATIONS
from legacy_port.ledger.quantities import Figure, compute
from legacy_port.ledger.shipped import TomlTable, tables

_FIGURE = re.compile(r"\S*\d[DE] [0-9]{2}\b|\S+")

Figures = Figure | list[Figure] | None


class Row(NamedTuple):
    """`published` and `computed` each hold one figure or a list."""

    id: str
    source: str
    published: Figures
    computed: Figures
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


def _one_or_list(figures: Sequence[Figure]) -> Figures:
    """Numbers as numbers, and words as they are."""
    numbers: list[Figure] = [
        figure if (n := _number(figure)) is None else float(n) for figure in figures
    ]
    return numbers[0] if len(numbers) == 1 else numbers


def _figures(folder: Path, recipe: TomlTable) -> list[Figure]:
    if "calculation" not in recipe:
        return compute(folder, recipe)
    arguments = {key: value for key, value in recipe.items() if key != "calculation"}
    return list(map(float, CALCULATIONS[recipe["calculation"]](folder, **arguments)))


def _is_erratum(folder: Path, claim: TomlTable, computed: Sequence[Figure]) -> bool:
    """An erratum must be shown: another reading of the source gives the published figures, or the
    computation gives those that the source's own data say it should have printed.
    """
    if "erratum" in claim:
        other_reading = _figures(folder, claim["compute"] | claim["erratum"])
        return not _difference(_FIGURE.findall(claim["published"]), other_reading)
    if "should_read" in claim:
        return not _difference(_FIGURE.findall(claim["should_read"]), computed)
    return False


def check(folder: Path, publication: str, claim: TomlTable) -> Row:
    source = f"{publication}, {claim['where']}".removeprefix(", ")
    note = " ".join(claim.get("note", "").split())
    if "compute" not in claim:
        return Row(claim["id"], source, None, None, "not_checkable", note, claim["verdict"])
    printed = _FIGURE.findall(claim["published"])
    computed = _figures(folder, claim["compute"])
    difference = _difference(printed, computed)
    if not difference:
        verdict = "reproduced"
    elif _is_erratum(folder, claim, computed):
        verdict = "erratum"
    else:
        verdict = "differs"
        note = f"{difference} {note}".strip()
    published, found = _one_or_list(printed), _one_or_list(computed)
    return Row(claim["id"], source, published, found, verdict, note, claim["verdict"])


def is_chosen(publication: str, claim: TomlTable, only: Sequence[str]) -> bool:
    about = f"{claim['id']} {publication}, {claim['where']}".lower()
    return not only or any(text.lower() in about for text in only)


def verify(only: Sequence[str] = ()) -> Iterator[Row]:
    """Check the claims of every publication, or those with one of these texts in id or source."""
    for folder, ledger in tables("ledger.toml"):
        for claim in ledger["claim"]:
            if is_chosen(ledger["publication"], claim, only):
                yield check(folder, ledger["publication"], claim)
