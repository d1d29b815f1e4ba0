"""The data file of Mousavi (1997), Appendix A. Its sizes follow from the lengths of its groups."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.list_directed import GroupReader


class SitingData(NamedTuple):
    """`sites` has the arguments of each `Site` that the file gives."""

    sites: list[dict[str, Any]]
    return_fractions: list[list[float]]
    max_penalty: float


def read_data(lines: Sequence[str]) -> SitingData:
    reader = GroupReader(lines)
    count = max(reader.next_length("Rmax and Rmin") // 2, 1)
    bounds = reader.read("Rmax and Rmin", 2 * count)
    areas = max(reader.next_length("WY") // count, 1)
    weights = reader.read("WY", count * areas)
    sites: list[dict[str, Any]] = [
        {
            "max_flow": bounds[k],
            "min_flow": bounds[count + k],
            "yield_weights": weights[k * areas : (k + 1) * areas],
        }
        for k in range(count)
    ]
    for field, key in (
        ("Wby", "yield_smoothing"),
        ("Wbr", "release_smoothing"),
        ("Wfs", "terminal_weight"),
    ):
        for site, value in zip(sites, reader.read(field, count), strict=True):
            site[key] = value
    periods = 0
    for k, site in enumerate(sites, 1):
        site["area_coefficient"], site["area_exponent"] = reader.read(
            f"Ce and Pe of reservoir {k}", 2
        )
        periods = periods or reader.next_length("EVAP of reservoir 1")
        site["evaporation"] = reader.read(
            f"EVAP of reservoir {k} (as many as reservoir 1 has)", periods
        )
    for k, site in enumerate(sites, 1):
        site["cost"], site["quadratic_cost"] = reader.read(f"A and B of reservoir {k}", 2)
    for k, site in enumerate(sites, 1):
        site["inflow"] = reader.read(f"Q of reservoir {k}", periods)
    fractions = reader.read("RHO", areas * periods)
    (max_penalty,) = reader.read("Pmax", 1)
    reader.finish()
    return SitingData(
        sites, [fractions[j * periods : (j + 1) * periods] for j in range(areas)], max_penalty
    )


def refuse_bare_data(lines: Sequence[str]) -> Iterator[Any]:
    sites = read_data(lines).sites
    raise InputError(
        f"this data file of Mousavi (1997) has {len(sites)} sites and {len(sites[0]['inflow'])} "
        "months, but no river and no demands. Run a TOML case file that gives those and names this "
        "one as its `data`; `legacy-port examples DIR` writes ce646-case1.toml, which does"
    )
