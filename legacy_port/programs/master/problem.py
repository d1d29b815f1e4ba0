"""The input of MASTER: reservoirs, the river between them, and pumping canals.

Reservoirs and periods are numbered from 1, as on the cards.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import hypot, inf, isfinite
from operator import attrgetter, gt, index
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.errors import InputError, ModelError
from legacy_port.programs.master.chance import Randomness
from legacy_port.programs.problem import Model

if TYPE_CHECKING:
    from legacy_port.programs.master.result import OperatingPlan  # noqa: F401

RESERVOIR_SERIES = (
    "demand",
    "inflow_high",
    "inflow_low",
    "capacity",
    "min_pool",
    "max_release",
    "min_release",
    "release_profit",
    "retention",
)
LARGEST_VALUE = 1e15
LARGEST_RETENTION = 2.0
# The side on which a limit may be as large as it likes.
_OPEN_SIDE = {"capacity": 1, "max_release": 1, "min_pool": -1, "min_release": -1}
_series_of = attrgetter(*RESERVOIR_SERIES)


def freeze_series(record: object, owner: str, names: Sequence[str]) -> None:
    """Turn lists and arrays into tuples, and refuse what is not a number of sensible size."""
    for name in names:
        values = getattr(record, name)
        try:
            if type(values) is not tuple:
                values = tuple(map(float, values))
                object.__setattr__(record, name, values)
            is_plain = hypot(*values) <= LARGEST_VALUE
        except (TypeError, ValueError):
            raise InputError(f"{owner}, {name}: expected one number a period") from None
        if not is_plain:
            refuse_huge(values, owner, name)


def refuse_huge(values: Sequence[float], owner: str, name: str) -> None:
    for period, value in enumerate(values):
        stands_for_no_limit = isfinite(value) and value * _OPEN_SIDE.get(name, 0) > 0
        if not (abs(value) <= LARGEST_VALUE or stands_for_no_limit):
            cause = f"found {value:g}, expected a number no larger than {LARGEST_VALUE:g}"
            raise ModelError(owner, name, period, cause)


def refuse_negative(values: Sequence[float], owner: str, name: str) -> None:
    if values and (least := min(values)) < 0:
        raise ModelError(owner, name, values.index(least), f"found {least:g}, expected 0 or more")


@dataclass(frozen=True)
class Pump:
    """A canal to reservoir number `to`, with its capacity and profit a unit in each period."""

    to: int
    capacity: Sequence[float]
    profit: Sequence[float]

    def __post_init__(self) -> None:
        owner = f"pump to reservoir {self.to}"
        freeze_series(self, owner, ("capacity", "profit"))
        refuse_negative(self.capacity, owner, "capacity")


@dataclass(frozen=True, kw_only=True)
class Reservoir:
    """One reservoir, with one value a period in each series.

    `inflow_high` and `inflow_low` are quantiles of all the inflow up to and including a period,
    less its evaporation; given `randomness`, they are computed from it. `retention`
    is the share of storage that survives a period.
    """

    name: str = ""
    demand: Sequence[float]
    inflow_high: Sequence[float] = ()
    inflow_low: Sequence[float] = ()
    capacity: Sequence[float]
    min_pool: Sequence[float]
    max_release: Sequence[float]
    min_release: Sequence[float]
    release_profit: Sequence[float]
    retention: Sequence[float]
    initial_storage: float
    pumps: Sequence[Pump] = ()
    releases_from: Sequence[int] = ()
    randomness: Randomness | None = None

    def __post_init__(self) -> None:
        owner = f"reservoir {self.name.strip()!r}"
        freeze_series(self, owner, RESERVOIR_SERIES)
        object.__setattr__(self, "pumps", tuple(self.pumps))
        object.__setattr__(self, "releases_from", tuple(self.releases_from))
        refuse_huge((self.initial_storage,), owner, "initial_storage")
        refuse_negative(self.retention, owner, "retention")
        if (most := max(self.retention, default=0)) > LARGEST_RETENTION:
            cause = f"found {most:g}, expected the fraction that is kept, such as 0.95"
            raise ModelError(owner, "retention", self.retention.index(most), cause)
        if True in (crossed := list(map(gt, self.min_release, self.max_release))):
            period = crossed.index(True)
            cause = (
                f"found a minimum release of {self.min_release[period]:g}, "
                f"expected at most the maximum release, {self.max_release[period]:g}"
            )
            raise ModelError(owner, "min_release", period, cause)
        if self.randomness is not None:
            high, low = self.randomness.quantiles(self.retention)
            vars(self).update(inflow_high=high, inflow_low=low)
            freeze_series(self, owner, ("inflow_high", "inflow_low"))


class Penalty(NamedTuple):
    """The cost ``weight * (x[first] - target) * (x[second] - target)``."""

    first: int
    second: int
    weight: float
    target: float = 0.0


class Parameter(NamedTuple):
    """As theta goes from `start` to `stop`, each variable's profit gains theta times its slope."""

    profit_slope: Sequence[float]
    start: float = 0.0
    stop: float = inf


