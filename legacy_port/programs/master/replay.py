"""MASTER as it ran in 1973: constraints 3.15 and 3.16 in REALs, handed to LPSIM."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from legacy_port.arithmetic.machines import IEEE, PACKED_S360, S360, Arithmetic, arithmetic_named
from legacy_port.arithmetic.packed import as_s360, unpack_group
from legacy_port.arrays import Array, Scalar
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.errors import InputError, OutOfTime
from legacy_port.methods.bounded_simplex import BoundedProgram
from legacy_port.programs.base.options import Options
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.lpsim.driver import LpsimResult

ROWS_1973, COLUMNS_1973, PUMPS_1973 = 25, 99, 5
# The tableau is dense, so its memory grows with the square of the rows.
MAX_TABLEAU_ENTRIES = 100_000_000
OVERFLOWED = "a number overflowed"
# Entries that are formulated between two looks at the clock.
_ENTRIES_PER_CALL = 20_000


@dataclass(frozen=True, repr=False)
class Replay:
    """How far the 1973 program got. What it did not reach is None, and `stopped` says why.

    What is held is in the `arithmetic` that the run used, which may be the packed one. Under
    ``s360``, `network` and `program` have `Short` objects however it ran.
    """

    arithmetic: Arithmetic
    held_network: Network | None = None
    held_program: BoundedProgram | None = None
    solution: LpsimResult | None = None
    stopped: str = OVERFLOWED
    is_late: bool = False

    @cached_property
    def network(self) -> Network | None:
        held = self.held_network
        return unpack_group(held) if held and self.arithmetic is PACKED_S360 else held

    @cached_property
    def program(self) -> BoundedProgram | None:
        held = self.held_program
        return unpack_group(held) if held and self.arithmetic is PACKED_S360 else held

    @property
    def message(self) -> str:
        return self.solution.message if self.solution else self.stopped


@kernel
def formulate(
    net: Network, program: BoundedProgram, one: Scalar, surviving: Array, first: int, stop: int
) -> None:
    """Write a capacity row (3.15) and a minimum-pool row (3.16) for the periods from `first`.

    Storage is eliminated: a row holds every earlier flow, shrunk by the evaporation since.
    ``surviving[k, t]`` is that shrinkage, and its last column what is left of the first storage.
    In 1973 each product was begun afresh. Carrying it on multiplies in the same order.
    """
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    for period in range(first, stop):
        for flow in range(flows):
            variable = period * flows + flow
            program.cost[variable] = net.profit[flow, period]
            # (3.14)
            program.lower[variable] = net.lower[flow, period]
            program.upper[variable] = net.upper[flow, period]
        for k in range(reservoirs):
            carried_over = surviving[k, periods] if period else net.initial_storage[k]
            carried_over *= net.retention[k, period]
            surviving[k, periods] = carried_over
            for earlier in range(period):
                surviving[k, earlier] *= net.retention[k, period]
            surviving[k, period] = one
            room = -net.inflow_high[k, period] - carried_over + net.capacity[k, period]
            spare = net.inflow_low[k, period] + carried_over - net.min_pool[k, period]
            for earlier in range(period + 1):
                withdrawn = surviving[k, earlier] * net.demand[k, earlier]
                room += withdrawn
                spare -= withdrawn
            row = 2 * (period * reservoirs + k)
            program.rhs[row] = room
            program.rhs[row + 1] = spare
        for link in range(len(net.links)):
            k = net.links[link, 0]
            row = 2 * (period * reservoirs + k)
            for earlier in range(period + 1):
                variable = earlier * flows + net.links[link, 1]
                share = surviving[k, earlier]
                gain = share if net.links[link, 2] > 0 else -share
                program.matrix[row, variable] = gain
                program.matrix[row + 1, variable] = -gain


@kernel
def formulate_packed(
    net: Network, program: BoundedProgram, one: Scalar, surviving: Array, first: int, stop: int
) -> None:
    formulate(*as_s360((net, program, one, surviving)), first, stop)


FORMULATE = Entry(formulate)
FORMULATE_PACKED = Entry(formulate_packed, compile_seconds=2.5)


def lp_size(problem: LinkedReservoirs) -> tuple[int, int]:
    """The rows and the decision variables of the 1973 LP."""
    pumps = sum(len(site.pumps) for site in problem.reservoirs)
    reservoirs = len(problem.reservoirs)
    return 2 * reservoirs * problem.periods, (reservoirs + pumps) * problem.periods


def size_notes(problem: LinkedReservoirs) -> list[str]:
    """Say so if the 1973 arrays, whose bounds nobody checked, could not have held the deck."""
    rows, variables = lp_size(problem)
    columns = variables + 2 * rows
    pumps = max(len(site.pumps) for site in problem.reservoirs)
    if rows <= ROWS_1973 and columns <= COLUMNS_1973 and pumps <= PUMPS_1973:
        return []
    return [
        f"this deck (rows: {rows}, columns: {columns}, pumps from one reservoir: {pumps}) is past "
        f"the 1973 array sizes ({ROWS_1973}, {COLUMNS_1973}, {PUMPS_1973}); "
        "it is replayed as if the arrays had been larger"
    ]


def _version_for(arithmetic: Arithmetic, entries: int) -> Callable[..., None]:
    """The version of `formulate` to run."""
    if arithmetic is S360:
        return FORMULATE.uncompiled
    if arithmetic is IEEE:
        return FORMULATE.for_work(4e-6 * entries)
    return FORMULATE_PACKED.for_work(4e-5 * entries)


def build_program(
    net: Network, arithmetic: Arithmetic, budget: Budget | None = None
) -> BoundedProgram:
    """The LP that MASTER hands to LPSIM. It raises `OutOfTime` if the budget runs out."""
    reservoirs, periods = net.demand.shape
    rows, variables = 2 * net.demand.size, net.profit.size
    zeros = arithmetic.real_zeros
    program = BoundedProgram(
        zeros((rows, variables)), zeros(rows), zeros(variables), zeros(variables), zeros(variables)
    )
    entries_per_period = len(net.links) * periods
    one = driver.rules_in(arithmetic).one
    surviving = zeros((reservoirs, periods + 1))
    stride = 1 + _ENTRIES_PER_CALL // entries_per_period
    for first in range(0, periods, stride):
        if first and budget is not None:
            budget.check_time()
            budget.report("periods formulated", first)
        fill = _version_for(arithmetic, entries_per_period * periods)
        fill(net, program, one, surviving, first, min(first + stride, periods))
    return program


def check_tableau_size(problem: LinkedReservoirs, more: int = 0) -> None:
    rows, variables = lp_size(problem)
    entries = rows * (variables + 2 * rows) + more
    if entries > MAX_TABLEAU_ENTRIES:
        raise InputError(
            f"the dense 1973 tableau would hold {entries:,} numbers, and the limit is "
            f"{MAX_TABLEAU_ENTRIES:,}; corrected mode has no such limit"
        )


def replay(problem: LinkedReservoirs, table: NetworkTable, options: Options) -> Replay:
    """Run the 1973 program."""
    check_tableau_size(problem)
    arithmetic = driver.fastest_form(arithmetic_named(options.arithmetic), *lp_size(problem))
    budget = Budget(observer=options.progress)
    network = None
    try:
        network = table.network(arithmetic.reals)
        program = build_program(network, arithmetic, budget)
    except OverflowError:
        return Replay(arithmetic, network)
    except OutOfTime:
        return Replay(arithmetic, network, stopped=budget.message, is_late=True)
    solution = driver.run(
        program, arithmetic, options.maxiter, None, options.trace, options.progress
    )
    is_late = solution.status == "limit" and budget.time_is_up()
    return Replay(arithmetic, network, program, solution, is_late=is_late)
