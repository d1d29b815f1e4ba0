"""One field of a printout as a scanner gives it, and how it stands to a figure of the replay."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

# The shapes of a field. A figure with d decimals has the shape "Fd", after its Fortran format.
WORD, INTEGER, EXPONENTIAL, STARS = "word", "I", "E", "stars"
# What is neither a figure nor a word of the replay: another word, a piece of a word, or a speck.
FOREIGN, FRAGMENT, MARK = "foreign", "fragment", "mark"
NO_FIGURE = (WORD, FOREIGN, FRAGMENT, MARK)

# How a scanned figure can stand to the replay's.
EQUAL = "equal"
MISREAD = "misread"  # equal, once its lookalikes are read as digits
UNREADABLE = "unreadable"  # a character is no digit, and all the digits agree
AMBIGUOUS = "ambiguous"  # a lookalike suggests another digit, and all the digits agree
UNEQUAL = "unequal"
# How two unequal figures can differ.
LAST_DIGIT = "in the last digit only"
LIKE_DIGIT = "in one digit, which a scanner might confuse"

_LOOKALIKES = {
    "0": "COoDQcØ\u041e\u0421",
    "1": "IlL|!i",
    "2": "Zz",
    "5": "Ss",
    "6": "Gb",
    "8": "B",
    ".": ",•·",
}
_AS_DIGITS = str.maketrans({look: digit for digit, looks in _LOOKALIKES.items() for look in looks})
_LIKE_DIGITS = {
    frozenset(pair) for pair in ("08", "06", "09", "07", "38", "56", "68", "17", "49", "89")
}
DIGIT_LIKE = f"[0-9{''.join(looks for digit, looks in _LOOKALIKES.items() if digit != '.')}]"

_INTEGER = re.compile(r"-?[0-9]+")
_FIXED = re.compile(r"-?(?=.*[0-9])[0-9]*\.([0-9]*)")
_EXPONENTIAL = re.compile(r"(-?[0-9]*\.[0-9]+)[EF](-?[0-9]{2})?")
_NEVER_PRINTED = re.compile(r"-?0[0-9].*|.*\.")
_FIELDS_KEPT = 4096
_FEWEST_STARS = 3
_DISTINCTIVE = 3
_LONGEST_FIGURE = 40


class PrintedField(NamedTuple):
    """A word or a figure. Two fields say the same if their `key` is the same.

    `reading` is a figure without blanks, and with its lookalikes read as digits. A malformed
    figure is one that no Fortran format prints. A faint one has lookalikes only, as "l" has.
    """

    text: str
    key: str
    shape: str
    reading: str = ""
    is_malformed: bool = False
    is_faint: bool = False

    @property
    def is_figure(self) -> bool:
        return self.shape not in NO_FIGURE

    @property
    def is_real(self) -> bool:
        """Whether it is a figure with decimals, and so a value and not a count or an index."""
        return self.shape not in NO_FIGURE and self.shape != INTEGER

    @property
    def lacks_exponent(self) -> bool:
        return self.key.endswith("E??")


def layout(fields: Iterable[PrintedField]) -> tuple[str, ...]:
    """A line's words, and the formats of its figures."""
    return tuple(field.shape if field.is_figure else field.key for field in fields)


def has_many_decimals(field: PrintedField) -> bool:
    """Most values of a printout have, and few in a program, a log or a sentence."""
    return field.is_real and re.search(r"\.[0-9]{3}", field.reading) is not None


def compact(text: str) -> str:
    """A figure without the blanks, plus signs and brackets that say nothing of its value."""
    return re.sub(r"[\s+(=]", "", text)


def _digits_in(text: str) -> str:
    return re.sub("[^0-9]", "", text)


def figure(text: str) -> PrintedField | None:
    """The figure that a text is, if each of its characters is in order or is a known lookalike."""
    if len(text) >= _FEWEST_STARS and not text.strip("*"):
        return PrintedField(text, "*", STARS, text)
    reading = compact(text).translate(_AS_DIGITS)
    has_digit = bool(_digits_in(text))
    if len(reading) > _LONGEST_FIGURE:
        return None
    if _INTEGER.fullmatch(reading):
        if not has_digit and len(reading) > 2:
            return None
        if text.endswith("="):
            # A bracket belongs between an index and its "=", so the last 1 is that bracket.
            reading = reading[:-1]
        shape = INTEGER
    elif not (has_digit or re.match(r"-?[CO]\.[CO]{2}", text)):
        return None
    elif fixed := _FIXED.fullmatch(reading):
        shape = f"F{len(fixed[1])}"
    elif exponential := _EXPONENTIAL.fullmatch(reading):
        fraction, exponent = exponential.groups()
        reading = f"{fraction}E{exponent or '??'}"
        return PrintedField(text, _exponential_key(fraction, exponent), EXPONENTIAL, reading)
    else:
        return None
    key = reading.lstrip("-") if Decimal(reading) == 0 else reading
    return PrintedField(
        text, key, shape, reading, bool(_NEVER_PRINTED.fullmatch(reading)), not has_digit
    )