class Flow(NamedTuple):
    """A decision of each period: a release from a reservoir, or pumping from it `to` another."""

    reservoir: int
    to: int | None = None

    @property
    def kind(self) -> str:
        return "release" if self.to is None else "pumping"

    def __str__(self) -> str:
        target = "" if self.to is None else f" to reservoir {self.to}"
        return f"{self.kind} from reservoir {self.reservoir}{target}"


@dataclass(frozen=True)
class LinkedReservoirs(Model["OperatingPlan"]):
    """A system of reservoirs. `notes` holds the reader's warnings about its source.

    With `penalties`, the objective is their sum less the profit, and is minimised.
    """

    program_name = "master"

    reservoirs: Sequence[Reservoir]
    _: KW_ONLY
    penalties: Sequence[Penalty] = ()
    parameter: Parameter | None = None
    mode: str | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "reservoirs", tuple(self.reservoirs))
        if not self.reservoirs or not self.periods:
            raise InputError("a system needs at least one reservoir and one period")
        for number, reservoir in enumerate(self.reservoirs, 1):
            self._check_lengths(number, reservoir)
            self._check_links(number, "pumps", [pump.to for pump in reservoir.pumps])
            self._check_links(number, "releases_from", reservoir.releases_from)
        self._check_river_has_no_loop()
        object.__setattr__(self, "penalties", tuple(Penalty(*term) for term in self.penalties))
        if self.penalties or self.parameter:
            self._check_objective()

    @property
    def periods(self) -> int:
        return len(self.reservoirs[0].demand)

    @property
    def flows(self) -> list[Flow]:
        """The decisions of one period as they are stored: all releases, then all pumping."""
        numbered = list(enumerate(self.reservoirs, 1))
        releases = [Flow(number) for number, _ in numbered]
        return releases + [Flow(n, int(pump.to)) for n, site in numbered for pump in site.pumps]

    def describe_variable(self, variable: int) -> str:
        """Say in words what ``x[variable]`` is."""
        flows = self.flows
        period, flow = divmod(variable, len(flows))
        return f"{flows[flow]} in period {period + 1}"

    def _check_objective(self) -> None:
        variables = range(self.periods * len(self.flows))
        for term in self.penalties:
            if term.first not in variables or term.second not in variables:
                raise InputError(f"{term}: expected variables from 0 to {len(variables) - 1}")
            refuse_huge(term[2:], "a penalty", "weight and target")
        if self.parameter and len(self.parameter.profit_slope) != len(variables):
            raise InputError(f"profit_slope: expected {len(variables)} values, one a variable")

    def _check_lengths(self, number: int, reservoir: Reservoir) -> None:
        lengths = list(map(len, _series_of(reservoir)))
        for pump in reservoir.pumps:
            lengths += len(pump.capacity), len(pump.profit)
        if lengths.count(self.periods) != len(lengths):
            names = RESERVOIR_SERIES + ("pump capacity", "pump profit") * len(reservoir.pumps)
            name, found = next(
                (name, n) for name, n in zip(names, lengths, strict=True) if n != self.periods
            )
            raise InputError(
                f"reservoir {number}, {name}: found {found} values, expected {self.periods}"
            )

    def _check_links(self, number: int, name: str, others: Sequence[int]) -> None:
        count = len(self.reservoirs)
        for place, other in enumerate(others):
            if not 1 <= index(other) <= count:
                cause = f"reservoir {other} does not exist: expected a number from 1 to {count}"
            elif other == number:
                cause = f"found {other}, the reservoir itself, which makes a loop: expected another"
            else:
                continue
            raise ModelError(f"reservoir {number}", name, place, cause, number)

    def _check_river_has_no_loop(self) -> None:
        cleared: set[int] = set()
        for mouth in range(1, len(self.reservoirs) + 1):
            path = [mouth]
            while path:
                sources = self.reservoirs[path[-1] - 1].releases_from
                for source in sources:
                    if source in path:
                        loop = [source, *reversed(path[path.index(source) :])]
                        cause = f"a loop in the river: {' -> '.join(map(str, loop))}"
                        place, last = sources.index(source), path[-1]
                        raise ModelError(f"reservoir {last}", "releases_from", place, cause, last)
                    if source not in cleared:
                        path.append(source)
                        break
                else:
                    cleared.add(path.pop())


def oddities(problem: LinkedReservoirs) -> list[str]:
    """Warnings about data that make a valid LP but are probably a mistake."""
    found = []
    receiver: dict[int, int] = {}
    for number, reservoir in enumerate(problem.reservoirs, 1):
        if any(map(gt, reservoir.inflow_low, reservoir.inflow_high)) and not reservoir.randomness:
            found.append(f"reservoir {number}: a minimum inflow is above the maximum inflow")
        if max(reservoir.retention) > 1:
            found.append(f"reservoir {number}: an evaporation factor above 1 creates water")
        for source in reservoir.releases_from:
            if source not in receiver:
                receiver[source] = number
            elif receiver[source] == number:
                found.append(f"reservoir {number} lists reservoir {source} twice; it counts once")
            else:
                found.append(
                    f"reservoirs {receiver[source]} and {number} both receive the whole release "
                    f"of reservoir {source}, which counts that water twice"
                )
    return found
