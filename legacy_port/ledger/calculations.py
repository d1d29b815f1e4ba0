"""Published figures that come from a model's laws or a textbook problem, not from a model's solve.

A calculation is given the recipe's problem if it has an `input`, and then its other keys by name.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from legacy_port.api.solve import solve
from legacy_port.arrays import Array
from legacy_port.ledger.quantities import Value
from legacy_port.methods.pslp import Linearised, Subject, pslp_steps
from legacy_port.programs.basin.original import first_program
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.master.sums import RunningSum
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import account
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.sweeps import next_storage
from legacy_port.programs.siting.system import as_system, cost_of, net_inflows
from legacy_port.solvers.descent import double_sweep
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp.search import StepSimplex, follow


def _two_inflows(probabilities: Sequence[float]) -> list[float]:
    """Meier et al. (1973), chapter III: the sum of two independent inflows of 0, 1, 2... units."""
    total = RunningSum(retention=(1.0, 1.0), traces=0)
    for _ in range(2):
        total.add_discrete(np.arange(float(len(probabilities))), np.array(probabilities))
    return total.discrete_probabilities()


def _control_example(terminal_weight: float, max_penalty: float) -> list[float]:
    """Mousavi (1997), problem 5.1: the objective without its terminal term, controls and states."""
    found = double_sweep(
        lambda t, state, control: (state - control + 1, 1.0, -1.0),
        lambda t, state, control: (0.5 * (state @ state + control @ control), state, control),
        lambda state: (terminal_weight * (state @ state), 2 * terminal_weight * state),
        3.0,
        np.zeros(4),
        state_bounds=(0, 3),
        max_penalty=max_penalty,
    )
    states = np.ravel(found.states if found.states is not None else ())
    return [found.fun - terminal_weight * states[-1] ** 2, *found.x.ravel(), *states[1:]]


def _hock_schittkowski_13(weight: float) -> list[float]:
    """Mousavi (1997), problem 5.7: the least point of the penalty function for one weight."""

    def linearise(x: Array) -> Linearised:
        return Linearised(
            x=x,
            objective=(x[0] - 2) ** 2 + x[1] ** 2,
            gradient=np.array([2 * (x[0] - 2), 2 * x[1]]),
            values=np.array([x[1] - (1 - x[0]) ** 3]),
            jacobian=np.array([[3 * (1 - x[0]) ** 2, 1.0]]),
        )

    subject = Subject(linearise, np.zeros(2), np.full(2, np.inf))
    start = linearise(np.zeros(2))
    steps = pslp_steps(subject, start, weight, 1.0, StepSimplex(), tolerance=1e-9)
    found, _ = follow(steps, start, Budget(5000))
    return [found.objective, *found.x]


def _siting_costs(problem: Siting, sizes: Array) -> list[float]:
    """The cost of each design. `sizes` has those of all the sites, one design after another."""
    system = as_system(problem)
    return [cost_of(system, design) for design in sizes.reshape(-1, len(problem.sites))]


def _one_penalty_weight(problem: Siting, mode: str, weight: float) -> list[Value]:
    """Mousavi (1997), section 6.2: whether this weight for all areas leaves the design the same."""
    areas = [replace(area, penalty_weight=weight) for area in problem.areas]
    designs = solve(problem, mode), solve(replace(problem, areas=areas), mode)
    first, second = ([f"{value:.4g}" for value in (one.fun, *one.x)] for one in designs)
    return [Value("same" if first == second else "different")]


def _storages(problem: Siting, first: Array, yields: Array) -> list[Value]:
    """Mousavi (1997), equation 3.3: each site's storages under its releases and these yields."""
    system = as_system(problem)
    releases = np.array([site.release for site in problem.sites]).T
    gains = net_inflows(system, yields.reshape(-1, problem.periods).T, releases)
    storages = []
    for k, site in enumerate(problem.sites):
        storage = float(first[k])
        months = zip(gains[:, k].tolist(), system.loss[:, k].tolist(), strict=True)
        for month, (gain, loss) in enumerate(months, 1):
            storage, _ = next_storage(storage, gain, loss, site.area_exponent)
            storages.append(Value(storage, f"{site.name}, month {month}"))
    return storages


def _basin_rows(periods: int, nodes: int, works_of_each_kind: int) -> list[int]:
    """Jacovkis et al. (1989), section 9: for the greatest net benefit, and for the least cost."""
    reservoirs = irrigated = plants = channels = works_of_each_kind
    each_period = nodes + reservoirs + irrigated + 4 * plants + channels
    return [periods * (each_period - 1) + plants, periods * each_period + plants + 1]


def _basin_size(problem: Basin) -> tuple[int, int]:
    """Jacovkis et al. (1989): the rows and columns of the LP that the paper's equations give."""
    return first_program(problem).shape


def _site_accounts(problem: Screening, figure: str, sizes: Array) -> list[float]:
    """Sinha et al. (1999): a row of Table 2 from the laws of Table 1, by site and in total."""
    row = [getattr(book, figure) for book in map(account, problem.sites, sizes.tolist())]
    return [*row, sum(row)]


CALCULATIONS: dict[str, Callable[..., Sequence[float | Value]]] = {
    "basin rows": _basin_rows,
    "basin size": _basin_size,
    "control example": _control_example,
    "Hock-Schittkowski 13": _hock_schittkowski_13,
    "one penalty weight": _one_penalty_weight,
    "site accounts": _site_accounts,
    "siting costs": _siting_costs,
    "storages": _storages,
    "two inflows": _two_inflows,
}
