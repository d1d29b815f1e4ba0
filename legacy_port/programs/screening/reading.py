"""The model file of the yield model."""

from dataclasses import fields
from typing import Any

from legacy_port.errors import ModelError
from legacy_port.formats.model_file import COMMON_KEYS, Table, unique_names
from legacy_port.programs.screening.problem import Candidate, Screening, Zone

# Given at the top, these hold for each site or area that has none of its own.
_SHARED = ("evaporation", "demand_fractions")


def _keys(record: Any) -> list[str]:
    return [field.name for field in fields(record)]


def _part(top: Table, table: Table, record: Any, **given: Any) -> Any:
    table.only(*_keys(record))
    shared = {
        key: top.series(key, None, least=0)
        for key in _SHARED
        if key in top and key in _keys(record)
    }
    with table.blamed():
        return record(name=table.text("name").strip(), **shared | table.fields_of(record) | given)


def read_screening(top: Table) -> Screening:
    top.only(*COMMON_KEYS, "site", "area", *_SHARED, *_keys(Screening)[2:])
    site_tables, area_tables = top.tables("site"), top.tables("area")
    names, area_names = unique_names(site_tables), unique_names(area_tables)
    sites = [_part(top, t, Candidate, drains_to=t.link("drains_to", names)) for t in site_tables]
    areas = [
        _part(
            top,
            t,
            Zone,
            served_by=[1 + t.index_of("served_by", n, names) for n in t.names("served_by")],
        )
        for t in area_tables
    ]
    try:
        return Screening(sites, areas, mode=top.mode, **top.fields_of(Screening))
    except ModelError as error:
        owners = {f"site {k}": table for k, table in enumerate(site_tables, 1)}
        owners |= {
            f"area {n!r}": t
            for n, t in zip(area_names, area_tables, strict=True)
            if error.name in t
        }
        raise owners.get(error.owner, top).error(error.name, error.cause) from None
