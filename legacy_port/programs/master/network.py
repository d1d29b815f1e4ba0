"""A linked-reservoir problem as arrays, which is what kernels can read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.master.problem import LinkedReservoirs, Pump


class Network(NamedTuple):
    """Series are indexed [reservoir, period] or [flow, period], from 0.

    Each row of `links` is (reservoir, flow, sign): +1 where the flow arrives, -1 where it leaves.
    Variable ``period * flows + flow`` is that flow in that period.
    """

    demand: Array
    inflow_high: Array
    inflow_low: Array
    capacity: Array
    min_pool: Array
    retention: Array
    initial_storage: Array
    lower: Array
    upper: Array
    profit: Array
    links: Array


class NetworkTable:
    """All the numbers of a problem in one array, so that one call converts them all."""

    def __init__(self, problem: LinkedReservoirs) -> None:
        sites = problem.reservoirs
        links = []
        pumps: list[Pump] = []
        for k, site in enumerate(sites):
            links.append((k, k, -1))
            links += [(k, source - 1, 1) for source in dict.fromkeys(site.releases_from)]
            for pump in site.pumps:
                flow = len(sites) + len(pumps)
                links += (k, flow, -1), (pump.to - 1, flow, 1)
                pumps.append(pump)
        series = [site.demand for site in sites]
        series += [site.inflow_high for site in sites]
        series += [site.inflow_low for site in sites]
        series += [site.capacity for site in sites]
        series += [site.min_pool for site in sites]
        series += [site.retention for site in sites]
        series += [site.min_release for site in sites] + [(0.0,) * problem.periods] * len(pumps)
        series += [site.max_release for site in sites] + [pump.capacity for pump in pumps]
        series += [site.release_profit for site in sites] + [pump.profit for pump in pumps]
        numbers = [site.initial_storage for site in sites]
        for values in series:
            numbers += values
        self._numbers = np.array(numbers, dtype=np.float64)
        self._links = np.array(links, dtype=np.int64)
        self._reservoirs = len(sites)
        self._periods = problem.periods

    def network(self, convert: Callable[[Array], Array] = np.asarray) -> Network:
        """The arrays, in float64 or in whatever `convert` makes of it."""
        numbers = convert(self._numbers)
        count = self._reservoirs
        split = count + 6 * count * self._periods
        site = numbers[count:split].reshape(6, count, self._periods)
        flow = numbers[split:].reshape(3, -1, self._periods)
        return Network(
            demand=site[0],
            inflow_high=site[1],
            inflow_low=site[2],
            capacity=site[3],
            min_pool=site[4],
            retention=site[5],
            initial_storage=numbers[:count],
            lower=flow[0],
            upper=flow[1],
            profit=flow[2],
            links=self._links,
        )
