"""Sums of terms, such as ``-x + 3/2 y - 7``, whose factors have been written already."""

from collections.abc import Iterable


def term(factor: str, name: str, is_first: bool = False) -> str:
    """Such as ``- 3/2 x``, with the sign that joins it to the terms before."""
    size = factor.removeprefix("-")
    written = name if name and size == "1" else f"{size} {name}".strip()
    if factor.startswith("-"):
        return f"-{written}" if is_first else f"- {written}"
    return written if is_first else f"+ {written}"


def terms(factors: Iterable[str], names: Iterable[str]) -> list[str]:
    """A term for each name, to be set in columns. A 0 is blank, but for the last if all are."""
    written: list[str] = []
    for factor, name in zip(factors, names, strict=True):
        written.append("" if factor == "0" else term(factor, name, is_first=not any(written)))
    return written if any(written) else [*written[1:], "0"]
