"""The data file of Mousavi (1997), Appendix A. Its sizes follow from the lengths of its groups."""

from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from legacy_port.errors import InputError
from legacy_port.formats.cards.list_directed import GroupReader

# Keywords of a `Site` as they come from outside: numbers and series, which `Site` will check.
SiteArguments = dict[str, Any]

_WEIGHTS = {"Wby": "yield_smoothing", "Wbr": "release_smoothing", "Wfs": "terminal_weight"}


class SitingData(NamedTuple):
    """`sites` has the arguments of each `Site` that the file gives."""

    sites: list[SiteArguments]
    return_fractions: list[list[float]]
    max_penalty: float


def read_data(lines: Sequence[str]) -> SitingData:
    reader = GroupReader(lines)
    sites = _read_flow_limits(reader)
    areas = _read_weights(reader, sites)
    periods = _read_evaporation(reader, sites)
    for k, site in enumerate(sites, 1):
        site["cost"], site["quadratic_cost"] = reader.read(f"A and B of reservoir {k}", 2)
    for k, site in enumerate(sites, 1):
        site["inflow"] = reader.read(f"Q of reservoir {k}", periods)
    return_fractions = _rows(reader.read("RHO", areas * periods), periods)
    (max_penalty,) = reader.read("Pmax", 1)
    reader.finish()
    return SitingData(sites, return_fractions, max_penalty)


def _rows(values: list[float], length: int) -> list[list[float]]:
    return [values[at : at + length] for at in range(0, len(values), length)]


def _read_flow_limits(reader: GroupReader) -> list[SiteArguments]:
    """Start each site. The first group has two values for each."""
    count = max(reader.next_length("Rmax and Rmin") // 2, 1)
    highest, lowest = _rows(reader.read("Rmax and Rmin", 2 * count), count)
    return [{"max_flow": high, "min_flow": low} for high, low in zip(highest, lowest, strict=True)]


def _read_weights(reader: GroupReader, sites: list[SiteArguments]) -> int:
    """Return the number of demand areas: WY has a value for each site and area."""
    areas = max(reader.next_length("WY") // len(sites), 1)
    yield_weights = _rows(reader.read("WY", len(sites) * areas), areas)
    for site, weights in zip(sites, yield_weights, strict=True):
        site["yield_weights"] = weights
    for field, key in _WEIGHTS.items():
        for site, weight in zip(sites, reader.read(field, len(sites)), strict=True):
            site[key] = weight
    return areas


def _read_evaporation(reader: GroupReader, sites: list[SiteArguments]) -> int:
    """Return the number of periods, which is the length of the first site's EVAP."""
    periods = 0
    for k, site in enumerate(sites, 1):
        coefficients = reader.read(f"Ce and Pe of reservoir {k}", 2)
        site["area_coefficient"], site["area_exponent"] = coefficients
        if k == 1:
            periods = max(reader.next_length("EVAP of reservoir 1"), 1)
        what = f"EVAP of reservoir {k} (as many as reservoir 1 has)"
        site["evaporation"] = reader.read(what, periods)
    return periods


def refuse_bare_data(lines: Sequence[str]) -> NoReturn:
    sites = read_data(lines).sites
    raise InputError(
        f"this data file of Mousavi (1997) has {len(sites)} sites and {len(sites[0]['inflow'])} "
        "months, but no river and no demands. Run a TOML case file that gives those and names this "
        "one as its `data`; `legacy-port examples DIR` writes ce646-case1.toml, which does"
    )
