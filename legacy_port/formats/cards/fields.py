"""Reads one numeric field as the IBM 360 did under Fortran's I and F formats.

An ampersand is a plus sign: the hole that meant plus on a BCD keypunch means & in EBCDIC.
"""

import re

from legacy_port.formats.patterns import lazy_pattern

LARGEST_REAL = 7.237e75

_LONGEST_NUMBER = 400
_INTEGER = lazy_pattern(r"[+-]?[0-9]*")
_REAL = lazy_pattern(
    r"(?P<mantissa>[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))"
    r"(?:[EeDd](?P<lettered>[+-]?[0-9]+)|(?P<signed>[+-][0-9]+))?"
)
# Blanks after a sign or an exponent letter are leading zeros, and change nothing.
_HARMLESS_BLANKS = lazy_pattern(r"(?<=[-+EeDd]) +(?=[0-9.])")


class FieldError(ValueError):
    """Says what was expected in place of a field's text."""


def without_harmless_blanks(text: str) -> str:
    """``0.9E 01`` becomes ``0.9E01``, and ``&  2`` becomes ``+2``."""
    return _HARMLESS_BLANKS.sub("", text.strip(" ").replace("&", "+"))


def _significant(text: str) -> tuple[str, str]:
    """The number as written, and with its trailing blanks read as zeros."""
    written = without_harmless_blanks(text)
    if re.fullmatch(r"[-+.0-9]+( +[-+.0-9]+)+", written):
        raise FieldError(
            "expected one number without blanks inside, which the 360 would read as zeros; "
            "is the card shifted out of its columns, or a card missing before it?"
        )
    trailing_blanks = len(text) - len(text.rstrip(" "))
    return written, written + "0" * trailing_blanks


def read_integer(text: str) -> tuple[int, bool]:
    """Return an I field's value, and whether trailing blanks changed it."""
    if not text.strip(" "):
        return 0, False
    written, padded = _significant(text)
    if not _INTEGER.fullmatch(written) or written in "+-":
        raise FieldError("expected a whole number")
    return int(padded), int(padded) != int(written)


def read_real(text: str, implied_decimals: int) -> tuple[float, bool]:
    """Return an F field's value, and whether trailing blanks changed it."""
    if not text.strip(" "):
        return 0.0, False
    written, padded = _significant(text)
    as_written = parse_real(written, implied_decimals)
    value = parse_real(padded, implied_decimals)
    if abs(value) > LARGEST_REAL:
        reason = ": the blanks after its exponent count as zeros" if value != as_written else ""
        raise FieldError(f"expected a number below 7.2E75, the 360's largest{reason}")
    return value, value != as_written


def parse_real(text: str, implied_decimals: int = 0) -> float:
    """Read a number without blanks, in any of Fortran's spellings."""
    match = _REAL.fullmatch(text.replace("&", "+"))
    if match is None or len(text) > _LONGEST_NUMBER:
        raise FieldError("expected a number")
    exponent = int(match["lettered"] or match["signed"] or 0)
    if "." not in match["mantissa"]:
        exponent -= implied_decimals
    return float(f"{match['mantissa']}e{exponent}")
