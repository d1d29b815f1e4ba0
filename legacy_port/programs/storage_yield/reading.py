"""The model file of one reservoir."""

from legacy_port.formats.model_file.tables import COMMON_KEYS, FileTable, keys_of
from legacy_port.formats.records.model_records import gather, read_settings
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
    given = top.fields_of(StorageYield)
    with top.blamed():
        return StorageYield(
            mode=top.mode,
            title=top.title,
            reliability_measure=top.choice("reliability_measure", MEASURES, BY_YEARS),
            curve=_curve(top),
            periods_per_year=per_year,
            volumes=top.text("volumes", None),
            **top.dates_of(len(given["inflow"])),
            **given,
        )


def _curve(top: FileTable) -> Curve | None:
    if not isinstance(top.data.get("curve"), dict):
        return Curve() if top.flag("curve") else None
    table = top.table("curve").only(*keys_of(Curve))
    with table.blamed():
        return Curve(**table.fields_of(Curve))
