"""The water balance of each site over a whole operation, as an audit and a report use it."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.programs.base.residuals import relative
from legacy_port.reports.digits import counted, figure
from legacy_port.reports.document import Table, a_year, with_unit

if TYPE_CHECKING:
    from legacy_port.formats.records.span import Span

_HEADINGS = ("Inflow", "Supply", "Evaporation", "Environmental flow", "Spill", "Storage change")
# A total under this share of its site's largest is the solver's rounding.
_NOISE = 1e-8


class WaterBalance(NamedTuple):
    """One site's totals, which close::

        inflow = supply + evaporation + environmental_flow + spill + storage_change

    `inflow` includes what arrives from upstream, and `evaporation` is net of rain. What goes on
    down the river is `environmental_flow` as far as that is required, and `spill` beyond it.
    Each is added up from the operation by itself, or the closing would check nothing.
    """

    inflow: float
    supply: float
    evaporation: float
    environmental_flow: float
    spill: float
    storage_change: float

    @property
    def size(self) -> float:
        return max(map(abs, self))


def balance_residual(balances: Sequence[WaterBalance], largest_storage: float) -> float:
    """The most water that a site leaves unaccounted for, as a share of the largest volume."""
    scale = max(largest_storage, *(site.size for site in balances))
    return max(relative(site.inflow - sum(site[1:]), float(scale)) for site in balances)


def balance_field(balances: Sequence[WaterBalance] | None) -> dict[str, object]:
    """The JSON's `balance`, which is null where there is no operation."""
    return {"balance": None if balances is None else [site._asdict() for site in balances]}


def _row(name: str, site: WaterBalance, years: float = 1.0) -> tuple[object, ...]:
    return name, *(total / years if abs(total) > _NOISE * site.size else 0.0 for total in site)


def balance_tables(
    names: Sequence[str],
    balances: Sequence[WaterBalance],
    periods: int,
    years: float,
    span: "Span | None",
    unit: str | None,
) -> Iterator[Table]:
    """The totals, and the yearly means of a longer run. A lone reservoir needs no `names`."""
    extent = counted(periods, "period")
    if span and span.periods == periods:
        extent = span.between(1, periods)
    has_means = years > 1 and not isclose(years, 1, rel_tol=0.01)
    if has_means:
        extent += f", {figure(years, 3)} years"
    caption = f"{with_unit('Water balance', unit)} over {extent}"
    if not names:
        rows = [_row("In all", balances[0])]
        if has_means:
            rows.append(_row("A year", balances[0], years))
        yield Table(("", *_HEADINGS), rows, caption)
        return
    sites = list(zip(names, balances, strict=True))
    yield Table(("Site", *_HEADINGS), [_row(name, site) for name, site in sites], caption)
    if has_means:
        rows = [_row(name, site, years) for name, site in sites]
        yield Table(("Site", *_HEADINGS), rows, with_unit("The same in a mean year", a_year(unit)))
