"""The model file of the yield model."""

from legacy_port.conventions import LARGEST
from legacy_port.errors import ModelError
from legacy_port.formats.model_file.tables import (
    COMMON_KEYS,
    FileTable,
    TomlValue,
    keys_of,
    unique_names,
)
from legacy_port.formats.records.model_records import gather, read_settings
from legacy_port.programs.base.study import ALWAYS, ENVIRONMENTAL_RULES
from legacy_port.programs.screening.problem import Candidate, Screening, Zone, for_screening
from legacy_port.programs.storage_yield.problem import QUANTITIES

# Given at the top, these hold for each site or area that has none of its own.
_SHARED = ("evaporation", "demand_fractions")


def read_screening(top: FileTable) -> Screening:
    own_keys = keys_of(Screening, "sites", "areas")
    top.only(*COMMON_KEYS, "site", "area", *_SHARED, *own_keys)
    site_tables = [table.only(*keys_of(Candidate)) for table in top.tables("site")]
    area_tables = [table.only(*keys_of(Zone)) for table in top.tables("area")]
    names = unique_names(site_tables)
    area_names = unique_names(area_tables)
    with top.blamed():
        settings = for_screening(read_settings(top))
    per_year = gather(top, QUANTITIES, settings)
    sites = [_site(table, top, names) for table in site_tables]
    areas = [_area(table, top, names) for table in area_tables]
    try:
        return Screening(
            sites,
            areas,
            periods_per_year=per_year,
            mode=top.mode,
            title=top.title,
            **top.dates_of(len(sites[0].inflow)),
            **top.fields_of(Screening),
        )
    except ModelError as error:
        owners = {f"site {k}": table for k, table in enumerate(site_tables, 1)}
        for name, table in zip(names, site_tables, strict=True):
            owners[f"site {name!r}"] = table
        for name, table in zip(area_names, area_tables, strict=True):
            if error.name in table:
                owners[f"area {name!r}"] = table
        raise owners.get(error.owner, top).error(error.name, error.cause) from None


def _shared(top: FileTable, key: str, least: float) -> dict[str, TomlValue]:
    return {key: top.series(key, None, least=least)} if key in top else {}


def _site(table: FileTable, top: FileTable, names: list[str]) -> Candidate:
    given = _shared(top, "evaporation", -LARGEST) | table.fields_of(Candidate)
    given["environmental_rule"] = table.choice("environmental_rule", ENVIRONMENTAL_RULES, ALWAYS)
    with table.blamed():
        return Candidate(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _area(table: FileTable, top: FileTable, names: list[str]) -> Zone:
    given = _shared(top, "demand_fractions", 0) | table.fields_of(Zone)
    served_by = table.links("served_by", names)
    with table.blamed():
        return Zone(name=table.text("name").strip(), served_by=served_by, **given)
