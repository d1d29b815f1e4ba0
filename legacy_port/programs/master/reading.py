"""The model file of MASTER."""

from collections.abc import Sequence
from math import inf

from legacy_port.conventions import CORRECTED, NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.formats.model_file import (
    COMMON_KEYS,
    Table,
    parameter_range,
    unique_names,
)
from legacy_port.programs.master.chance import Discrete, Distribution, Normal, Randomness, Record
from legacy_port.programs.master.deck import MAX_PERIODS, MAX_RESERVOIR_PERIODS
from legacy_port.programs.master.problem import (
    RESERVOIR_SERIES,
    LinkedReservoirs,
    Parameter,
    Penalty,
    Pump,
    Reservoir,
)

_RESERVOIR_KEYS = (
    "name", "title", *RESERVOIR_SERIES, "initial_storage", "releases_from", "pump",
    "inflow", "capacity_reliability", "pool_reliability",
)  # fmt: skip
_OBJECTIVE_KEYS = ("penalty", "target", "profit_slope")
_DISTRIBUTIONS = ("normal", "discrete", "record")


def read_master(top: Table) -> LinkedReservoirs:
    top.only(*COMMON_KEYS, "periods", "reservoir", "cross_term", "parameter")
    sites = read_reservoirs(top, [f"release_{key}" for key in _OBJECTIVE_KEYS], _OBJECTIVE_KEYS)
    tables = top.tables("reservoir")
    flows = [(table, "release_") for table in tables]
    flows += [(pump, "") for table in tables for pump in table.tables("pump", [])]
    periods = len(sites[0].demand)

    def by_variable(key: str) -> list[float]:
        least = 0.0 if key == "penalty" else -1e15
        series = [table.series(start + key, periods, 0.0, least) for table, start in flows]
        return [value for period in zip(*series, strict=True) for value in period]

    weights, targets, slope = map(by_variable, _OBJECTIVE_KEYS)
    penalties = [Penalty(j, j, weights[j], targets[j]) for j in range(len(weights)) if weights[j]]
    plain = read_system(top, sites)
    for table in top.tables("cross_term", []):
        table.only("weight", "first", "second")
        pair = (
            _variable(table.table(key), plain, unique_names(tables)) for key in ("first", "second")
        )
        penalties.append(Penalty(next(pair), next(pair), table.number("weight")))
    has_parameter = "parameter" in top or any(slope)
    parameter = Parameter(slope, *parameter_range(top)) if has_parameter else None
    return LinkedReservoirs(sites, penalties=penalties, parameter=parameter, mode=plain.mode)


def read_system(top: Table, sites: Sequence[Reservoir]) -> LinkedReservoirs:
    try:
        return LinkedReservoirs(sites, mode=top.mode or CORRECTED)
    except ModelError as error:
        table = top.tables("reservoir")[error.reservoir - 1]
        raise table.error(error.name.replace("pumps", "pump"), error.cause) from None


def read_reservoirs(
    top: Table, more_keys: Sequence[str], pump_keys: Sequence[str]
) -> list[Reservoir]:
    tables = [table.only(*_RESERVOIR_KEYS, *more_keys) for table in top.tables("reservoir")]
    most = min(MAX_PERIODS, MAX_RESERVOIR_PERIODS // len(tables))
    periods, names = top.integer("periods", least=1, most=most), unique_names(tables)
    return [_reservoir(table, periods, names, pump_keys) for table in tables]


def _reservoir(table: Table, periods: int, names: list[str], pump_keys: Sequence[str]) -> Reservoir:
    pumps = [
        Pump(
            1
            + pump.only("to", "capacity", "profit", *pump_keys).index_of(
                "to", pump.text("to"), names
            ),
            pump.series("capacity", periods, least=0, most=inf),
            pump.series("profit", periods, 0.0),
        )
        for pump in table.tables("pump", [])
    ]
    sources = [1 + table.index_of("releases_from", n, names) for n in table.names("releases_from")]
    randomness = _randomness(table, periods)
    has_random_demand = randomness is not None and randomness.demand is not None
    quantiles = [
        () if randomness else table.series(key, periods) for key in ("inflow_high", "inflow_low")
    ]
    with table.blamed():
        return Reservoir(
            name=table.text("title", table.text("name")),
            demand=(0.0,) * periods if has_random_demand else table.series("demand", periods, 0.0),
            inflow_high=quantiles[0],
            inflow_low=quantiles[1],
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


def _randomness(table: Table, periods: int) -> Randomness | None:
    demand = table.data.get("demand")
    is_demand_random = isinstance(demand, dict) and "distribution" in demand
    keys = ("capacity_reliability", "pool_reliability")
    if "inflow" not in table:
        for key in (key for key in (*keys, "demand" * is_demand_random) if key in table):
            raise table.error(key, "this needs `inflow`, a distribution, in place of its quantiles")
        return None
    for key in (key for key in ("inflow_high", "inflow_low") if key in table):
        raise table.error(key, "found a quantile as well as `inflow`, expected one or the other")
    with table.blamed():
        return Randomness(
            _distribution(table.table("inflow"), periods),
            table.number(keys[0]),
            table.number(keys[1]),
            _distribution(table.table("demand"), periods) if is_demand_random else None,
        )


def _distribution(table: Table, periods: int) -> Distribution:
    kind = table.choice("distribution", _DISTRIBUTIONS)
    with table.blamed():
        if kind == "normal":
            table.only("distribution", "mean", "variance")
            return Normal(table.series("mean", periods), table.series("variance", periods, least=0))
        if kind == "discrete":
            table.only("distribution", "values", "probabilities")
            values, weights = (
                rows * periods if len(rows) == 1 else rows
                for rows in (table.rows("values"), table.rows("probabilities", 0))
            )
            return Discrete(values, weights)
        if "traces" in table:
            return Record(table.only("distribution", "traces").rows("traces"))
        first, record = table.column(
            "distribution", "first_month", "months_per_period", is_monthly=True
        )
        skipped = ((table.month_of_year("first_month") or first % 12 + 1) - 1 - first) % 12
        return Record.of_months(record[skipped:], periods, table.integer("months_per_period", 1, 1))


def _variable(table: Table, system: LinkedReservoirs, names: list[str]) -> int:
    table.only("reservoir", "to", "period")
    flow = 1 + table.index_of("reservoir", table.text("reservoir"), names), table.link("to", names)
    if flow not in system.flows:
        raise table.error("to", "this reservoir has no pump to that one")
    period: int = table.integer("period", least=1, most=system.periods)
    return (period - 1) * len(system.flows) + [tuple(other) for other in system.flows].index(flow)
