"""The model file of a river basin."""

from dataclasses import replace

import numpy as np

from legacy_port.errors import ModelError
from legacy_port.formats.model_file import COMMON_KEYS, Table, keys_of, unique_names
from legacy_port.formats.records.gathering import gather, is_by_month, read_settings
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.quantities import ADDED, AVERAGED, NEITHER, PRICE, Quantity
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import MONTH, SECONDS_A_DAY, Step, step_with
from legacy_port.formats.records.units import ACRE_FEET, CFS, HM3, M3S, VOLUME
from legacy_port.programs.basin.problem import GOALS, KINDS, Basin, Node
from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant, Work
from legacy_port.programs.problem import with_record

_WORKS: dict[str, type[Work]] = dict(
    zip(KINDS, (Dam, Plant, Irrigation, Channel, Excavation), strict=True)
)
_OTHER_INFLOWS = {"inflow_cfs": CFS, "inflow_hm3": HM3, "inflow_acre_feet": ACRE_FEET}
_MEANS = (
    "reach_loss",
    "tailwater_m",
    "backwater_m",
    "load_factor",
    "firm_ratio",
    "price_per_mwh",
    "duty_ls_per_ha",
    "conveyance_loss",
    "return_fraction",
    "channel.loss",
)
QUANTITIES = {
    **{
        key: Quantity(AVERAGED if unit.seconds else ADDED, VOLUME, unit, True, True)
        for key, unit in {"inflow_m3s": M3S, **_OTHER_INFLOWS}.items()
    },
    **dict.fromkeys(_MEANS, PRICE),
    "min_flow_m3s": Quantity(AVERAGED, VOLUME, M3S, may_repeat=True),
    "energy_demand_mwh": Quantity(ADDED, may_repeat=True),
    "dam.loss": Quantity(NEITHER, may_repeat=True),
}


def read_basin(top: Table) -> Basin:
    top.only(*COMMON_KEYS, "node", "step", "year_starts", *keys_of(Basin, "nodes"))
    tables = top.tables("node")
    names = unique_names(tables)
    days = _gather_by_period(top)
    nodes = [_node(table, names, days) for table in tables]
    try:
        basin = Basin(
            nodes,
            period_days=days,
            goal=top.choice("goal", GOALS, Basin.goal),
            mode=top.mode,
            **top.fields_of(Basin, "period_days"),
        )
    except ModelError as error:
        table = tables[error.reservoir - 1] if error.reservoir else top
        raise table.error(error.name, error.cause) from None
    return with_record(basin, top, basin.record_periods)


def _gather_by_period(top: Table) -> tuple[float, ...]:
    """Read the records at the step of `period_days`, and return those days.

    Without that key, the periods are those of `step` or of the records, at their mean lengths.
    """
    settings = replace(read_settings(top), whole_years=True)
    quantities = QUANTITIES
    step = settings.step
    if isinstance(top.data.get("period_days"), dict) and is_by_month(top.table("period_days")):
        quantities = QUANTITIES | {"period_days": Quantity(ADDED, may_repeat=True)}
        step = MONTH
    elif "period_days" in top:
        step = _step_of(top, top.series("period_days", None))
    if step and settings.step and step.per_year != settings.step.per_year:
        raise top.error("step", f"found {settings.step.name!r}, but `period_days` says otherwise")
    per_year = gather(top, quantities, replace(settings, step=step))
    span = top.file.span
    if span is not None and "period_days" not in top:
        return tuple(span.days.reshape(-1, per_year).mean(axis=0).tolist())
    days = top.series("period_days", None)
    if span is not None:
        top.file.notes += _february_notes(days, span)
    return days


def _step_of(top: Table, days: tuple[float, ...]) -> Step:
    if min(days, default=0) <= 0:
        raise top.error("period_days", "expected a length above 0 for each period of a year")
    is_even = np.abs(np.array(days) - 365 / len(days)).max() <= 2.5
    return step_with(len(days)) if is_even else Step("period", len(days), days=days)


def _february_notes(days: tuple[float, ...], span: Span) -> list[str]:
    """A list of the months' lengths shows by its February which month it was meant to start in."""
    shortest = int(np.argmin(days))
    month = (span.first_month - 1 + shortest) % 12
    if span.step != MONTH or days[shortest] > 29 or MONTHS[month] == "February":
        return []
    return [
        f"period_days: its {days[shortest]:g} days fall on {MONTHS[month]}, since every yearly "
        f"list starts at the record's first month, {MONTHS[span.first_month - 1]}"
    ]


def _node(table: Table, names: list[str], days: tuple[float, ...]) -> Node:
    table.only(*keys_of(Node), *_OTHER_INFLOWS)
    given = table.fields_of(Node)
    given |= {kind: _work(table.table(kind), kind, names) for kind in KINDS if kind in table}
    for key in _OTHER_INFLOWS:
        if key in table and "inflow_m3s" in given:
            raise table.error(key, "found the inflow in two units, expected one")
        if key in table:
            given["inflow_m3s"] = _in_m3s(table, key, days)
    with table.blamed():
        return Node(
            name=table.text("name").strip(), drains_to=table.link("drains_to", names), **given
        )


def _in_m3s(table: Table, key: str, days: tuple[float, ...]) -> list[float]:
    """A volume flows for the days that the model gives its period, so that none of it is lost."""
    unit = _OTHER_INFLOWS[key]
    values = np.array(table.series(key, None))
    if len(values) == 1:
        values = values.repeat(len(days))
    seconds = unit.seconds or SECONDS_A_DAY * np.resize(days, len(values))
    rates: list[float] = (values * unit.size / seconds).tolist()
    return rates


def _work(table: Table, kind: str, names: list[str]) -> Work:
    table.only(*(key.replace("crops", "crop") for key in keys_of(_WORKS[kind])))
    given = table.fields_of(_WORKS[kind])
    given |= {key: table.link(key, names) for key in ("to", "returns_to") if key in table}
    if crops := [_crop(crop) for crop in table.tables("crop", [])]:
        given["crops"] = tuple(crops)
    with table.blamed():
        return _WORKS[kind](**given)


def _crop(table: Table) -> Crop:
    with table.only("name", *keys_of(Crop)).blamed():
        return Crop(**table.fields_of(Crop))
