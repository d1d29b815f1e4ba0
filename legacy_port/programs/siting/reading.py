"""The case file of the siting model."""

from collections.abc import Mapping
from math import inf

from legacy_port.errors import InputError, ModelError
from legacy_port.formats.model_file.tables import (
    COMMON_KEYS,
    FileTable,
    TomlValue,
    keys_of,
    unique_names,
)
from legacy_port.formats.records.model_records import gather, read_settings
from legacy_port.programs.base.study import ALWAYS, ENVIRONMENTAL_RULES, in_each_period
from legacy_port.programs.siting.data_file import SitingData, read_data
from legacy_port.programs.siting.parts import OUTFLOW, QUANTITIES, Area, Site
from legacy_port.programs.siting.problem import (
    FINAL_STORAGES,
    GOALS,
    MAX_SITE_PERIODS,
    METHODS,
    SUPPLY_CONSTRAINTS,
    TRADEOFFS,
    Siting,
    Tradeoff,
)

_KEYS = ("data", "encoding", "site", "area", "periods", "demand_fractions")


def read_siting(top: FileTable) -> Siting:
    top.only(*COMMON_KEYS, *_KEYS, *keys_of(Siting, "sites", "areas"))
    data = _data(top)
    tables = [table.only(*keys_of(Site)) for table in top.tables("site")]
    if data and len(data.sites) != len(tables):
        raise top.error(
            "site", f"found {len(tables)} of them, but the data file has {len(data.sites)}"
        )
    names = unique_names(tables)
    periods = top.integer("periods", None, 1, MAX_SITE_PERIODS // len(tables))
    yields = {f"yields.{name}": OUTFLOW for name in names}
    per_year = gather(top, QUANTITIES | yields, read_settings(top))
    sites: list[Site] = []
    for k, table in enumerate(tables):
        sites.append(_site(table, data.sites[k] if data else {}, periods, names))
        periods = len(sites[0].inflow)
    area_tables = top.tables("area")
    unique_names(area_tables)
    areas = [
        _area(table, top, len(sites[0].inflow), per_year, names, returned)
        for table, returned in zip(area_tables, _returns(top, data, len(area_tables)), strict=True)
    ]
    given: dict[str, TomlValue] = {"max_penalty": data.max_penalty} if data else {}
    try:
        return Siting(
            sites,
            areas,
            final_storage=top.choice("final_storage", FINAL_STORAGES, Siting.final_storage),
            periods_per_year=per_year,
            volumes=top.text("volumes", None),
            goal=top.choice("goal", GOALS, Siting.goal),
            method=top.choice("method", METHODS, Siting.method),
            supply_constraint=top.choice(
                "supply_constraint", SUPPLY_CONSTRAINTS, Siting.supply_constraint
            ),
            tradeoff=_tradeoff(top.table("tradeoff")) if "tradeoff" in top else None,
            mode=top.mode,
            title=top.title,
            **top.dates_of(len(sites[0].inflow)),
            **given | top.numbers_of(Siting),
        )
    except ModelError as error:
        if error.name == "max_penalty" and "max_penalty" not in top:
            raise top.error("data", f"Pmax, its last value: {error.cause}") from None
        owners = {f"site {name!r}": table for name, table in zip(names, tables, strict=True)}
        table = tables[error.reservoir - 1] if error.reservoir else owners.get(error.owner, top)
        raise table.error(error.name, error.cause) from None


def _returns(top: FileTable, data: SitingData | None, areas: int) -> list[list[float]]:
    """The data file's return fractions for each area."""
    fractions = data.return_fractions if data else []
    if len(fractions) == areas:
        return fractions
    if any(map(any, fractions)):
        raise top.error("area", f"found {areas}, but the data's RHO is for {len(fractions)}")
    return [[]] * areas


def _data(top: FileTable) -> SitingData | None:
    if "data" not in top:
        return None
    lines = top.lines_of_file("data")
    try:
        return read_data(lines)
    except InputError as error:
        raise top.error("data", f"{top.text('data')}: {error}") from None


def _site(
    table: FileTable, from_data: Mapping[str, object], periods: int | None, names: list[str]
) -> Site:
    given: dict[str, TomlValue] = {**from_data, **table.numbers_of(Site)}
    if "inflow" in table or not from_data:
        given["inflow"] = table.series("inflow", periods)
    for key in ("evaporation", "release"):
        if key in table:
            given[key] = table.series(key, len(given["inflow"]), repeats=True)
    if "storage" in table:
        given["storage"] = table.series("storage", len(given["inflow"]))
    for key in ("yield_weights", "environmental_flow", "table_volumes", "table_areas"):
        if key in table:
            given[key] = table.series(key, None)
    if "table_volumes" in table:
        # The table replaces a data file's law, as any of a site's own keys would.
        for key in ("area_coefficient", "area_exponent"):
            if key not in table:
                given.pop(key, None)
    given["environmental_rule"] = table.choice("environmental_rule", ENVIRONMENTAL_RULES, ALWAYS)
    if "cost" not in given:
        given["cost"] = table.number("cost")
    with table.blamed():
        return Site(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _area(
    table: FileTable,
    top: FileTable,
    periods: int,
    per_year: int,
    names: list[str],
    returned: list[float],
) -> Area:
    table.only("annual_demand", "demand_fractions", *keys_of(Area))
    if "annual_demand" in table and "demand" in table:
        raise table.error("demand", "found annual_demand as well, expected one or the other")
    if "annual_demand" in table:
        demand = _spread(table, top, periods, per_year)
    else:
        demand = table.series("demand", periods, repeats=True)
    served_by = table.links("served_by", names)
    given = table.numbers_of(Area)
    for key in ("min_yields", "max_yields"):
        if key in table:
            given[key] = table.series(key, len(served_by), most=inf)
    if "yields" in table:
        suppliers = [names[k - 1] for k in served_by]
        by_site = table.table("yields").only(*suppliers)
        given["yields"] = [
            by_site.series(name, periods, 0.0, least=0, repeats=True) for name in suppliers
        ]
    with table.blamed():
        return Area(
            name=table.text("name").strip(),
            demand=demand,
            served_by=served_by,
            returns_to=table.link("returns_to", names),
            return_fractions=table.series("return_fractions", None, returned),
            **given,
        )


def _spread(table: FileTable, top: FileTable, periods: int, per_year: int) -> tuple[float, ...]:
    """An area's annual demand, by its own fractions or else by those at the top of the file."""
    owner = table if "demand_fractions" in table else top
    fractions = owner.series("demand_fractions", per_year, 1 / per_year, 0)
    if abs(sum(fractions) - 1) > 0.01:
        raise owner.error("demand_fractions", f"they add up to {sum(fractions):g}, expected 1")
    annual = table.number("annual_demand", least=0)
    return tuple((annual * in_each_period(fractions, top.file.span, periods)).tolist())


def _tradeoff(table: FileTable) -> Tradeoff:
    table.only(*Tradeoff._fields)
    method = table.choice("method", TRADEOFFS, "epsilon")
    has_values = "values" in table or method != "epsilon"
    values = table.series("values", None, least=0) if has_values else ()
    return Tradeoff(method, values, table.integer("levels", 4, 2, 1000))
