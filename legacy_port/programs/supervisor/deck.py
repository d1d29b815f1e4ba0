"""The card deck of SUPERVISOR (Meier, Helm and Curry 1973, Appendix B).

The report's table of these cards is lost, so the layout follows the program's READ statements.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from legacy_port.errors import InputError
from legacy_port.formats.cards import REALS, CardReader, Field, Format
from legacy_port.programs.master import deck as master_deck
from legacy_port.programs.master.deck import MAX_PERIODS, MAX_RESERVOIRS, PERIODS, RESERVOIRS
from legacy_port.programs.master.problem import LARGEST_VALUE
from legacy_port.programs.supervisor.problem import (
    Build,
    CapacityExpansion,
    Segment,
    fault_in_plan,
)

MAX_SEGMENTS = 1_000

_INTEGERS = Format(16, 5, None)
_HAS_PLAN = Field("INITY", "nonzero if an initial plan follows")
_ITERATIONS = Field("MITER", "iteration limit")
_COUNT = Field("NRCS", "number of segments", "reservoir")
_SIZE = Field("RCS", "segment capacity", "segment")
_COST = Field("CY", "segment cost", "segment")
_PLAN = (
    (Format(40, 2, None), Field("JT", "period of the initial plan", "entry")),
    (Format(40, 2, None), Field("JK", "reservoir of the initial plan", "entry")),
    (Format(40, 2, None), Field("JJ", "segment of the initial plan", "entry")),
    (Format(40, 2, 0), Field("YIN", "1 if built", "entry")),
)
_ENTRIES_PER_CARD = 10


def looks_like_supervisor(cards: Sequence[str]) -> bool:
    """Of a deck that opens with three numbers: its second card has numbers, and no title."""
    reader = CardReader(cards)
    if not reader.start_deck():
        return False
    first, second = (*(card[:72] for card in cards[reader.position : reader.position + 2]), "")[:2]
    if re.search(r"[A-Za-z]{2}", first) and not re.match(r"\s*[-+.0-9]", second):
        return False
    try:
        # MASTER does not read the rest of its first card, and its title may be a number.
        master_deck.read_deck(reader)
    except InputError:
        return not re.match(r"\s*[A-Za-z]{2}", second)
    return False


def read_decks(cards: Sequence[str]) -> Iterator[CapacityExpansion]:
    """Yield each deck of a stack, so that those before a bad one are not lost."""
    reader = CardReader(cards)
    if not reader.start_deck():
        raise reader.error(0, _INTEGERS, 0, RESERVOIRS, 0, "found no data cards, expected a deck")
    yield _read_deck(reader)
    while reader.start_deck():
        yield _read_deck(reader)


def _read_deck(reader: CardReader) -> CapacityExpansion:
    periods, has_plan, iteration_limit, counts = _read_first_card(reader)
    sizes = [_read_segments(reader, _SIZE, f"reservoir {k}", n) for k, n in enumerate(counts, 1)]
    costs = [
        [
            _read_segments(reader, _COST, f"reservoir {k}, period {t}", count)
            for k, count in enumerate(counts, 1)
        ]
        for t in range(1, periods + 1)
    ]
    reader.owner = ""
    plan = _read_plan(reader, periods, counts) if has_plan else None
    system = master_deck.read_deck(reader, sizes=(periods, len(counts)))
    segments = [
        [Segment(size, [by_site[k][s] for by_site in costs]) for s, size in enumerate(site)]
        for k, site in enumerate(sizes)
    ]
    return CapacityExpansion(
        replace(system, notes=()),
        segments,
        initial_plan=plan,
        iteration_limit=iteration_limit,
        notes=system.notes,
    )


def _read_first_card(reader: CardReader) -> tuple[int, bool, int, list[int]]:
    card = reader.position
    reservoirs = reader.peek_count(_INTEGERS, RESERVOIRS, 1, MAX_RESERVOIRS)
    wanted = [(field, 0) for field in (RESERVOIRS, PERIODS, _HAS_PLAN, _ITERATIONS)]
    wanted += [(_COUNT, k) for k in range(reservoirs)]
    values = reader.integers(_INTEGERS, wanted)
    ranges = {PERIODS: (1, MAX_PERIODS), _ITERATIONS: (0, 99_999), _COUNT: (0, MAX_SEGMENTS)}
    for slot, ((field, item), value) in enumerate(zip(wanted, values, strict=True)):
        least, most = ranges.get(field, (value, value))
        if not least <= value <= most:
            cause = f"found {value}, expected {least} to {most}"
            raise reader.error(card, _INTEGERS, slot, field, item, cause)
    return values[1], values[2] != 0, values[3], values[4:]


def _read_segments(reader: CardReader, field: Field, owner: str, count: int) -> Sequence[float]:
    """A READ takes a card even for a reservoir that has no segments."""
    card, reader.owner = reader.position, owner
    values = reader.reals(field, max(count, 1))
    least, most = 0.0 if field is _SIZE else -LARGEST_VALUE, LARGEST_VALUE
    for item, value in enumerate(values):
        if value and not count:
            cause = f"found {value:g}, expected a blank card, since NRCS is 0"
        elif not least <= value <= most:
            cause = f"found {value:g}, expected {least:g} to {most:g}"
        else:
            continue
        raise reader.error(card, REALS, item, field, item, cause)
    return values[:count]


def _read_plan(reader: CardReader, periods: int, counts: Sequence[int]) -> list[Build]:
    """Cards of 10(3I2,F2.0), each up to its first period of 0, until one has no entry."""
    plan: list[Build] = []
    while True:
        card = reader.position
        text = reader.data_card(*_PLAN[0])
        for entry in range(_ENTRIES_PER_CARD):
            slot = len(_PLAN) * entry
            values = [reader.field_of(text, *_PLAN[0], slot, entry)]
            if not values[0]:
                if rest := text[2 * slot : 72].strip(" 0."):
                    hint = "" if entry else "; a blank card must end the plan"
                    cause = f"found 0 or blank, which hides {rest[:20]!r}, expected a period{hint}"
                    raise reader.error(card, *_at(0, entry), cause)
                if entry == 0:
                    return plan
                break
            values += [reader.field_of(text, *_PLAN[n], slot + n, entry) for n in (1, 2, 3)]
            build = Build(*map(int, values[:3]))
            if values[3] not in (0, 1):
                raise reader.error(card, *_at(3, entry), f"found {values[3]:g}, expected 0 or 1")
            if fault := fault_in_plan(plan if values[3] else (), build, periods, counts):
                raise reader.error(card, *_at(fault[0], entry), fault[1])
            plan = [other for other in plan if other != build] + [build] * int(values[3])


def _at(part: int, entry: int) -> tuple[Format, int, Field, int]:
    form, field = _PLAN[part]
    return form, len(_PLAN) * entry + part, field, entry
