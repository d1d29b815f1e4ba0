"""A card reader: takes cards in order, cuts them into fields, and says where one is wrong.

Cards are numbered by their line in the file, control cards included.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import repeat
from math import ceil
from struct import Struct
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.cards.fields import FieldError, read_integer, read_real
from legacy_port.formats.patterns import lazy_pattern
from legacy_port.formats.text import CARD_WIDTH

_SEQUENCE_START = 72
_SEQUENCE_NUMBER = lazy_pattern(r"[A-Za-z0-9 ]*[0-9]")
_FULL_OF_INTEGERS = lazy_pattern(r"( {1,9}[0-9]{1,4}){14,16}")
CONTROL_CARD = lazy_pattern(r"//|/\*|\$[A-Za-z]")
_SOURCE_STARTS = lazy_pattern(r"\$JOB|\$WATFIV|\$COMPILE|//(FORT|FTN)\w*\.SYSIN", re.IGNORECASE)
_SOURCE_ENDS = lazy_pattern(r"\$ENTRY|\$DATA|\$JOB|//|/\*", re.IGNORECASE)
_SEPARATOR = lazy_pattern(r"[ \t]*,[ \t]*|[ \t]+")
_PLAIN_DECIMALS = lazy_pattern(r"[-.0-9 ]*")
_PLAIN_I5_FIELDS = lazy_pattern(r"(?: [ 0-9]{3}[0-9]){1,10}")
# Cards of counts and of reservoirs' numbers recur all through a stack.
_INTEGER_CARDS_KEPT = 256


class Format(NamedTuple):
    """A repeated Fortran field: 8F10.3 is (8, 10, 3), and 10I5 is (10, 5, None)."""

    per_card: int
    width: int
    decimals: int | None

    def __str__(self) -> str:
        return f"I{self.width}" if self.decimals is None else f"F{self.width}.{self.decimals}"

    def cards_for(self, values: int) -> int:
        return ceil(values / self.per_card)


REALS = Format(8, 10, 3)


class Field(NamedTuple):
    """A variable of the original's READ list. `each` is what its values count, if several."""

    name: str
    meaning: str
    each: str = ""


