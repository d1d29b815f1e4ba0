"""The card deck of SUPERVISOR (Meier, Helm and Curry 1973, Appendix B).

The report's table of these cards is lost, so the layout follows the program's READ statements.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from legacy_port.conventions import LARGEST
from legacy_port.errors import InputError
from legacy_port.formats.cards.reader import REALS, CardReader, Field, Format, data_columns
from legacy_port.programs.master import deck as master_deck
from legacy_port.programs.master.deck import MAX_PERIODS, MAX_RESERVOIRS, PERIODS, RESERVOIRS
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
_PERIOD, _RESERVOIR, _SEGMENT, _BUILT = range(len(_PLAN))
_ENTRIES_PER_CARD = 10
_ENTRY_WIDTH = 8


def looks_like_supervisor(cards: Sequence[str]) -> bool:
    """Of a deck that opens with three numbers: its second card has numbers, and no title."""
    reader = CardReader(cards)
    if not reader.start_deck():
        return False
    first = data_columns(cards[reader.position])
    has_second = reader.position + 1 < len(cards)
    second = data_columns(cards[reader.position + 1]) if has_second else ""
    if re.search(r"[A-Za-z]{2}", first) and not re.match(r"\s*[-+&.0-9]", second):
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
    segments = []
    for k, site_sizes in enumerate(sizes):
        # The cards go by period, and a segment holds its costs for all periods.
        costs_by_segment = zip(*(in_period[k] for in_period in costs), strict=True)
        pairs = zip(site_sizes, costs_by_segment, strict=True)
        segments.append([Segment(size, list(cost)) for size, cost in pairs])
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
    _, periods, has_plan, iteration_limit, *counts = values
    return periods, has_plan != 0, iteration_limit, counts


def _read_segments(reader: CardReader, field: Field, owner: str, count: int) -> Sequence[float]:
    """A READ takes a card even for a reservoir that has no segments."""
    card = reader.position
    reader.owner = owner
    values = reader.reals(field, max(count, 1))
    least = 0.0 if field is _SIZE else -LARGEST
    for item, value in enumerate(values):
        if value and not count:
            cause = f"found {value:g}, expected a blank card, since NRCS is 0"
        elif not least <= value <= LARGEST:
            cause = f"found {value:g}, expected {least:g} to {LARGEST:g}"
        else:
            continue
        raise reader.error(card, REALS, item, field, item, cause)
    return values[:count]


def _read_plan(reader: CardReader, periods: int, counts: Sequence[int]) -> list[Build]:
    """Cards of 10(3I2,F2.0), each up to its first period of 0, until one has no entry."""
    plan: list[Build] = []
    while True:
        card = reader.position
        text = reader.data_card(*_PLAN[_PERIOD])
        for entry in range(_ENTRIES_PER_CARD):
            found = _read_entry(reader, text, entry)
            if found is None and entry == 0:
                return plan
            if found is None:
                break
            build, is_built = found
            if fault := fault_in_plan(plan if is_built else (), build, periods, counts):
                part, cause = fault
                raise reader.error(card, *_at(part, entry), cause)
            # A later entry overwrites an earlier one for the same segment and period.
            plan = [other for other in plan if other != build]
            if is_built:
                plan.append(build)


def _read_entry(reader: CardReader, text: str, entry: int) -> tuple[Build, bool] | None:
    """An entry of the card just taken, and whether it is built. None if its period is 0."""
    card = reader.position - 1

    def read(part: int) -> float:
        form, slot, field, item = _at(part, entry)
        return reader.field_of(text, form, field, slot, item)

    period = int(read(_PERIOD))
    if period == 0:
        if rest := data_columns(text)[_ENTRY_WIDTH * entry :].strip(" 0."):
            hint = "" if entry else "; a blank card must end the plan"
            cause = f"found 0 or blank, which hides {rest[:20]!r}, expected a period{hint}"
            raise reader.error(card, *_at(_PERIOD, entry), cause)
        return None
    build = Build(period, int(read(_RESERVOIR)), int(read(_SEGMENT)))
    built = read(_BUILT)
    if built not in (0, 1):
        raise reader.error(card, *_at(_BUILT, entry), f"found {built:g}, expected 0 or 1")
    return build, built == 1


def _at(part: int, entry: int) -> tuple[Format, int, Field, int]:
    """The format, slot, field and item of one part of an entry."""
    form, field = _PLAN[part]
    return form, len(_PLAN) * entry + part, field, entry
