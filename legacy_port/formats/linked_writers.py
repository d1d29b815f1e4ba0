"""Writes the input of MASTER or SUPERVISOR as a model file, or as cards."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

from legacy_port.errors import InputError
from legacy_port.formats.cards import REALS
from legacy_port.formats.model_file import FORMAT
from legacy_port.formats.text import CARD_WIDTH
from legacy_port.models.meier1973.expansion.problem import CapacityExpansion
from legacy_port.models.meier1973.problem import RESERVOIR_SERIES, LinkedReservoirs

Problem = LinkedReservoirs | CapacityExpansion
_ROUNDINGS_NAMED = 10


def _system_of(problem: Problem, target: str) -> LinkedReservoirs:
    system = problem.system if isinstance(problem, CapacityExpansion) else problem
    if system.penalties or system.parameter:
        raise InputError(
            f"{target} here holds only a plain linear objective, so this one would be lost"
        )
    return system


def _quantile_notes(system: LinkedReservoirs) -> list[str]:
    if not any(site.randomness for site in system.reservoirs):
        return []
    return ["the distributions are written as their quantiles"]


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's too."""
    plain = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in plain)


def _list(values: Iterable[float]) -> str:
    texts = [repr(float(value)) for value in values]
    lines = [", ".join(texts[at : at + 12]) for at in range(0, len(texts), 12)]
    return f"[{''.join(lines)}]" if len(lines) < 2 else "[\n  " + ",\n  ".join(lines) + ",\n]"


def toml_text(problem: Problem) -> tuple[str, list[str]]:
    system = _system_of(problem, "a converted model file")
    expansion = problem if isinstance(problem, CapacityExpansion) else None
    names: list[str] = []
    for number, site in enumerate(system.reservoirs, 1):
        name = site.name.strip() or f"reservoir {number}"
        while name in names:
            name += f" ({number})"
        names.append(name)
    quoted = ["", *map(_quoted, names)]

    program = "supervisor" if expansion else "master"
    lines = [f"format = {FORMAT}", f'program = "{program}"', f"periods = {system.periods}"]
    if expansion:
        lines.append(f"iteration_limit = {expansion.iteration_limit}")
        if expansion.expansion_periods is not None:
            lines.append(f"expansion_periods = {list(expansion.expansion_periods)}")
        if expansion.initial_plan is not None:
            entries = [
                f"  {{ period = {t}, reservoir = {quoted[k]}, segment = {s} }},"
                for t, k, s in expansion.initial_plan
            ]
            lines += "initial_plan = [", *entries, "]"
    for k, site in enumerate(system.reservoirs):
        lines += "", "[[reservoir]]", f"name = {quoted[k + 1]}"
        if site.name != names[k]:
            lines.append(f"title = {_quoted(site.name)}")
        if site.releases_from:
            lines.append(f"releases_from = [{', '.join(quoted[n] for n in site.releases_from)}]")
        lines.append(f"initial_storage = {float(site.initial_storage)!r}")
        lines += [f"{key} = {_list(getattr(site, key))}" for key in RESERVOIR_SERIES]
        for pump in site.pumps:
            lines += "", "[[reservoir.pump]]", f"to = {quoted[pump.to]}"
            lines += f"capacity = {_list(pump.capacity)}", f"profit = {_list(pump.profit)}"
        for segment in expansion.segments[k] if expansion else ():
            lines += "", "[[reservoir.segment]]", f"size = {float(segment.size)!r}"
            lines.append(f"cost = {_list(segment.cost)}")
    return "".join(line + "\n" for line in lines), _quantile_notes(system)


def _field(value: float) -> str:
    """The closest that ten columns come, with a decimal point so that none is implied."""
    spellings = [f"{value:.3f}", *(f"{value:#.{digits}f}" for digits in range(10))]
    spellings += [f"{value:#.{digits}E}" for digits in range(8)]
    short = (re.sub(r"(?<=E)\+0?|(?<=E-)0", "", text) for text in spellings)
    short = (re.sub(r"(?<![0-9])0(?=\.)", "", t) if len(t) > REALS.width else t for t in short)
    fitting = (text for text in short if len(text) <= REALS.width)
    return min(fitting, key=lambda text: abs(float(text) - value)).rjust(REALS.width)


def _cards(fields: Sequence[str], per_card: int) -> list[str]:
    return ["".join(fields[at : at + per_card]) for at in range(0, len(fields), per_card)]


class _Punch:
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
        return _cards(fields, REALS.per_card)

    def counted(self, numbers: Sequence[int]) -> list[str]:
        return _cards([f"{number:5}" for number in (len(numbers) or 1, *(numbers or [0]))], 10)

    def master(self, system: LinkedReservoirs) -> Iterator[str]:
        yield f"{system.periods:5}{len(system.reservoirs):5}"
        for number, site in enumerate(system.reservoirs, 1):
            owner, title = (
                f"reservoir {number}",
                re.sub(r"[\x00-\x1f]", " ", site.name)[:CARD_WIDTH],
            )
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

    def supervisor(self, problem: CapacityExpansion) -> Iterator[str]:
        plan, periods = problem.initial_plan, problem.system.periods
        if len(problem.building_periods) < periods:
            raise InputError("cards have no place for expansion_periods, so they would be lost")
        if any(max(build) > 99 for build in plan or ()):
            raise InputError("the initial plan has a number past 99, which does not fit I2")
        first = len(problem.segments), periods, int(plan is not None), problem.iteration_limit
        yield from _cards([f"{n:5}" for n in (*first, *map(len, problem.segments))], 16)
        for k, site in enumerate(problem.segments, 1):
            yield from self.reals(f"reservoir {k}, segment sizes", [part.size for part in site])
        for t in range(periods):
            for k, site in enumerate(problem.segments, 1):
                what = f"reservoir {k}, segment costs of period {t + 1}"
                yield from self.reals(what, [part.cost[t] for part in site])
        if plan is not None:
            yield from (*_cards([f"{t:2}{k:2}{s:2}1." for t, k, s in plan], 10), "")


def deck_text(problem: Problem) -> tuple[str, list[str]]:
    system, punch = _system_of(problem, "a deck"), _Punch()
    cards = list(punch.supervisor(problem)) if isinstance(problem, CapacityExpansion) else []
    cards += punch.master(system)
    if (more := len(punch.rounded) - _ROUNDINGS_NAMED) > 0:
        punch.rounded[_ROUNDINGS_NAMED:] = [f"{more} more values do not fit, and are rounded"]
    warnings = [*_quantile_notes(system), *punch.warnings, *punch.rounded]
    return "".join(card + "\n" for card in cards), warnings
