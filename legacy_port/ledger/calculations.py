"""Published figures that come from a formula or a textbook problem, not from a model's solve."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.programs.reading import read
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import account
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import as_system, cost_of
from legacy_port.solvers.descent import double_sweep
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp.method import Linearised, Search

Kind = TypeVar("Kind")


def _read(kind: type[Kind], path: Path) -> Kind:
    problem = read(path)
    if not isinstance(problem, kind):
        raise InputError(f"{path}: expected a {kind.__name__}")
    return problem


def _control_example(folder: Path, terminal_weight: float, max_penalty: float) -> list[float]:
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


def _hock_schittkowski_13(folder: Path, weight: float) -> list[float]:
    """Mousavi (1997), problem 5.7: the least point of the penalty function for one weight."""

    def linearise(x: Array) -> Linearised:
        return Linearised(
            x=x,
            objective=(x[0] - 2) ** 2 + x[1] ** 2,
            gradient=np.array([2 * (x[0] - 2), 2 * x[1]]),
            values=np.array([x[1] - (1 - x[0]) ** 3]),
            jacobian=np.array([[3 * (1 - x[0]) ** 2, 1.0]]),
        )

    search = Search(linearise, (np.zeros(2), np.full(2, np.inf)), 1e-9, Budget(5000))
    found, _ = search.minimise(linearise(np.zeros(2)), weight, radius=1.0)
    return [found.objective, *found.x]


def _siting_costs(folder: Path, input: str, sizes: list[list[float]]) -> list[float]:
    system = as_system(_read(Siting, folder / input))
    return [cost_of(system, np.array(row)) for row in sizes]


def _ratios(folder: Path, above: list[float], below: list[float], per: list[float]) -> list[float]:
    return [a / b / (per[0] / per[1]) for a, b in zip(above, below, strict=True)]


def _basin_rows(folder: Path, periods: int, nodes: int, works_of_each_kind: int) -> list[int]:
    """Jacovkis et al. (1989), section 9: for the greatest net benefit, and for the least cost."""
    reservoirs = irrigated = plants = channels = works_of_each_kind
    each_period = nodes + reservoirs + irrigated + 4 * plants + channels
    return [periods * (each_period - 1) + plants, periods * each_period + plants + 1]


def _site_accounts(
    folder: Path,
    input: str,
    figure: str,
    sizes: list[float],
    generators: list[float] | None = None,
    scale: float = 1.0,
) -> list[float]:
    """Sinha et al. (1999): a row of Table 2 from the laws of Table 1, and then its total."""
    sites = _read(Screening, folder / input).sites
    books = map(account, sites, sizes, generators or [0.0] * len(sizes))
    row = [scale * getattr(book, figure) for book in books]
    return [*row, sum(row)]


def _weighted_sums(folder: Path, rows: list[list[float]], weights: list[float]) -> list[float]:
    return list(np.array(weights) @ np.array(rows))


def _percent_saved(folder: Path, before: list[float], after: list[float]) -> list[float]:
    return [100 * (1 - new / old) for old, new in zip(before, after, strict=True)]


def _screening_size(folder: Path, input: str) -> list[int]:
    problem = _read(Screening, folder / input)
    program = Formulation(problem)
    return [problem.variables, len(program.rows()), program.system.failures]


CALCULATIONS: dict[str, Callable[..., Sequence[float]]] = {
    "percent saved": _percent_saved,
    "screening size": _screening_size,
    "site accounts": _site_accounts,
    "weighted sums": _weighted_sums,
    "basin rows": _basin_rows,
    "control example": _control_example,
    "Hock-Schittkowski 13": _hock_schittkowski_13,
    "ratios": _ratios,
    "siting costs": _siting_costs,
}
