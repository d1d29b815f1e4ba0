"""The input of MASTER: reservoirs, the river between them, and pumping canals.

Reservoirs and periods are numbered from 1, as on the cards.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from operator import attrgetter, gt
from typing import TYPE_CHECKING, NamedTuple, cast

from legacy_port.conventions import LARGEST, MODES
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.base.checks import as_items, check_field
from legacy_port.programs.base.problem import Model
from legacy_port.programs.master.fields import (
    are_plain,
    as_instances,
    as_name,
    as_number,
    as_series,
    as_whole,
    as_wholes,
    has_dates,
    hold_for_dates,
    refuse_negative,
)
from legacy_port.programs.master.inflows import (
    QUANTILES,
    Quantile,
    derive_quantiles,
    given_quantiles,
    is_put_off,
)
from legacy_port.programs.master.terms import Parameter as Parameter
from legacy_port.programs.master.terms import Penalty as Penalty
from legacy_port.programs.master.terms import (
    checked_parameter,
    checked_penalty,
)
from legacy_port.solvers.arguments import choice, instance

if TYPE_CHECKING:
    from legacy_port.formats.records.span import Span
    from legacy_port.programs.master.chance import Randomness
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
LARGEST_RETENTION = 2.0
# Sets a field of a frozen dataclass.
_set = object.__setattr__
_series_of = attrgetter(*RESERVOIR_SERIES)


@dataclass(frozen=True)
class Pump:
    """A canal from a `Reservoir` to another.

    Parameters
    ----------
    to : int
        The number of the reservoir that it fills, from 1.
    capacity : sequence of float
        The most volume that it carries in each period. None or infinity is no limit.
    profit : sequence of float
        The money earned by a unit of volume in each period. A cost is negative.

    Examples
    --------
    >>> from legacy_port import Pump
    >>> Pump(2, [10, 10], [-0.75, -0.8])
    Pump(to=2, capacity=(10.0, 10.0), profit=(-0.75, -0.8))
    """

    to: int
    capacity: Sequence[float]
    profit: Sequence[float]
    awaits_dates = False

    def __post_init__(self) -> None:
        owner = f"pump to reservoir {self.to}"
        if type(self.to) is not int or not are_plain((self.capacity, self.profit)):
            if has_dates(self.capacity) or has_dates(self.profit):
                vars(self).update(to=as_whole(self.to, "pump", "to"))
                hold_for_dates(self, owner)
                return
            profit = as_series(self.profit, owner, "profit")
            capacity = as_series(self.capacity, owner, "capacity", len(profit))
            vars(self).update(to=as_whole(self.to, "pump", "to"), capacity=capacity, profit=profit)
        refuse_negative(self.capacity, owner, "capacity")


@dataclass(frozen=True, kw_only=True)
class Reservoir:
    """One reservoir of `LinkedReservoirs`. Each series has one value a period.

    Any one unit of volume will do. An upper limit that is None or infinite is no limit, and a
    lower one that is None is 0. A series may be a pandas Series with dates, or a dict by month
    name. Beside one of those, a single number stands for every period.

    Parameters
    ----------
    name : str
        Its title in reports.
    demand : sequence of float
        The volume that is drawn from it in each period.
    inflow : sequence of float
        The volume that arrives in each period, taken as certain.
    inflow_high, inflow_low : sequence of float
        In place of `inflow`: a high and a low quantile of the *cumulative* inflow, up to and
        including a period, less its evaporation. `demand` is not cumulative. Given `inflow` or
        `randomness`, they are computed from it, and `dataclasses.replace` computes them again. To
        change from one of these three ways to another, set the old field to ``()``, or
        `randomness` to None.
    capacity, min_pool : sequence of float
        The most storage if inflow is high (3.15), and the least if it is low (3.16).
    max_release, min_release : sequence of float
        The limits of the volume released to the river (3.14).
    release_profit : sequence of float
        The money earned by a unit of volume released.
    retention : sequence of float
        The share of storage that survives a period's evaporation.
    initial_storage : float
        The volume at the start.
    pumps : sequence of Pump
        The canals that leave it.
    releases_from : sequence of int
        The numbers, from 1, of the reservoirs whose releases flow into it.
    randomness : Randomness, optional
        The distributions of inflow and demand.

    Examples
    --------
    >>> from legacy_port import LinkedReservoirs, Reservoir, solve
    >>> lake = Reservoir(
    ...     demand=[6], inflow=[7], capacity=[15], min_pool=[3],
    ...     max_release=None, min_release=[0], release_profit=[2], retention=[1], initial_storage=8,
    ... )
    >>> solve(LinkedReservoirs([lake]), "corrected").x.tolist()
    [6.0]
    """

    name: str = ""
    demand: Sequence[float]
    inflow: Sequence[float] = ()
    inflow_high: Sequence[float] = cast(Sequence[float], Quantile())
    inflow_low: Sequence[float] = cast(Sequence[float], Quantile())
    capacity: Sequence[float]
    min_pool: Sequence[float]
    max_release: Sequence[float]
    min_release: Sequence[float]
    release_profit: Sequence[float]
    retention: Sequence[float]
    initial_storage: float
    pumps: Sequence[Pump] = ()
    releases_from: Sequence[int] = ()
    randomness: "Randomness | None" = None
    awaits_dates = False

    def __post_init__(self) -> None:
        if type(self.name) is not str:
            vars(self).update(name=as_name(self.name, "reservoir"))
        owner = f"reservoir {self.name.strip()!r}"
        if type(self.initial_storage) is not float or not abs(self.initial_storage) <= LARGEST:
            _set(self, "initial_storage", as_number(self.initial_storage, owner, "initial_storage"))
        pumps = as_instances(self.pumps, Pump, owner, "pumps")
        _set(self, "pumps", pumps)
        _set(self, "releases_from", as_wholes(self.releases_from, owner, "releases_from"))
        is_as_on_cards = type(self.inflow) is tuple and not self.inflow and self.randomness is None
        for pump in pumps:
            is_as_on_cards = is_as_on_cards and not pump.awaits_dates
        if is_as_on_cards and are_plain(_series_of(self)):
            self._check_ranges(owner)
        else:
            self._take_apart(owner)

    def _take_apart(self, owner: str) -> None:
        """Check, convert and complete the series of anything but a deck."""
        given = given_quantiles(self)
        is_dated = any(map(has_dates, (self.inflow, *_series_of(self))))
        is_dated = is_dated or any(pump.awaits_dates for pump in self.pumps)
        if self.randomness is not None:
            from legacy_port.programs.master.chance import Randomness, parts_of

            parts = parts_of(instance(f"{owner}, randomness", self.randomness, Randomness))
            is_dated = is_dated or any(getattr(part, "awaits_dates", False) for _, part in parts)
        if is_dated:
            vars(self).update(given)
            hold_for_dates(self, owner)
            return
        periods = len(self._set_series("demand", owner, 0))
        for name in ("inflow", *RESERVOIR_SERIES):
            self._set_series(name, owner, periods)
        self._check_ranges(owner)
        if self.inflow or self.randomness is not None:
            derive_quantiles(self, owner, given)

    def _set_series(self, name: str, owner: str, periods: int) -> Sequence[float]:
        values = as_series(getattr(self, name), owner, name, periods)
        _set(self, name, values)
        return values

    def _check_ranges(self, owner: str) -> None:
        # One sort finds both ends sooner than `min` and `max` do.
        kept = sorted(self.retention)
        if kept and kept[0] < 0:
            refuse_negative(self.retention, owner, "retention")
        if kept and (most := kept[-1]) > LARGEST_RETENTION:
            cause = f"found {most:g}, expected the fraction that is kept, such as 0.95"
            raise ModelError(owner, "retention", self.retention.index(most), cause)
        if any(map(gt, self.min_release, self.max_release)):
            period = list(map(gt, self.min_release, self.max_release)).index(True)
            cause = (
                f"found a minimum release of {self.min_release[period]:g}, "
                f"expected at most the maximum release, {self.max_release[period]:g}"
            )
            raise ModelError(owner, "min_release", period, cause)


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
    """The problem of MASTER: the releases and pumping that give the greatest profit.

    Storage follows ``s[t] = retention[t] * s[t - 1] + inflow - demand + flows in - flows out``
    (3.11). It must stay under capacity if inflow is high, and over the minimum pool if it is low.

    Parameters
    ----------
    reservoirs : sequence of Reservoir
        They are numbered from 1 in this order.
    penalties : sequence of Penalty
        With any, the objective is their sum less the profit, and is minimised.
    parameter : Parameter, optional
        Asks for the optimum over a range of profits.
    mode : {"original", "corrected"}, optional
        The mode to use unless `solve` is given one.
    step : {"day", "week", "month", "year"}, optional
        The length of a period. A finer record is added up. By default the records' own.
    volumes : str, optional
        The unit that records with a unit are converted to. By default "hm3".
    year_starts : int or str, optional
        The first month of a year. Without dates, it places a table by month.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the periods, or None, and warnings about what was read.

    Examples
    --------
    >>> from legacy_port import LinkedReservoirs, example, read, solve
    >>> sites = read(example("linked-reservoirs.deck")).reservoirs
    >>> round(solve(LinkedReservoirs(sites, mode="corrected")).fun, 6)
    -16.11
    """

    program_name = "master"

    reservoirs: Sequence[Reservoir]
    _: KW_ONLY
    penalties: Sequence[Penalty] = ()
    parameter: Parameter | None = None
    mode: str | None = field(default=None, compare=False)
    step: str | None = field(default=None, compare=False)
    volumes: str | None = field(default=None, compare=False)
    year_starts: int | str | None = field(default=None, compare=False)
    record: "Span | None" = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _set(self, "reservoirs", as_instances(self.reservoirs, Reservoir, "system", "reservoirs"))
        if type(self.notes) is not tuple or self.notes:
            _set(self, "notes", as_instances(self.notes, str, "system", "notes"))
        if type(self.title) is not str:
            check_field(self, "system", "title")
        if self.mode is not None:
            choice("mode", self.mode, MODES)
        if self._needs_dating():
            from legacy_port.programs.master.dates import date_system

            date_system(self)
        periods = self.periods if self.reservoirs else 0
        if not periods:
            raise InputError(
                "reservoirs: a system needs at least one reservoir and one period of demand"
            )
        # A river that is numbered from its sources down can have no loop.
        is_in_order = True
        for number, reservoir in enumerate(self.reservoirs, 1):
            self._check_lengths(number, reservoir, periods)
            if reservoir.pumps:
                self._check_links(number, "pumps", [pump.to for pump in reservoir.pumps])
            if reservoir.releases_from:
                self._check_links(number, "releases_from", reservoir.releases_from)
                is_in_order = is_in_order and max(reservoir.releases_from) < number
        if not is_in_order:
            self._check_river_has_no_loop()
        if type(self.penalties) is not tuple or self.penalties:
            terms = as_items(self.penalties, "system", "penalties")
            variables = self.periods * len(self.flows)
            vars(self).update(penalties=tuple(checked_penalty(term, variables) for term in terms))
        if self.parameter is not None:
            variables = self.periods * len(self.flows)
            vars(self).update(parameter=checked_parameter(self.parameter, variables))

    def _needs_dating(self) -> bool:
        for site in self.reservoirs:
            if site.awaits_dates:
                return True
        has_settings = not (self.step is None and self.volumes is None and self.year_starts is None)
        return has_settings or self.record is not None

    @property
    def periods(self) -> int:
        """How many periods each series covers."""
        return len(self.reservoirs[0].demand)

    @property
    def flows(self) -> list[Flow]:
        """The decisions of one period as they are stored: all releases, then all pumping."""
        numbered = list(enumerate(self.reservoirs, 1))
        releases = [Flow(number) for number, _ in numbered]
        return releases + [Flow(n, pump.to) for n, site in numbered for pump in site.pumps]

    def describe_variable(self, variable: int) -> str:
        """Say in words what ``x[variable]`` is."""
        flows = self.flows
        period, flow = divmod(variable, len(flows))
        return f"{flows[flow]} in {when(self, period + 1)}"

    def _check_lengths(self, number: int, reservoir: Reservoir, periods: int) -> None:
        if reservoir.randomness is not None and is_put_off(reservoir):
            # Quantiles that are still to come will be as long as the retention.
            keys = ("retention" if name in QUANTILES else name for name in RESERVOIR_SERIES)
            lengths = [len(getattr(reservoir, key)) for key in keys]
        else:
            lengths = list(map(len, _series_of(reservoir)))
        for pump in reservoir.pumps:
            lengths += len(pump.capacity), len(pump.profit)
        if lengths.count(periods) == len(lengths):
            return
        names = RESERVOIR_SERIES + ("pump capacity", "pump profit") * len(reservoir.pumps)
        for name, found in zip(names, lengths, strict=True):
            if found != periods:
                if reservoir.inflow and name in QUANTILES:
                    name = "inflow"
                elif not found and name == "inflow_high":
                    name = "inflow (or the cumulative inflow_high)"
                raise InputError(
                    f"reservoir {number}, {name}: found {found} values, expected {periods}, "
                    "as in the first reservoir's demand"
                )

    def _check_links(self, number: int, name: str, others: Sequence[int]) -> None:
        count = len(self.reservoirs)
        for place, other in enumerate(others):
            if not 1 <= other <= count:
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
                        place = sources.index(source)
                        last = path[-1]
                        raise ModelError(f"reservoir {last}", "releases_from", place, cause, last)
                    if source not in cleared:
                        path.append(source)
                        break
                else:
                    cleared.add(path.pop())


def when(problem: LinkedReservoirs, period: int) -> str:
    """A period, from 1, as "1974-10", or as "period 3" if there are no dates."""
    return problem.record.labels[period - 1] if problem.record else f"period {period}"


def oddities(problem: LinkedReservoirs) -> list[str]:
    """Warnings about data that make a valid LP but are probably a mistake."""
    found = []
    receiver: dict[int, int] = {}
    for number, reservoir in enumerate(problem.reservoirs, 1):
        if not reservoir.randomness and any(map(gt, reservoir.inflow_low, reservoir.inflow_high)):
            found.append(f"reservoir {number}: a minimum inflow is above the maximum inflow")
        if reservoir.randomness:
            from legacy_port.programs.master.chance import notes_of

            found += (f"reservoir {number}, {note}" for note in notes_of(reservoir.randomness))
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
