"""The card deck of MASTER (Meier, Helm and Curry 1973, Appendix A)."""

from collections.abc import Iterator, Sequence

from legacy_port.errors import InputError, ModelError
from legacy_port.formats.cards.reader import REALS, CardReader, Field, Format
from legacy_port.programs.master.problem import LinkedReservoirs, Pump, Reservoir

MAX_PERIODS = 50_000
MAX_RESERVOIRS = 5_000
MAX_RESERVOIR_PERIODS = 2_000_000

INTEGERS = Format(10, 5, None)
PERIODS = Field("NT", "number of time periods")
RESERVOIRS = Field("NR", "number of reservoirs")
TITLE = Field("ITIB", "title")
PUMP_COUNT = Field("NP", "number of reservoirs pumped to")
PUMP_CAPACITY = Field("MSIO", "pumping capacity", "period")
PUMP_PROFIT = Field("PROPUM", "pumping profit", "period")
SOURCE_COUNT = Field("NP", "number of reservoirs that release into it")
FIELDS = {
    "demand": Field("D", "demand", "period"),
    "pumps": Field("IO", "reservoir pumped to", "entry"),
    "releases_from": Field("NSRF", "upstream reservoir", "entry"),
    "inflow_high": Field("RIF", "maximum inflow", "period"),
    "inflow_low": Field("RIFL", "minimum inflow", "period"),
    "capacity": Field("RCAP", "capacity less surcharge", "period"),
    "min_pool": Field("SMIN", "minimum pool", "period"),
    "max_release": Field("RFUL", "maximum release", "period"),
    "min_release": Field("RFLL", "minimum release", "period"),
    "release_profit": Field("PRRES", "release profit", "period"),
    "retention": Field("E", "evaporation factor", "period"),
    "initial_storage": Field("S0", "starting quantity"),
}
# In the order of their cards.
_SERIES = (
    "inflow_high",
    "inflow_low",
    "capacity",
    "min_pool",
    "max_release",
    "min_release",
    "release_profit",
    "retention",
)
_SERIES_FIELDS = [FIELDS[name] for name in _SERIES]


def read_decks(cards: Sequence[str]) -> Iterator[LinkedReservoirs]:
    """Yield each deck of a stack, so that those before a bad one are not lost."""
    reader = CardReader(cards)
    if not reader.start_deck():
        cause = "found no data cards, expected a deck"
        raise reader.error(0, INTEGERS, 0, PERIODS, 0, cause)
    yield read_deck(reader)
    while reader.start_deck():
        yield read_deck(reader)


def read_deck(reader: CardReader, sizes: tuple[int, int] | None = None) -> LinkedReservoirs:
    """Read the deck at the reader's position. `sizes` are the periods and reservoirs expected."""
    periods, count = _read_sizes(reader, sizes)
    reservoirs = []
    first_cards: list[dict[str, int]] = []
    try:
        for number in range(1, count + 1):
            reader.owner = f"reservoir {number}"
            first_cards.append({})
            reservoirs.append(_read_reservoir(reader, periods, first_cards[-1]))
        reader.warn_if_deck_ends_blank(FIELDS["initial_storage"])
        return LinkedReservoirs(reservoirs, notes=tuple(reader.warnings))
    except ModelError as error:
        number = error.reservoir or len(first_cards)
        reader.owner = f"reservoir {number}"
        raise _located(reader, error, first_cards[number - 1], periods) from None


def _located(
    reader: CardReader, error: ModelError, first_cards: dict[str, int], periods: int
) -> InputError:
    """Point at the columns that a refused value was read from."""
    field = FIELDS[error.name]
    if error.name in _SERIES:
        first_card = first_cards["series"] + _SERIES.index(error.name) * REALS.cards_for(periods)
    else:
        first_card = first_cards[error.name]
    if error.name in ("pumps", "releases_from"):
        # The first field of a list is its count.
        return reader.error(first_card, INTEGERS, error.item + 1, field, error.item, error.cause)
    return reader.error(first_card, REALS, error.item, field, error.item, error.cause)


def _read_sizes(reader: CardReader, expected: tuple[int, int] | None) -> tuple[int, int]:
    card = reader.position
    periods, count = reader.integers(INTEGERS, [(PERIODS, 0), (RESERVOIRS, 0)])
    for slot, (field, found) in enumerate(((PERIODS, periods), (RESERVOIRS, count))):
        if expected and found != expected[slot]:
            cause = f"found {found}, expected {expected[slot]}, as on the deck's first card"
            raise reader.error(card, INTEGERS, slot, field, 0, cause)

    def refusal(slot: int, field: Field, found: int, most: int) -> InputError:
        return reader.error(card, INTEGERS, slot, field, 0, f"found {found}, expected 1 to {most}")

    if not 1 <= periods <= MAX_PERIODS:
        raise refusal(0, PERIODS, periods, MAX_PERIODS)
    most_reservoirs = min(MAX_RESERVOIRS, MAX_RESERVOIR_PERIODS // periods)
    if not 1 <= count <= most_reservoirs:
        raise refusal(1, RESERVOIRS, count, most_reservoirs)
    return periods, count


def _read_reservoir(reader: CardReader, periods: int, first_card: dict[str, int]) -> Reservoir:
    """Read one set of cards, noting in `first_card` where each field starts."""
    name = reader.title(TITLE)
    first_card["demand"] = reader.position
    demand = reader.reals(FIELDS["demand"], periods)
    first_card["pumps"] = reader.position
    targets = _read_list(reader, PUMP_COUNT, FIELDS["pumps"])
    pumps = [_read_pump(reader, target, periods) for target in targets]
    first_card["releases_from"] = reader.position
    sources = _read_list(reader, SOURCE_COUNT, FIELDS["releases_from"])
    first_card["series"] = reader.position
    high, low, capacity, pool, most, least, profit, retention = reader.series(
        _SERIES_FIELDS, periods
    )
    first_card["initial_storage"] = reader.position
    (initial_storage,) = reader.reals(FIELDS["initial_storage"], 1)
    return Reservoir(
        name=name,
        demand=demand,
        pumps=pumps,
        releases_from=sources,
        inflow_high=high,
        inflow_low=low,
        capacity=capacity,
        min_pool=pool,
        max_release=most,
        min_release=least,
        release_profit=profit,
        retention=retention,
        initial_storage=initial_storage,
    )


def _read_list(reader: CardReader, counter: Field, field: Field) -> list[int]:
    """Read reservoir numbers. A lone 0 stands for none."""
    card = reader.position
    numbers = reader.counted_integers(INTEGERS, counter, field, MAX_RESERVOIRS)
    if numbers == [0]:
        return []
    if 0 in numbers:
        item = numbers.index(0)
        cause = f"found 0 or blank, expected one of the {len(numbers)} reservoirs that NP counts"
        raise reader.error(card, INTEGERS, item + 1, field, item, cause)
    return numbers


def _read_pump(reader: CardReader, target: int, periods: int) -> Pump:
    first_card = reader.position
    capacity, profit = reader.series((PUMP_CAPACITY, PUMP_PROFIT), periods)
    try:
        return Pump(target, capacity, profit)
    except ModelError as error:
        is_profit = error.name == "profit"
        card = first_card + REALS.cards_for(periods) if is_profit else first_card
        field = PUMP_PROFIT if is_profit else PUMP_CAPACITY
        raise reader.error(card, REALS, error.item, field, error.item, error.cause) from None
