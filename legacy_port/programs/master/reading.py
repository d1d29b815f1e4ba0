"""The model file of MASTER."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from legacy_port.conventions import CORRECTED, LARGEST, NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.formats.model_file.tables import (
    COMMON_KEYS,
    FileTable,
    parameter_range,
    unique_names,
)
from legacy_port.programs.master.chance import Discrete, Distribution, Normal, Randomness, Record
from legacy_port.programs.master.deck import MAX_PERIODS, MAX_RESERVOIR_PERIODS
from legacy_port.programs.master.fields import Series
from legacy_port.programs.master.inflows import QUANTILES
from legacy_port.programs.master.problem import (
    RESERVOIR_SERIES,
    LinkedReservoirs,
    Parameter,
    Penalty,
    Pump,
    Reservoir,
)

# Spelt out here, since a deck must not wait for the code that reads records.
RECORD_KEYS = ("step", "volumes", "year_starts")
_RELIABILITIES = ("capacity_reliability", "pool_reliability")
_RESERVOIR_KEYS = ("name", "title", "initial_storage", "releases_from", "pump", "inflow")
_OBJECTIVE_KEYS = ("penalty", "target", "profit_slope")
_DISTRIBUTIONS = ("normal", "discrete", "record")


def read_master(top: FileTable) -> LinkedReservoirs:
    top.only(*COMMON_KEYS, *RECORD_KEYS, "periods", "reservoir", "cross_term", "parameter")
    sites = read_reservoirs(top, [f"release_{key}" for key in _OBJECTIVE_KEYS], _OBJECTIVE_KEYS)
    tables = top.tables("reservoir")
    flows = [(table, "release_") for table in tables]
    flows += [(pump, "") for table in tables for pump in table.tables("pump", [])]
    periods = len(sites[0].demand)

    def by_variable(key: str) -> list[float]:
        least = 0.0 if key == "penalty" else -LARGEST
        series = [table.series(start + key, periods, 0.0, least) for table, start in flows]
        return [value for period in zip(*series, strict=True) for value in period]

    weights, targets, slope = map(by_variable, _OBJECTIVE_KEYS)
    penalties = [Penalty(j, j, weights[j], targets[j]) for j in range(len(weights)) if weights[j]]
    plain = read_system(top, sites)
    names = unique_names(tables)
    for table in top.tables("cross_term", []):
        table.only("weight", "first", "second")
        first = _variable(table.table("first"), plain, names)
        second = _variable(table.table("second"), plain, names)
        penalties.append(Penalty(first, second, table.number("weight")))
    has_parameter = "parameter" in top or any(slope)
    parameter = Parameter(slope, *parameter_range(top)) if has_parameter else None
    with top.blamed():
        return replace(plain, penalties=penalties, parameter=parameter)


def read_system(top: FileTable, sites: Sequence[Reservoir]) -> LinkedReservoirs:
    try:
        return LinkedReservoirs(
            sites,
            mode=top.mode or CORRECTED,
            title=top.title,
            volumes=top.text("volumes", None),
            **top.dates_of(len(sites[0].demand)),
        )
    except ModelError as error:
        table = top.tables("reservoir")[error.reservoir - 1]
        raise table.error(error.name.replace("pumps", "pump"), error.cause) from None


def read_reservoirs(
    top: FileTable, more_keys: Sequence[str], pump_keys: Sequence[str]
) -> list[Reservoir]:
    from legacy_port.programs.master.records import gather_records

    keys = (*_RESERVOIR_KEYS, *RESERVOIR_SERIES, *_RELIABILITIES, *more_keys)
    tables = [table.only(*keys) for table in top.tables("reservoir")]
    most = min(MAX_PERIODS, MAX_RESERVOIR_PERIODS // len(tables))
    names = unique_names(tables)
    periods, records = gather_records(top, most)
    return [
        _reservoir(table, periods, names, pump_keys, own)
        for table, own in zip(tables, records, strict=True)
    ]


def _pump(table: FileTable, periods: int, names: list[str], more_keys: Sequence[str]) -> Pump:
    table.only("to", "capacity", "profit", *more_keys)
    return Pump(
        1 + table.index_of("to", table.text("to"), names),
        table.series("capacity", periods, least=0, most=inf),
        table.series("profit", periods, 0.0),
    )


def _reservoir(
    table: FileTable,
    periods: int,
    names: list[str],
    pump_keys: Sequence[str],
    records: dict[str, Record],
) -> Reservoir:
    pumps = [_pump(pump, periods, names, pump_keys) for pump in table.tables("pump", [])]
    sources = table.links("releases_from", names)
    randomness = _randomness(table, periods, records)
    has_random_demand = randomness is not None and randomness.demand is not None
    inflow, high, low = ((), (), ()) if randomness else _inflows(table, periods)
    with table.blamed():
        return Reservoir(
            name=table.text("title", table.text("name")),
            demand=(0.0,) * periods if has_random_demand else table.series("demand", periods, 0.0),
            inflow=inflow,
            inflow_high=high,
            inflow_low=low,
            capacity=table.series("capacity", periods, most=inf),
            min_pool=table.series("min_pool", periods, 0.0, least=-inf),
            max_release=table.series("max_release", periods, NO_LIMIT, most=inf),
            min_release=table.series("min_release", periods, 0.0, least=-inf),
            release_profit=table.series("release_profit", periods, 0.0),
            retention=table.series("retention", periods, 1.0),
            initial_storage=table.number("initial_storage"),
            pumps=pumps,
            releases_from=sources,
            randomness=randomness,
        )


def _inflows(table: FileTable, periods: int) -> tuple[Series, Series, Series]:
    """Each period's own inflow, or else the high and the low quantile of the cumulative one."""
    if "inflow" in table:
        return table.series("inflow", periods), (), ()
    if not any(key in table for key in QUANTILES):
        expected = "each period's inflow, or else the cumulative inflow_high and inflow_low"
        raise table.error("inflow", f"found no such key, expected {expected}")
    return (), table.series("inflow_high", periods), table.series("inflow_low", periods)


