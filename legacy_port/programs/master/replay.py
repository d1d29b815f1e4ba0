"""MASTER as it ran in 1973: constraints 3.15 and 3.16 in REALs, handed to LPSIM."""

from dataclasses import dataclass
from typing import Any

from legacy_port.arithmetic.machines import Arithmetic, arithmetic_named
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.errors import InputError
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.options import Options
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.lpsim.steps import Program

ROWS_1973, COLUMNS_1973, PUMPS_1973 = 25, 99, 5
# The tableau is dense, so its memory grows with the square of the rows.
MAX_TABLEAU_ENTRIES = 100_000_000


@dataclass(frozen=True)
class Replay:
    """How far the 1973 program got. After an overflow the later parts are None."""

    arithmetic: Arithmetic
    network: Network | None = None
    program: Program | None = None
    solution: LpsimResult | None = None


@kernel
def formulate(net: Network, program: Program, one: Any) -> None:
    """Write a capacity row and a minimum-pool row for each period and reservoir.

    Storage is eliminated: a row holds every earlier flow, shrunk by the evaporation since.
    """
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    for period in range(periods):
        for flow in range(flows):
            variable = period * flows + flow
            program.cost[variable] = net.profit[flow, period]
            program.lower[variable] = net.lower[flow, period]
            program.upper[variable] = net.upper[flow, period]
        for k in range(reservoirs):
            row = 2 * (period * reservoirs + k)
            carried_over = net.initial_storage[k]
            for earlier in range(period + 1):
                carried_over *= net.retention[k, earlier]
            room = -net.inflow_high[k, period] - carried_over + net.capacity[k, period]
            spare = net.inflow_low[k, period] + carried_over - net.min_pool[k, period]
            for earlier in range(period + 1):
                surviving = one
                for since in range(earlier + 1, period + 1):
                    surviving *= net.retention[k, since]
                room += surviving * net.demand[k, earlier]
                spare -= surviving * net.demand[k, earlier]
                for link in range(len(net.links)):
                    if net.links[link, 0] == k:
                        variable = earlier * flows + net.links[link, 1]
                        gain = surviving if net.links[link, 2] > 0 else -surviving
                        program.matrix[row, variable] = gain
                        program.matrix[row + 1, variable] = -gain
            program.rhs[row] = room
            program.rhs[row + 1] = spare


FORMULATE = Entry(formulate)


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


def build_program(net: Network, arithmetic: Arithmetic) -> Program:
    """The LP that MASTER hands to LPSIM."""
    rows, variables = 2 * net.demand.size, net.profit.size
    zeros = arithmetic.real_zeros
    program = Program(
        zeros((rows, variables)), zeros(rows), zeros(variables), zeros(variables), zeros(variables)
    )
    fill = FORMULATE.uncompiled
    if arithmetic.compilable:
        fill = FORMULATE.for_work(4e-6 * rows * variables)
    fill(net, program, driver.constants_of(arithmetic).one)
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
    arithmetic = arithmetic_named(options.arithmetic)
    check_tableau_size(problem)
    network = None
    try:
        network = table.network(arithmetic.reals)
        program = build_program(network, arithmetic)
    except OverflowError:
        return Replay(arithmetic, network)
    solution = driver.run(program, arithmetic, options.maxiter, options.time_limit, options.trace)
    return Replay(arithmetic, network, program, solution)
