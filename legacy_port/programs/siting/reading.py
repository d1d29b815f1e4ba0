"""The case file of the siting model."""

from dataclasses import fields
from typing import Any

from legacy_port.errors import InputError, ModelError
from legacy_port.formats.model_file import COMMON_KEYS, Table, unique_names
from legacy_port.programs.siting.data_file import SitingData, read_data
from legacy_port.programs.siting.problem import (
    GOALS,
    MAX_SITE_PERIODS,
    METHODS,
    TRADEOFFS,
    Area,
    Site,
    Siting,
    Tradeoff,
)


def read_siting(top: Table) -> Siting:
    top.only(
        *COMMON_KEYS,
        "data",
        "encoding",
        "site",
        "area",
        "periods",
        "demand_fractions",
        *(f.name for f in fields(Siting)[2:]),
    )
    data = _data(top)
    tables = top.tables("site")
    if data and len(data.sites) != len(tables):
        raise top.error(
            "site", f"found {len(tables)} of them, but the data file has {len(data.sites)}"
        )
    names, periods = (
        unique_names(tables),
        top.integer("periods", None, 1, MAX_SITE_PERIODS // len(tables)),
    )
    sites: list[Site] = []
    for k, table in enumerate(tables):
        sites.append(_site(table, data.sites[k] if data else {}, periods, names))
        periods = len(sites[0].inflow)
    per_year = top.integer("periods_per_year", 12, 1, 10_000)
    areas = top.tables("area")
    unique_names(areas)
    returned = (
        data.return_fractions
        if data and len(data.return_fractions) == len(areas)
        else [[]] * len(areas)
    )
    if data and len(data.return_fractions) != len(areas) and any(map(any, data.return_fractions)):
        raise top.error(
            "area",
            f"found {len(areas)}, but the data's RHO is for {len(data.return_fractions)}",
        )
    settings = ({"max_penalty": data.max_penalty} if data else {}) | top.numbers_of(Siting)
    try:
        return Siting(
            sites,
            [
                _area(table, top, periods, per_year, names, rho)
                for table, rho in zip(areas, returned, strict=True)
            ],
            periods_per_year=per_year,
            goal=top.choice("goal", GOALS, Siting.goal),
            method=top.choice("method", METHODS, Siting.method),
            tradeoff=_tradeoff(top.table("tradeoff")) if "tradeoff" in top else None,
            mode=top.mode,
            **settings,
        )
    except ModelError as error:
        if error.name == "max_penalty" and "max_penalty" not in top:
            raise top.error("data", f"Pmax, its last value: {error.cause}") from None
        raise (tables[error.reservoir - 1] if error.reservoir else top).error(
            error.name, error.cause
        ) from None


def _data(top: Table) -> SitingData | None:
    if "data" not in top:
        return None
    lines = top.lines_of_file("data")
    try:
        return read_data(lines)
    except InputError as error:
        raise top.error("data", f"{top.text('data')}: {error}") from None


def _site(table: Table, from_data: dict[str, Any], periods: int | None, names: list[str]) -> Site:
    given = from_data | table.only(*(field.name for field in fields(Site))).numbers_of(Site)
    if "inflow" in table or not from_data:
        given["inflow"] = table.series("inflow", periods)
    if "evaporation" in table:
        given["evaporation"] = table.series("evaporation", len(given["inflow"]), repeats=True)
    if "yield_weights" in table:
        given["yield_weights"] = table.series("yield_weights", None)
    if "cost" not in given:
        table.number("cost")
    with table.blamed():
        return Site(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _area(
    table: Table, top: Table, periods: int, per_year: int, names: list[str], returned: list[float]
) -> Area:
    table.only("annual_demand", "demand_fractions", *(field.name for field in fields(Area)))
    if "annual_demand" in table and "demand" in table:
        raise table.error("demand", "found annual_demand as well, expected one or the other")
    if "annual_demand" in table:
        owner = table if "demand_fractions" in table else top
        fractions = owner.series("demand_fractions", per_year, 1 / per_year, 0)
        if abs(sum(fractions) - 1) > 0.01:
            raise owner.error("demand_fractions", f"they add up to {sum(fractions):g}, expected 1")
        annual = table.number("annual_demand", least=0)
        demand = tuple(annual * fractions[t % per_year] for t in range(periods))
    else:
        demand = table.series("demand", periods, repeats=True)
    served_by = [1 + table.index_of("served_by", name, names) for name in table.names("served_by")]
    given = table.numbers_of(Area)
    for key in (key for key in ("min_yields", "max_yields") if key in table):
        given[key] = table.series(key, len(served_by), most=float("inf"))
    with table.blamed():
        return Area(
            name=table.text("name").strip(),
            demand=demand,
            served_by=served_by,
            returns_to=table.link("returns_to", names),
            return_fractions=table.series("return_fractions", None, returned),
            **given,
        )


def _tradeoff(table: Table) -> Tradeoff:
    table.only(*Tradeoff._fields)
    method = table.choice("method", TRADEOFFS, "epsilon")
    values = (
        table.series("values", None, least=0) if "values" in table or method != "epsilon" else ()
    )
    return Tradeoff(method, values, table.integer("levels", 4, 2, 1000))