def _is_random(table: FileTable, key: str) -> bool:
    value = table.data.get(key)
    return isinstance(value, dict) and "distribution" in value


def _randomness(table: FileTable, periods: int, records: dict[str, Record]) -> Randomness | None:
    for key in QUANTILES:
        if key in table and "inflow" in table:
            cause = "found a quantile as well as `inflow`, expected one or the other"
            raise table.error(key, cause)
    if not _is_random(table, "inflow"):
        for key in (*_RELIABILITIES, "demand"):
            if _is_random(table, key) or (key in table and key in _RELIABILITIES):
                raise table.error(key, "this needs `inflow` to be a distribution")
        return None

    def distribution(key: str) -> Distribution:
        return records[key] if key in records else _distribution(table.table(key), periods)

    with table.blamed():
        return Randomness(
            distribution("inflow"),
            table.number("capacity_reliability"),
            table.number("pool_reliability"),
            distribution("demand") if _is_random(table, "demand") else None,
        )


def _distribution(table: FileTable, periods: int) -> Distribution:
    kind = table.choice("distribution", _DISTRIBUTIONS)

    def for_each_period(rows: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
        return rows * periods if len(rows) == 1 else rows

    with table.blamed():
        if kind == "normal":
            table.only("distribution", "mean", "variance")
            return Normal(table.series("mean", periods), table.series("variance", periods, least=0))
        if kind == "discrete":
            table.only("distribution", "values", "probabilities")
            values = for_each_period(table.rows("values"))
            return Discrete(values, for_each_period(table.rows("probabilities", 0)))
        return Record(table.only("distribution", "traces").rows("traces"))


def _variable(table: FileTable, system: LinkedReservoirs, names: list[str]) -> int:
    table.only("reservoir", "to", "period")
    source = 1 + table.index_of("reservoir", table.text("reservoir"), names)
    flow = (source, table.link("to", names))
    if flow not in system.flows:
        raise table.error("to", "this reservoir has no pump to that one")
    period = table.integer("period", least=1, most=system.periods)
    return (period - 1) * len(system.flows) + [tuple(other) for other in system.flows].index(flow)
