"""The model file of a river basin."""

from dataclasses import fields
from typing import Any

from legacy_port.errors import ModelError
from legacy_port.formats.model_file import COMMON_KEYS, Table, unique_names
from legacy_port.programs.basin.problem import GOALS, KINDS, Basin, Node
from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant

_WORKS = dict(zip(KINDS, (Dam, Plant, Irrigation, Channel, Excavation), strict=True))
# An inflow in another unit: its key, m³ in one unit, and whether it is a period's volume.
_INFLOWS = (
    ("inflow_cfs", 0.028316846592, False),
    ("inflow_hm3", 1e6, True),
    ("inflow_acre_feet", 1233.48183754752, True),
)


def read_basin(top: Table) -> Basin:
    top.only(*COMMON_KEYS, "node", *(field.name for field in fields(Basin)[1:]))
    settings, tables = top.fields_of(Basin), top.tables("node")
    names = unique_names(tables)
    nodes = [_node(table, names, settings["period_days"]) for table in tables]
    try:
        return Basin(nodes, goal=top.choice("goal", GOALS, Basin.goal), mode=top.mode, **settings)
    except ModelError as error:
        raise (tables[error.reservoir - 1] if error.reservoir else top).error(
            error.name, error.cause
        ) from None


def _node(table: Table, names: list[str], days: list[float]) -> Node:
    table.only(*(field.name for field in fields(Node)), *(key for key, _, _ in _INFLOWS))
    given = table.fields_of(Node) | {
        kind: _work(table.table(kind), kind, names) for kind in KINDS if kind in table
    }
    for key, cubic_metres, is_volume in (inflow for inflow in _INFLOWS if inflow[0] in table):
        if "inflow_m3s" in given:
            raise table.error(key, "found the inflow in two units, expected one")
        values = table.series(key, None)
        given["inflow_m3s"] = [
            value * cubic_metres / (86400 * (days[t % len(days)] or 1) if is_volume and days else 1)
            for t, value in enumerate(values * len(days) if len(values) == 1 else values)
        ]
    with table.blamed():
        return Node(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _work(table: Table, kind: str, names: list[str]) -> Any:
    table.only(*(field.name.replace("crops", "crop") for field in fields(_WORKS[kind])))
    given = table.fields_of(_WORKS[kind])
    given |= {key: table.link(key, names) for key in ("to", "returns_to") if key in table}
    for crop in table.tables("crop", []):
        with crop.only("name", *(field.name for field in fields(Crop))).blamed():
            given["crops"] = (*given.get("crops", ()), Crop(**crop.fields_of(Crop)))
    with table.blamed():
        return _WORKS[kind](**given)