def _exponential_key(fraction: str, exponent: str | None) -> str:
    """The value, however many zeros end the fraction. Even a zero's exponent has to agree."""
    if exponent is None:
        return f"{fraction}E??"
    if Decimal(fraction) == 0:
        return f"0E{int(exponent)}"
    return f"{Decimal(f'{fraction}E{exponent}').normalize():E}"


def blotted_figure(text: str) -> PrintedField | None:
    """A figure with characters in it that stand for no digit, such as 4.8#0."""
    reading = compact(text).translate(_AS_DIGITS)
    blots = len(re.sub(r"^-|[0-9.]|E-?", "", reading))
    digits = len(_digits_in(text))
    is_mostly_digits = digits > blots + 1 or (digits > 0 and blots <= digits and "." in reading)
    if not is_mostly_digits or len(reading) > _LONGEST_FIGURE:
        return None
    if re.search(r"E-?..$", reading):
        shape = EXPONENTIAL
    else:
        shape = f"F{len(reading.rpartition('.')[2])}" if "." in reading else INTEGER
    return PrintedField(text, reading, shape, reading, is_malformed=True)


@lru_cache(_FIELDS_KEPT)
def significant_digits(field: PrintedField) -> str:
    """What is left of a figure when its point, its exponent or its last zeros are lost."""
    return _digits_in(field.reading.partition("E")[0]).strip("0")


def is_distinctive(field: PrintedField) -> bool:
    """Whether a figure has too many digits to equal another by chance."""
    return len(significant_digits(field)) >= _DISTINCTIVE


def _value(field: PrintedField) -> Decimal | None:
    is_whole = _INTEGER.fullmatch(field.reading) or _FIXED.fullmatch(field.reading)
    return Decimal(field.reading) if is_whole else None


def _keeps_every_digit(scanned: str, printed: str) -> bool:
    """Whether only what is no digit in `scanned` stands between it and `printed`."""
    if scanned[0] in "0123456789" and printed[0] == "-":
        return False
    if scanned[0] == "-" and printed[0] != "-":
        return False
    # A blot hides one character, or is a speck between two.
    pattern = "".join(c if c in "0123456789" else r"\." if c == "." else ".?" for c in scanned)
    return re.fullmatch(pattern, printed) is not None


def _without_exponent(scanned: PrintedField, printed: PrintedField) -> str:
    fractions = [field.reading.partition("E")[0] for field in (scanned, printed)]
    is_equal = printed.shape == EXPONENTIAL and Decimal(fractions[0]) == Decimal(fractions[1])
    return UNREADABLE if is_equal else UNEQUAL


def standing(scanned: PrintedField, printed: PrintedField) -> str:
    """How a scanned figure stands to a printed one. A digit that is a digit is always believed."""
    if scanned.text == printed.text:
        return EQUAL
    if not (scanned.is_figure and printed.is_figure):
        return EQUAL if scanned.key == printed.key else UNEQUAL
    value = _value(scanned)
    if scanned.key == printed.key or (value is not None and value == _value(printed)):
        return MISREAD if misreadings(scanned) else EQUAL
    if slip(scanned, printed):
        return MISREAD
    if scanned.lacks_exponent and not scanned.is_malformed:
        return _without_exponent(scanned, printed)
    seen = compact(scanned.text)
    if scanned.shape == STARS or (seen == scanned.reading and not scanned.is_malformed):
        return UNEQUAL
    if _keeps_every_digit(scanned.reading, printed.reading):
        return UNREADABLE
    is_as_long = len(seen) == len(printed.reading)
    return AMBIGUOUS if is_as_long and _keeps_every_digit(seen, printed.reading) else UNEQUAL


def slip(scanned: PrintedField, printed: PrintedField) -> str:
    """What has happened to a figure that has all its digits, and yet reads as another."""
    if scanned.reading == printed.reading.replace(".", "") != printed.reading:
        return "a lost decimal point"
    if scanned.text == printed.text + "=":
        return "a lost bracket"
    if scanned.text[0].isupper() and scanned.text[1:] == printed.text:
        return "joined to a letter"
    return ""


def misreadings(scanned: PrintedField) -> str:
    """The lookalikes in a figure, as in "C for 0, l for 1"."""
    pairs = zip(compact(scanned.text), scanned.reading, strict=False)
    found = {f"{seen} for {meant}" for seen, meant in pairs if seen != meant}
    if scanned.text.endswith("="):
        found.add("1 for )")
    return ", ".join(sorted(found))


def _only_change(scanned: PrintedField, printed: PrintedField) -> int | None:
    """The place of the one character in which two figures differ, if it is only one."""
    if len(scanned.reading) != len(printed.reading):
        return None
    pairs = enumerate(zip(scanned.reading, printed.reading, strict=True))
    changed = [at for at, (seen, meant) in pairs if seen != meant]
    return changed[0] if len(changed) == 1 else None


def how_it_differs(scanned: PrintedField, printed: PrintedField) -> str:
    at = _only_change(scanned, printed)
    if at is None:
        return ""
    if printed.is_real and at == len(printed.reading.partition("E")[0]) - 1:
        return LAST_DIGIT
    return LIKE_DIGIT if {scanned.reading[at], printed.reading[at]} in _LIKE_DIGITS else ""