class CardReader:
    """Reads decks off a stack. `owner` says whose cards come next, for messages."""

    def __init__(self, cards: Sequence[str]) -> None:
        self._cards = cards
        self._count = len(cards)
        self.position = 0
        self.owner = ""
        self.warnings: list[str] = []
        self._sequenced = False

    def start_deck(self) -> bool:
        """Pass over blank cards, control cards and program source. False if nothing is left."""
        self.owner = ""
        self.warnings = []
        while self.position < self._count:
            card = self._cards[self.position]
            if _SOURCE_STARTS.match(card):
                self._skip_source()
            elif not card[:_SEQUENCE_START].strip() or CONTROL_CARD.match(card):
                self.position += 1
            else:
                self._sequenced = _has_sequence_number(card)
                return True
        return False

    def _skip_source(self) -> None:
        """Move past a card that may open a program, and past the program if one follows."""
        opened_job = self._cards[self.position].startswith("$")
        self.position += 1
        for later in range(self.position, self._count):
            if end := _SOURCE_ENDS.match(self._cards[later]):
                if not opened_job or end[0].upper() in ("$ENTRY", "$DATA"):
                    self.position = later
                return

    def title(self, field: Field) -> str:
        """Read a card of text."""
        card = self._next_card(field, 0, CARD_WIDTH)[:CARD_WIDTH]
        if self._sequenced and _has_sequence_number(card):
            return card[:_SEQUENCE_START].rstrip()
        return card

    def reals(self, field: Field, count: int) -> tuple[float, ...]:
        """Read `count` values under 8F10.3."""
        if count <= REALS.per_card:
            return self._card_of_reals(field, 0, count)
        values: list[float] = []
        for done in range(0, count, REALS.per_card):
            values += self._card_of_reals(field, done, min(count - done, REALS.per_card))
        return tuple(values)

    def _card_of_reals(self, field: Field, done: int, count: int) -> tuple[float, ...]:
        card = self._next_card(field, done, REALS.width)
        if plain := _plain_reals(card, count):
            return plain
        return tuple(self._read_fields(card, REALS, [(field, done + n) for n in range(count)]))

    def series(self, fields: Sequence[Field], count: int) -> list[tuple[float, ...]]:
        """Read `count` reals of each field in turn: all at once, if each has one plain card."""
        cards = self._cards[self.position : self.position + len(fields)]
        if count <= REALS.per_card and len(cards) == len(fields):
            text = "".join(map(str.ljust, cards, repeat(count * REALS.width)))
            if values := _plain_reals(text, count * len(fields)):
                self.position += len(fields)
                return [values[at : at + count] for at in range(0, len(values), count)]
        return [self.reals(field, count) for field in fields]

    def integers(self, form: Format, wanted: Sequence[tuple[Field, int]]) -> list[int]:
        """Read a value for each field and item, from as many cards as that takes."""
        values: list[float] = []
        while (done := len(values)) < len(wanted):
            card = self._next_card(*wanted[done], form.width)
            on_card = wanted[done : done + form.per_card]
            plain = _plain_integers(card, form)
            is_plain = len(plain) == len(on_card)
            values += plain if is_plain else self._read_fields(card, form, on_card)
        return list(map(int, values))

    def peek_count(self, form: Format, counter: Field, least: int, most: int) -> int:
        """The first value of the next card, which says how many more there are."""
        card = self.data_card(form, counter)
        head = card[: form.width]
        if _is_separated(card[: 2 * form.width]):
            head = _split(card)[0].rjust(form.width)
        count = int(self._read_field(head, form, 0, counter, 0, warn=False))
        self.position -= 1
        if not least <= count <= most:
            is_shifted = head.ljust(form.width).endswith(" ")
            hint = " (trailing blanks count as zeros)" if is_shifted else ""
            cause = f"found {count}{hint}, expected {least} to {most}"
            raise self.error(self.position, form, 0, counter, 0, cause)
        return count

    def counted_integers(self, form: Format, counter: Field, field: Field, most: int) -> list[int]:
        """Read a count and then that many values; like a 1973 DO loop, at least one."""
        first_card = self.position
        # Nearly every such card has a count and just its values, each right-justified.
        plain = _plain_integers(self._next_card(counter, 0, form.width), form)
        if plain and (plain == (0, 0) or 0 < plain[0] == len(plain) - 1 <= most):
            return list(plain[1:])
        self.position = first_card
        count = self.peek_count(form, counter, 0, most)
        items = [(field, item) for item in range(max(count, 1))]
        _, *values = self.integers(form, [(counter, 0), *items])
        if count == 0 and values[0] != 0:
            cause = f"found {values[0]}, expected 0 or blank, since {counter.name} is 0"
            raise self.error(first_card, form, 1, field, 0, cause)
        return values

    def data_card(self, form: Format, field: Field) -> str:
        """Take the next card, to be read with `field_of`."""
        card = self._next_card(field, 0, form.width)
        self._refuse_control_card(card, form, field, 0)
        return card

    def field_of(self, card: str, form: Format, field: Field, slot: int, item: int) -> float:
        """Read one field of the card just taken."""
        start = slot * form.width
        if start >= _SEQUENCE_START and self._sequenced:
            return 0.0
        return self._read_field(card[start : start + form.width], form, slot, field, item)

    def warn_if_deck_ends_blank(self, field: Field) -> None:
        """A blank last card is a valid zero, but also what a truncated, padded deck looks like."""
        if not self._cards[self.position - 1][:_SEQUENCE_START].strip():
            place = self._place(self.position - 1, 0, REALS.width, field, 0)
            self.warnings.append(f"{place}: the deck's last card is blank, and is read as 0")

    def error(
        self, first_card: int, form: Format, slot: int, field: Field, item: int, cause: str
    ) -> InputError:
        """An error in field number `slot` of the READ that began at card index `first_card`."""
        card, column = divmod(slot, form.per_card)
        place = self._place(first_card + card, column * form.width, form.width, field, item)
        return self._failure(f"{place}: {cause}")

    def _failure(self, message: str) -> InputError:
        if self.warnings:
            message += f". The cause may be {self.warnings[0]}"
        return InputError(message)

    def _place(self, card: int, start: int, width: int, field: Field, item: int) -> str:
        details = [field.meaning]
        if self.owner:
            details.append(self.owner)
        if field.each:
            details.append(f"{field.each} {item + 1}")
        return (
            f"card {card + 1}, columns {start + 1}-{start + width}, "
            f"field {field.name} ({', '.join(details)})"
        )

    def _next_card(self, field: Field, item: int, width: int) -> str:
        position = self.position
        if position == self._count:
            place = self._place(position, 0, width, field, item)
            raise self._failure(
                f"{place}: found the end of the file, expected a card; the deck is truncated"
            )
        self.position = position + 1
        return self._cards[position]

    def _refuse_control_card(self, card: str, form: Format, field: Field, item: int) -> None:
        if CONTROL_CARD.match(card):
            cause = f"found the control card {card[:20]!r}, expected data; the deck is truncated"
            raise self.error(self.position - 1, form, 0, field, item, cause)

    def _read_fields(
        self, card: str, form: Format, wanted: Sequence[tuple[Field, int]]
    ) -> list[float]:
        width = form.width
        end = width * len(wanted)
        self._refuse_control_card(card, form, *wanted[0])
        if _is_separated(card[:end]):
            return self._read_separated(card, form, wanted)
        if end > _SEQUENCE_START:
            self._check_for_sequence_number(card, form, len(wanted) - 1, *wanted[-1])
        values = [
            self._read_field(card[slot * width : (slot + 1) * width], form, slot, field, item)
            for slot, (field, item) in enumerate(wanted)
        ]
        if len(card) > end:
            self._check_unread_columns(card, end, width, *wanted[-1])
        return values

    def _read_field(
        self, text: str, form: Format, slot: int, field: Field, item: int, warn: bool = True
    ) -> float:
        if form.decimals is None and len(text) == form.width and text.isascii():
            digits = text.lstrip(" ")
            if digits.isdigit():
                return int(digits)
        text = text.ljust(form.width)
        try:
            value, blanks_matter = _convert(text, form)
        except FieldError as error:
            cause = f"found {text!r}, which is not {form}: {error}"
            raise self.error(self.position - 1, form, slot, field, item, cause) from None
        if blanks_matter and warn:
            place = self._place(self.position - 1, slot * form.width, form.width, field, item)
            self.warnings.append(
                f"{place}: {text!r} is not right-justified, and the 360 reads its trailing "
                f"blanks as zeros, giving {value:.10g}"
            )
        return value

    def _read_separated(
        self, card: str, form: Format, wanted: Sequence[tuple[Field, int]]
    ) -> list[float]:
        """Read values set apart by tabs or commas, if that leaves only one reading."""
        if self._sequenced and _has_sequence_number(card):
            card = card[:_SEQUENCE_START]
        texts = _split(card)
        separator = "commas" if "," in card else "tabs"

        def refusal(slot: int, doubt: str) -> InputError:
            cause = (
                f"found {separator} in {card[:CARD_WIDTH]!r}, and {doubt}; "
                f"put each value in its own columns ({form})"
            )
            return self.error(self.position - 1, form, slot, *wanted[slot], cause)

        if len(texts) != len(wanted):
            raise refusal(0, f"they set apart {len(texts)} values where {len(wanted)} are expected")
        values = []
        for slot, text in enumerate(texts):
            value = self._read_field(text.rjust(form.width), form, slot, *wanted[slot])
            if form.decimals is not None and "." not in text and value != 0:
                raise refusal(slot, f"{text!r} has no decimal point, so it may mean {value:g}")
            values.append(value)
        return values

    def _check_for_sequence_number(
        self, card: str, form: Format, slot: int, field: Field, item: int
    ) -> None:
        if not _has_sequence_number(card):
            return
        number = card[_SEQUENCE_START:CARD_WIDTH]
        cause = (
            f"columns 73-80 hold {number!r}, which looks like a sequence number, "
            f"but {form.per_card}{form} reads them as data"
        )
        is_data = False
        with suppress(FieldError):
            _convert(card[slot * form.width : CARD_WIDTH], form)
            is_data = not self._sequenced
        if not is_data:
            cause += "; put the value there in its place"
            raise self.error(self.position - 1, form, slot, field, item, cause)
        if number.startswith("0") and card[_SEQUENCE_START - 1] in " .":
            place = self._place(self.position - 1, slot * form.width, form.width, field, item)
            self.warnings.append(f"{place}: {cause}")

    def _check_unread_columns(
        self, card: str, end: int, width: int, field: Field, item: int
    ) -> None:
        """Unread columns are ignored, but a number that runs into them has lost digits."""
        if card[end - 1] in "-+&.0123456789":
            spill = re.match(r"[.0-9]*", card[end:])
            lost = spill[0] if spill else ""
            is_next_field = len(lost) >= width
            if lost.strip("0") and not is_next_field:
                cause = f"the number runs on past column {end}, and {lost!r} is not read"
                place = self._place(self.position - 1, end - width, width, field, item)
                raise self._failure(f"{place}: {cause}; is the card shifted?")
        if end == CARD_WIDTH and re.match(r" *[-+&.0-9]+( |$)", card[end:]):
            self.warnings.append(
                f"card {self.position}: the numbers past column {CARD_WIDTH} are not read"
            )


