"""The model file of one reservoir."""

from legacy_port.formats.model_file.tables import COMMON_KEYS, FileTable, TomlValue, keys_of
from legacy_port.formats.records.measured import is_measured
from legacy_port.formats.records.model_records import gather, read_settings
from legacy_port.programs.base.study import ALWAYS, ENVIRONMENTAL_RULES
from legacy_port.programs.storage_yield.problem import (
    BY_YEARS,
    MEASURES,
    QUANTITIES,
    Curve,
    StorageYield,
)


def read_storage_yield(top: FileTable) -> StorageYield:
    top.only(*COMMON_KEYS, *keys_of(StorageYield))
    per_year = gather(top, QUANTITIES, read_settings(top))
    has_unit = is_measured(top.data.get("annual_yield"))
    given = top.fields_of(StorageYield, "annual_yield" if has_unit else "")
    if has_unit:
        given["annual_yield"] = top.data["annual_yield"]
    with top.blamed():
        return StorageYield(
            mode=top.mode,
            title=top.title,
            reliability_measure=top.choice("reliability_measure", MEASURES, BY_YEARS),
            environmental_rule=top.choice("environmental_rule", ENVIRONMENTAL_RULES, ALWAYS),
            curve=_curve(top),
            periods_per_year=per_year,
            volumes=top.text("volumes", None),
            **top.dates_of(len(given["inflow"])),
            **given,
        )


def _curve(top: FileTable) -> TomlValue:
    """Yields that have a unit are left to the problem, which knows the length of its year."""
    if not isinstance(top.data.get("curve"), dict):
        return Curve() if top.flag("curve") else None
    table = top.table("curve").only(*keys_of(Curve))
    yields = table.data.get("yields")
    if is_measured(yields) or (isinstance(yields, list) and yields and is_measured(yields[0])):
        return table.fields_of(Curve, "yields") | {"yields": yields}
    with table.blamed():
        return Curve(**table.fields_of(Curve))
