"""The model file of one reservoir."""

from dataclasses import fields

from legacy_port.formats.model_file import COMMON_KEYS, Table
from legacy_port.programs.storage_yield.problem import StorageYield


def read_storage_yield(top: Table) -> StorageYield:
    top.only(*COMMON_KEYS, *(field.name for field in fields(StorageYield)))
    with top.blamed():
        return StorageYield(mode=top.mode, **top.fields_of(StorageYield))
