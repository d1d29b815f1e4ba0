"""The model file of chapter V's uncertain deliveries."""

from legacy_port.formats.model_file.tables import (
    COMMON_KEYS,
    FileTable,
    parameter_range,
    unique_names,
)
from legacy_port.programs.base.options import DELIVERY_METHODS
from legacy_port.programs.deliveries.problem import Deliveries, DeliverySite
from legacy_port.programs.master.sums import normal_deviate

_LIMITS = ("supply", "capacity")
_OF_A_RELEASE = ("max_release", "cost", "cost_slope", "penalty", "target", "mean", "variance")


def read_deliveries(top: FileTable) -> Deliveries:
    margins = [f"{limit}_{kind}" for limit in _LIMITS for kind in ("reliability", "deviate")]
    top.only(*COMMON_KEYS, *margins, "method", "tolerance", "parameter", "reservoir")
    keys = ("name", "storage", "releases_to", "capacity", "min_storage", "demand", *_OF_A_RELEASE)
    tables = [table.only(*keys) for table in top.tables("reservoir")]
    names = unique_names(tables)
    sites = []
    for name, table in zip(names, tables, strict=True):
        for key in _OF_A_RELEASE:
            if key in table and "releases_to" not in table:
                raise table.error(key, "this belongs to a release, so it needs `releases_to`")
        given = table.numbers_of(DeliverySite) | {"storage": table.number("storage")}
        with table.blamed():
            to = table.link("releases_to", names)
            sites.append(DeliverySite(name=name, releases_to=to, **given))
    is_certain = not any(site.variance for site in sites)
    supply, capacity = (_deviate(top, limit, is_certain) for limit in _LIMITS)
    has_parameter = "parameter" in top or any(site.cost_slope for site in sites)
    with top.blamed_among(tables):
        return Deliveries(
            sites,
            supply_deviate=supply,
            capacity_deviate=capacity,
            method=top.choice("method", DELIVERY_METHODS, None),
            tolerance=top.number("tolerance", Deliveries.tolerance, least=1e-12),
            parameter=parameter_range(top) if has_parameter else None,
            mode=top.mode,
            title=top.title,
        )


def _deviate(top: FileTable, limit: str, is_certain: bool) -> float:
    reliability, deviate = f"{limit}_reliability", f"{limit}_deviate"
    if deviate in top and reliability in top:
        raise top.error(deviate, f"found {reliability} as well, expected one or the other")
    if deviate in top or (is_certain and reliability not in top):
        return float(top.number(deviate, 0.0, 0, 10))
    return normal_deviate(top.number(reliability, least=0.5, most=1 - 1e-12))