@cache
def _real_fields(count: int) -> Struct:
    """Cuts bytes into that many fields."""
    return Struct(f"{REALS.width}s" * count)


def _plain_reals(text: str, count: int) -> tuple[float, ...]:
    """Nearly every card has just its decimals, one to a field, which Python can read. Else ()."""
    width = count * REALS.width
    if len(text) > width or text.count(".") != count or not _PLAIN_DECIMALS.fullmatch(text):
        return ()
    try:
        return tuple(map(float, _real_fields(count).unpack(text.ljust(width).encode())))
    except ValueError:
        return ()


@lru_cache(_INTEGER_CARDS_KEPT)
def _plain_integers(card: str, form: Format) -> tuple[int, ...]:
    """The values of a card that holds nothing but digits, at the right of each I5 field, or ()."""
    numbers = card.split()
    fills_fields = form.width * len(numbers) == len(card) and len(numbers) <= form.per_card
    return tuple(map(int, numbers)) if fills_fields and _PLAIN_I5_FIELDS.fullmatch(card) else ()


def _convert(text: str, form: Format) -> tuple[float, bool]:
    return read_integer(text) if form.decimals is None else read_real(text, form.decimals)


def _has_sequence_number(card: str) -> bool:
    if not _SEQUENCE_NUMBER.fullmatch(card[_SEQUENCE_START:CARD_WIDTH]):
        return False
    return not (len(card) % 5 == 0 and _FULL_OF_INTEGERS.fullmatch(card))


def data_columns(card: str) -> str:
    """A card without the columns of a sequence number."""
    return card[:_SEQUENCE_START]


def _is_separated(text: str) -> bool:
    return "," in text or "\t" in text


def _split(card: str) -> list[str]:
    return _SEPARATOR.split(card.strip().removesuffix(",").rstrip())


def opens_with_three_numbers(cards: Sequence[str]) -> bool:
    """Whether the first data card has at least three numbers, before its sequence number."""
    reader = CardReader(cards)
    if not reader.start_deck():
        return False
    return len(re.findall(r"[0-9]+", data_columns(cards[reader.position]))) >= 3


def looks_list_directed(lines: Sequence[str]) -> bool:
    """Whether numbers follow a first line that is a comment."""
    filled = [line.lstrip() for line in lines[:1000] if line.strip()]
    data = next((line for line in filled if not line.startswith("*")), "")
    return bool(filled and filled[0].startswith("*") and re.match(r"[-+&,.0-9]", data))


def from_first_data_card(cards: Sequence[str]) -> Sequence[str]:
    """Leave out a job's control cards and program source, unless that is all there is."""
    reader = CardReader(cards)
    return cards[reader.position :] if reader.start_deck() else cards
