"""Writes the input of MASTER as a model file, or as cards."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

from legacy_port.errors import InputError
from legacy_port.formats.cards.reader import REALS
from legacy_port.formats.model_file.tables import FORMAT
from legacy_port.formats.text import CARD_WIDTH
from legacy_port.programs.master.inflows import QUANTILES
from legacy_port.programs.master.problem import RESERVOIR_SERIES, LinkedReservoirs, Reservoir

# A file's text, and warnings about what it could not hold.
Written = tuple[str, list[str]]
_ROUNDINGS_NAMED = 10


def _require_plain_objective(system: LinkedReservoirs, target: str) -> None:
    if system.penalties or system.parameter:
        raise InputError(
            f"{target} here holds only a plain linear objective, so this one would be lost"
        )


def _losses(system: LinkedReservoirs) -> list[str]:
    """Warnings about what neither a written model file nor a deck holds."""
    notes = []
    if any(site.randomness for site in system.reservoirs):
        notes.append("the distributions are written as their quantiles")
    if span := system.record:
        extent = span.between(1, span.periods)
        notes.append(f"the records are written as plain values, without their dates, {extent}")
    return notes


def quoted(text: str) -> str:
    """JSON's escapes are TOML's too."""
    plain = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in plain)


def toml_list(values: Iterable[float]) -> str:
    texts = [repr(float(value)) for value in values]
    lines = [", ".join(texts[at : at + 12]) for at in range(0, len(texts), 12)]
    return f"[{''.join(lines)}]" if len(lines) < 2 else "[\n  " + ",\n  ".join(lines) + ",\n]"


def model_names(system: LinkedReservoirs) -> list[str]:
    """A name of its own for each reservoir."""
    names: list[str] = []
    for number, site in enumerate(system.reservoirs, 1):
        name = site.name.strip() or f"reservoir {number}"
        while name in names:
            name += f" ({number})"
        names.append(name)
    return names


def _reservoir_lines(site: Reservoir, name: str, names: Sequence[str]) -> Iterator[str]:
    yield from ("", "[[reservoir]]", f"name = {quoted(name)}")
    if site.name != name:
        yield f"title = {quoted(site.name)}"
    if site.releases_from:
        yield f"releases_from = [{', '.join(quoted(names[n - 1]) for n in site.releases_from)}]"
    yield f"initial_storage = {float(site.initial_storage)!r}"
    keys: Sequence[str] = RESERVOIR_SERIES
    if site.inflow:
        keys = ["inflow", *(key for key in keys if key not in QUANTILES)]
    for key in keys:
        yield f"{key} = {toml_list(getattr(site, key))}"
    for pump in site.pumps:
        yield from ("", "[[reservoir.pump]]", f"to = {quoted(names[pump.to - 1])}")
        yield f"capacity = {toml_list(pump.capacity)}"
        yield f"profit = {toml_list(pump.profit)}"


def toml_text(
    system: LinkedReservoirs,
    program: str = LinkedReservoirs.program_name,
    settings: Sequence[str] = (),
    additions: Sequence[Sequence[str]] = (),
) -> Written:
    """Another `program` may add lines at the top, and after each reservoir."""
    _require_plain_objective(system, "a converted model file")
    names = model_names(system)
    lines = [f"format = {FORMAT}", f'program = "{program}"', f"periods = {system.periods}"]
    if system.title:
        lines.insert(2, f"title = {quoted(system.title)}")
    lines += settings
    for k, site in enumerate(system.reservoirs):
        lines += _reservoir_lines(site, names[k], names)
        if additions:
            lines += additions[k]
    return "".join(line + "\n" for line in lines), _losses(system)


def _field(value: float) -> str:
    """The closest that ten columns come, with a decimal point so that none is implied."""
    spellings = [f"{value:.3f}", *(f"{value:#.{digits}f}" for digits in range(10))]
    spellings += [f"{value:#.{digits}E}" for digits in range(8)]
    short = (re.sub(r"(?<=E)\+0?|(?<=E-)0", "", text) for text in spellings)
    short = (re.sub(r"(?<![0-9])0(?=\.)", "", t) if len(t) > REALS.width else t for t in short)
    fitting = (text for text in short if len(text) <= REALS.width)
    return min(fitting, key=lambda text: abs(float(text) - value)).rjust(REALS.width)


def into_cards(fields: Sequence[str], per_card: int) -> list[str]:
    return ["".join(fields[at : at + per_card]) for at in range(0, len(fields), per_card)]


class Punch:
    """Makes cards, and keeps a note of what did not fit them."""

    def __init__(self) -> None:
        self.rounded: list[str] = []
        self.warnings: list[str] = []

    def reals(self, what: str, values: Sequence[float]) -> list[str]:
        fields = list(map(_field, values or [0.0]))
        for at, (value, text) in enumerate(zip(values, fields, strict=False), 1):
            if float(text) != value:
                self.rounded.append(
                    f"{what}, value {at}: {value!r} does not fit its card field, F10.3, "
                    f"and is written as {text.strip()}"
                )
        return into_cards(fields, REALS.per_card)

    def counted(self, numbers: Sequence[int]) -> list[str]:
        return into_cards([f"{number:5}" for number in (len(numbers) or 1, *(numbers or [0]))], 10)

    def master(self, system: LinkedReservoirs) -> Iterator[str]:
        yield f"{system.periods:5}{len(system.reservoirs):5}"
        for number, site in enumerate(system.reservoirs, 1):
            owner = f"reservoir {number}"
            title = re.sub(r"[\x00-\x1f]", " ", site.name)[:CARD_WIDTH]
            if title != site.name:
                self.warnings.append(
                    f"{owner}: the name does not fit its card, and is cut to {title!r}"
                )
            yield title
            yield from self.reals(f"{owner}, demand", site.demand)
            yield from self.counted([pump.to for pump in site.pumps])
            for pump in site.pumps:
                yield from self.reals(f"{owner}, pump capacity", pump.capacity)
                yield from self.reals(f"{owner}, pump profit", pump.profit)
            yield from self.counted(site.releases_from)
            for key in RESERVOIR_SERIES[1:]:
                yield from self.reals(f"{owner}, {key}", getattr(site, key))
            yield from self.reals(f"{owner}, initial_storage", [site.initial_storage])


def finished_deck(system: LinkedReservoirs, punch: Punch, first: Sequence[str]) -> Written:
    """MASTER's cards after the `first`, with warnings about all that `punch` has rounded."""
    _require_plain_objective(system, "a deck")
    cards = [*first, *punch.master(system)]
    if (more := len(punch.rounded) - _ROUNDINGS_NAMED) > 0:
        punch.rounded[_ROUNDINGS_NAMED:] = [f"{more} more values do not fit, and are rounded"]
    warnings = [*_losses(system), *punch.warnings, *punch.rounded]
    if system.title:
        warnings.append("cards have no place for the model's title, so it is left out")
    if any(site.inflow for site in system.reservoirs):
        warnings.append("cards hold cumulative inflows, so `inflow` is written as its running sum")
    return "".join(card + "\n" for card in cards), warnings


def deck_text(system: LinkedReservoirs) -> Written:
    return finished_deck(system, Punch(), ())
