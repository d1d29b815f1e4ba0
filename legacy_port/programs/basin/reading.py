"""The model file of a river basin."""

import numpy as np

from legacy_port.formats.model_file.tables import COMMON_KEYS, FileTable, keys_of, unique_names
from legacy_port.formats.records.model_records import gather, is_by_month, read_settings
from legacy_port.formats.records.steps import SECONDS_A_DAY
from legacy_port.programs.basin.periods import (
    DAYS_BY_MONTH,
    OTHER_INFLOWS,
    QUANTITIES,
    mean_days,
    settings_for,
)
from legacy_port.programs.basin.problem import GOALS, KINDS, Basin, Node
from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant, Work

_WORKS: dict[str, type[Work]] = dict(
    zip(KINDS, (Dam, Plant, Irrigation, Channel, Excavation), strict=True)
)


def read_basin(top: FileTable) -> Basin:
    top.only(*COMMON_KEYS, "node", *keys_of(Basin, "nodes"))
    tables = top.tables("node")
    names = unique_names(tables)
    days = _gather_by_period(top)
    nodes = [_node(table, names, days) for table in tables]
    periods = max(len(days), *(len(node.inflow_m3s) for node in nodes))
    with top.blamed_among(tables):
        return Basin(
            nodes,
            period_days=days,
            goal=top.choice("goal", GOALS, Basin.goal),
            mode=top.mode,
            title=top.title,
            **top.dates_of(periods),
            **top.fields_of(Basin, "period_days"),
        )


def _gather_by_period(top: FileTable) -> tuple[float, ...]:
    """Read the records at the step of `period_days`, and return those days.

    Without that key, the periods are those of `step` or of the records, at their mean lengths.
    """
    is_a_table = isinstance(top.data.get("period_days"), dict)
    by_month = is_a_table and is_by_month(top.table("period_days"))
    days = top.series("period_days", None) if "period_days" in top and not by_month else None
    with top.blamed():
        settings = settings_for(read_settings(top), days, by_month)
    gather(top, QUANTITIES | DAYS_BY_MONTH if by_month else QUANTITIES, settings)
    span = top.file.span
    if span is not None and "period_days" not in top:
        return mean_days(span)
    return top.series("period_days", None)


def _node(table: FileTable, names: list[str], days: tuple[float, ...]) -> Node:
    table.only(*keys_of(Node), *OTHER_INFLOWS)
    given = table.fields_of(Node)
    given |= {kind: _work(table.table(kind), kind, names) for kind in KINDS if kind in table}
    for key in OTHER_INFLOWS:
        if key in table and "inflow_m3s" in given:
            raise table.error(key, "found the inflow in two units, expected one")
        if key in table:
            given["inflow_m3s"] = _in_m3s(table, key, days)
    with table.blamed():
        return Node(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _in_m3s(table: FileTable, key: str, days: tuple[float, ...]) -> list[float]:
    """A volume flows for the days that the model gives its period, so that none of it is lost."""
    unit = OTHER_INFLOWS[key]
    values = np.array(table.series(key, None))
    if len(values) == 1:
        values = values.repeat(len(days))
    seconds = unit.seconds or SECONDS_A_DAY * np.resize(days, len(values))
    rates: list[float] = (values * unit.size / seconds).tolist()
    return rates


def _work(table: FileTable, kind: str, names: list[str]) -> Work:
    table.only(*(key.replace("crops", "crop") for key in keys_of(_WORKS[kind])))
    given = table.fields_of(_WORKS[kind])
    given |= {key: table.link(key, names) for key in ("to", "returns_to") if key in table}
    if crops := [_crop(crop) for crop in table.tables("crop", [])]:
        given["crops"] = tuple(crops)
    with table.blamed():
        return _WORKS[kind](**given)


def _crop(table: FileTable) -> Crop:
    with table.only("name", *keys_of(Crop)).blamed():
        return Crop(**table.fields_of(Crop))
