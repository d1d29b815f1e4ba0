"""The deterministic equivalent (5.8): two rows a reservoir, each with a margin for uncertainty."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.deliveries.audit import own_size
from legacy_port.programs.deliveries.problem import Deliveries
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

LIMITS = ("min_storage", "capacity")


class Equivalent:
    """Row k keeps reservoir k over its minimum, and row ``reservoirs + k`` under its capacity.

    Each is written as ``rows @ x + deviate * spread <= room``.
    """

    def __init__(self, problem: Deliveries) -> None:
        self.problem = problem
        sites = problem.reservoirs
        releasing = problem.releasing
        own = [k for k, site in enumerate(sites) if site.releases_to is not None]
        self.receiver = np.array([(site.releases_to or 0) - 1 for site in releasing], np.int64)
        self.sigma = np.sqrt([site.variance for site in releasing])
        gain = np.zeros((len(sites), len(releasing)))
        gain[own, range(len(own))] = -1.0
        gain[self.receiver, range(len(own))] = [site.mean for site in releasing]
        self.left = np.array([site.storage - site.demand for site in sites])
        self.rows = np.vstack([-gain, gain])
        lowest, highest = np.array([(s.min_storage, min(s.capacity, 1e30)) for s in sites]).T
        self.room = np.append(self.left - lowest, highest - self.left)
        self.deviates = np.repeat([problem.supply_deviate, problem.capacity_deviate], len(sites))
        self.largest_deviate = float(self.deviates.max())
        self.uncertain = np.unique(self.receiver[self.sigma > 0])
        self.cost = np.array([site.cost for site in releasing])
        self.penalty = np.array([site.penalty for site in releasing])
        self.target = np.array([site.target for site in releasing])
        sizes = np.array([own_size(site) for site in sites])
        self._own_size = np.tile(np.where(sizes, sizes, sizes[sizes > 0].min(initial=np.inf)), 2)

    def spread(self, x: Array) -> Array:
        """The standard deviation of what each reservoir receives (5.7)."""
        return np.sqrt(np.bincount(self.receiver, (self.sigma * x) ** 2, len(self.left)))

    def objective(self, x: Array) -> float:
        return float(self.cost @ x + self.penalty @ (x - self.target) ** 2)

    def row_shift(self, theta: Array) -> Array:
        """What margins of theta take from each row's room."""
        shift: Array = -np.tile(theta, 2) * self.deviates / (self.largest_deviate or 1.0)
        return shift

    def linear(self, theta: Array | None = None) -> LinearProgram:
        """Problem 5.9, less its quadratic terms."""
        names = [site.name for site in self.problem.reservoirs]
        return LinearProgram(
            self.cost - 2 * self.penalty * self.target,
            self.rows,
            row_upper=self.room + (0.0 if theta is None else self.row_shift(theta)),
            upper=[site.max_release for site in self.problem.releasing],
            constant=float(self.penalty @ self.target**2),
            row_names=[f"{limit} of {name}" for limit in LIMITS for name in names],
            column_names=[site.name for site in self.problem.releasing],
        )

    def program(self, lp: LinearProgram) -> LinearProgram | QuadraticProgram:
        """Add the quadratic terms, if there are any. The LP may have further columns."""
        if not self.penalty.any():
            return lp
        diagonal = np.append(2 * self.penalty, np.zeros(lp.shape[1] - len(self.penalty)))
        return QuadraticProgram(lp, np.diag(diagonal))

    def excess(self, x: Array) -> Array:
        """How far each chance constraint is from holding, for the size of its terms."""
        margin = self.deviates * np.tile(self.spread(x), 2)
        size = np.abs(self.rows) @ np.abs(x) + margin + np.abs(self.room)
        largest = np.abs(x).max(initial=0.0)
        size += np.minimum(1e-3 * largest, self._own_size) + 1e-8 * largest
        excess: Array = (self.rows @ x + margin - self.room) / np.maximum(size, 1e-300)
        return excess
