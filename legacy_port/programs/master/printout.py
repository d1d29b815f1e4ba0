"""The line-printer output of MASTER and LPSIM (Meier, Helm and Curry 1973, Appendix A).

Like a FORMAT statement, each `Form` is made only once, and serves every deck that fits it.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from operator import attrgetter
from textwrap import wrap

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import BoundedProgram, RevisedTableau
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.problem import Flow, LinkedReservoirs
from legacy_port.programs.master.replay import Replay
from legacy_port.reports.forms import Form, PrinterOutput, form_of, gap
from legacy_port.reports.line_printer import (
    EDITORS,
    NEW_PAGE,
    NOTE,
    SKIP_ONE,
    SKIP_TWO,
    Editor,
    integer,
    wrapped,
)
from legacy_port.reports.text import printable
from legacy_port.solvers.lpsim.driver import LpsimResult

_LABEL_WIDTH = 16
_UNLISTED_BOUND = 1e29
# A run that has used up its time does not go on to print a tableau larger than this.
_MOST_ENTRIES_WHEN_LATE = 250_000
_FORMS_KEPT = 256
_COSTS_KEPT = 4096

_NEW_PAGE = form_of(NEW_PAGE)
_BOUNDS_HEADING = form_of("   VAR   LOWER BOUND     UPPER BOUND")
_BOUNDS = form_of(gap(5) + gap(13, 3) + gap(16, 3))
_INFEASIBILITY = form_of(f" INFEASIBLE INITIAL RHS FOR CONSTRAINT{gap(5)}{gap(10, 4)}")
_SOLUTION_HEADING = form_of(f"{NEW_PAGE} OPTIMAL SOLUTION", "")


def printout_of(problem: LinkedReservoirs, replay: Replay) -> PrinterOutput:
    """What the 1973 program printed, with a marked note wherever that would mislead."""
    out = PrinterOutput(EDITORS[replay.arithmetic.name])
    out.begin("heading")
    out.write([sizes(problem.periods, len(problem.reservoirs)), period_numbers(problem.periods)])
    net, program, solution = replay.held_network, replay.held_program, replay.solution
    if net is not None:
        write_input(out, problem, net)
    if program is not None and solution is not None:
        _write_program(out, program, replay.is_late)
        write_solve(out, solution)
    if solution is None or solution.status == "limit":
        write_note(out, f"the run ends here: {replay.message}.")
    else:
        _write_answer(out, problem, solution)
    return out


# The input


@lru_cache(_FORMS_KEPT)
def sizes(periods: int, reservoirs: int) -> Form:
    return form_of(
        NEW_PAGE,
        f"     NUMBER OF TIME PERIODS={integer(periods, 5)}",
        f"     NUMBER OF RESERVOIRS  ={integer(reservoirs, 5)}",
        "",
    )


@lru_cache(_FORMS_KEPT)
def period_numbers(periods: int, control: str = SKIP_TWO) -> Form:
    numbers = [
        integer(period, 7) + "   " if period <= 10 else integer(period, 10)
        for period in range(1, periods + 1)
    ]
    return form_of(*wrapped(f"{control}    TIME PERIOD", numbers, 10, 13, 10))


def _series(label: str, periods: int, per_line: int = 10) -> Iterator[str]:
    return wrapped(label.rjust(_LABEL_WIDTH), [gap(10, 3)] * periods, 10, _LABEL_WIDTH, per_line)


@lru_cache(_FORMS_KEPT)
def _demands_form(periods: int) -> Form:
    return form_of(*_series("DEMANDS", periods))


@lru_cache(_FORMS_KEPT)
def _pump_form(periods: int, target: int) -> Form:
    capacity = _series(f"PUMP TO{integer(target, 3)},CAP.", periods)
    return form_of(*capacity, *_series("PUMPING PROFIT", periods))


@lru_cache(_FORMS_KEPT)
def _sources_form(*sources: int) -> Form:
    numbers = [integer(source, 10) for source in sources or (0,)]
    return form_of(*wrapped("RELEASE FROM".rjust(_LABEL_WIDTH), numbers, 10, 0, 10))


@lru_cache(_FORMS_KEPT)
def _storage_form(periods: int) -> Form:
    records: list[str] = []
    # Past ten periods, the 1973 formats of these three put one value on a line.
    for label in ("INFLOWS", "L INFLOWS", "CAP.-FREEBD."):
        records += _series(label, periods, per_line=1)
    for label in ("SMIN", "FLOW LIMIT U", "FLOW LIMIT L", "RELEASE PROFIT", "EVAPORATION"):
        records += _series(label, periods)
    return form_of(*records, f"     STARTING RESERVOIR QUANTITY {gap(10, 3)}")


@lru_cache(_FORMS_KEPT)
def _title_form(number: int, name: str) -> Form:
    return form_of(f"{SKIP_TWO}   RESERVOIR{integer(number, 3)}{' ' * 10}{printable(name)}")


def write_input(
    out: PrinterOutput, problem: LinkedReservoirs, net: Network, under_title: Sequence[Form] = ()
) -> None:
    """For each reservoir, its title and then its cards."""
    periods = problem.periods
    count = len(problem.reservoirs)
    of_storage = net.inflow_high, net.inflow_low, net.capacity, net.min_pool
    of_release = net.upper[:count], net.lower[:count], net.profit[:count]
    of_water = net.retention, net.initial_storage[:, np.newaxis]
    storage_cards = np.concatenate((*of_storage, *of_release, *of_water), axis=1)
    pump_cards = iter(np.concatenate((net.upper[count:], net.profit[count:]), axis=1))
    for k, site in enumerate(problem.reservoirs):
        out.begin(f"reservoir {k + 1}")
        title = _title_form(k + 1, site.name)
        out.write([title, *under_title, _demands_form(periods)], net.demand[k])
        for pump in site.pumps:
            out.write([_pump_form(periods, pump.to)], next(pump_cards))
        if not site.pumps:
            # One pump is printed even so, to reservoir 0.
            out.write([_pump_form(periods, 0)], np.zeros(2 * periods))
        out.write([_sources_form(*site.releases_from), _storage_form(periods)], storage_cards[k])


# The linear program, and LPSIM's solve


def _write_program(out: PrinterOutput, program: BoundedProgram, is_late: bool) -> None:
    rows, variables = program.matrix.shape
    out.begin("size")
    out.write([_size_form(rows, variables)])
    out.begin("tableau")
    write_tableau(out, program, is_late, _row_form(variables))
    out.begin("bounds")
    write_bounds(out, program)


@lru_cache(_FORMS_KEPT)
def _size_form(rows: int, variables: int) -> Form:
    return form_of(
        f"{NEW_PAGE}L.P. PROBLEM SIZE NUMBER OF VARIABLES {integer(variables, 5)}"
        f"      NUMBER OF CONSTANTS{integer(rows, 5)}"
    )


@lru_cache(_FORMS_KEPT)
def _row_form(variables: int) -> Form:
    return form_of(*wrapped(f" TAB {gap(3)}", [gap(6, 2)] * (variables + 1), 11, 8, 11, repeats=9))


def write_tableau(
    out: PrinterOutput,
    program: BoundedProgram,
    is_late: bool,
    row: Form,
    heading: Sequence[str] = (),
) -> None:
    """Each row's number, its entries and its right-hand side."""
    if is_late and program.matrix.size > _MOST_ENTRIES_WHEN_LATE:
        out.write([_note("the tableau is left out, as the time limit has passed.")])
        return
    rows, variables = program.matrix.shape
    table = np.empty((rows, variables + 2))
    table[:, 0] = np.arange(1, rows + 1)
    table[:, 1:-1] = program.matrix
    table[:, -1] = program.rhs
    out.write([form_of(*heading), *[row] * rows], table)


def _numbered(is_shown: Array, *columns: Array) -> Array:
    """A row for each place that is shown: its number, from 1, and its value in each column."""
    table: Array = np.array([np.arange(1.0, len(is_shown) + 1), *columns]).T
    return table.compress(is_shown, axis=0)


def write_bounds(out: PrinterOutput, program: BoundedProgram) -> None:
    lower, upper = floats(program.lower), floats(program.upper)
    table = _numbered((upper <= _UNLISTED_BOUND) | (lower > 0), lower, upper)
    out.write([_BOUNDS_HEADING, *[_BOUNDS] * len(table)], table)


def write_solve(out: PrinterOutput, solution: LpsimResult, suffix: str = "") -> None:
    """What LPSIM printed. The `suffix` tells its sections from those of another solve."""
    out.begin("initial infeasibilities" + suffix)
    _write_infeasibilities(out, solution.held)
    if solution.status == "unbounded":
        out.begin("solution" + suffix)
        out.write_records(f"{SKIP_TWO} UNBOUNDED SOLUTION")
    elif solution.fun is not None:
        out.begin("solution" + suffix)
        _write_values(out, solution.held)
        objective = out.edit.exponential(solution.fun, 20, 7)
        out.begin("objective" + suffix)
        out.write_records(f"  OBJECTIVE FUNCTION VALUE IS{objective}", NEW_PAGE)


def _write_infeasibilities(out: PrinterOutput, tableau: RevisedTableau) -> None:
    rhs = floats(tableau.initial_rhs)
    table = _numbered(rhs < 0, rhs)
    out.write([_INFEASIBILITY] * len(table), table)


def _write_values(out: PrinterOutput, tableau: RevisedTableau) -> None:
    """Each variable that is not 0, with its cost."""
    x = floats(tableau.x)
    is_shown = x != 0
    costs = floats(tableau.cost)[is_shown]
    forms = map(_value_form, repeat(out.edit), costs.tolist(), np.signbit(costs).tolist())
    out.write([_SOLUTION_HEADING, *forms], _numbered(is_shown, x))


@lru_cache(_COSTS_KEPT)
def _value_form(edit: Editor, cost: float, is_negative: bool) -> Form:
    """Most costs recur, and 0 above all. The sign only keeps -0.0 apart from it in the cache."""
    return form_of(f" X({gap(3)})={gap(10, 3)}     {edit.exponential(cost, 20, 7)}")


# The answer


def _write_answer(out: PrinterOutput, problem: LinkedReservoirs, solution: LpsimResult) -> None:
    x = floats(solution.held.x)
    variables = len(solution.x)
    out.begin("all variables")
    # An unbounded run left the objective undefined; it is shown as zero.
    out.write([_all_variables_form(1 + len(x))], [solution.fun or 0.0], x)

    flows = problem.flows
    # 1973 defect: labels go reservoir by reservoir, while values stay in storage order.
    labels = sorted(flows, key=attrgetter("reservoir"))
    label_forms = list(map(_label_form, labels))
    forms = [_NEW_PAGE]
    for period in range(1, problem.periods + 1):
        forms += _period_form(period), *label_forms
    out.begin("report")
    out.write(forms, x[:variables])
    if labels != flows:
        _write_true_labels(out, flows, labels, solution.x)
    _write_violations(out, problem, x[variables + 1 :: 2])


@lru_cache(_FORMS_KEPT)
def _all_variables_form(count: int) -> Form:
    return form_of(*wrapped(f"{SKIP_ONE}    SOLUTION XO,X(I) ", [gap(10, 4)] * count, 1, 22, 5))


@lru_cache(_FORMS_KEPT)
def _period_form(period: int) -> Form:
    return form_of(f"{SKIP_TWO}{' ' * 14}TIME PERIOD {integer(period, 3)}")


@lru_cache(_FORMS_KEPT)
def _label_form(flow: Flow) -> Form:
    source = f"{flow.kind.upper()} FROM RESERVOIR{integer(flow.reservoir, 4)}"
    way = "INTO CHANNEL BED" if flow.to is None else f"TO RESERVOIR{integer(flow.to, 4)}"
    return form_of(f"{' ' * 20}{source} {way} IS{gap(9, 1)}")


@lru_cache(_FORMS_KEPT)
def _true_label(period: int, flow: Flow) -> str:
    return f"   period {period}: {flow} is "


def _write_true_labels(out: PrinterOutput, flows: list[Flow], labels: list[Flow], x: Array) -> None:
    moved = [(at, flow) for at, flow in enumerate(flows) if labels[at] != flow]
    records = [
        _true_label(period, flow) + out.edit.fixed(values[at], 40, 1).lstrip()
        for period, values in enumerate(x.reshape(-1, len(flows)).tolist(), 1)
        for at, flow in moved
    ]
    text = "the report above puts some values under the wrong labels. They belong so:"
    write_note(out, text, *records)


def _write_violations(out: PrinterOutput, problem: LinkedReservoirs, artificials: Array) -> None:
    out.begin("violations")
    out.write([_NEW_PAGE])
    for row in artificials.nonzero()[0].tolist():
        period, k = divmod(row // 2, len(problem.reservoirs))
        limit = "MIN POOL" if row % 2 else "CAPACITY"
        out.write_records(
            f"{' ' * 15}TIME{integer(period + 1, 4)} RESERVOIR{integer(k + 1, 4)} "
            f"{limit} CONSTRAINT VIOLATED BY{out.edit.fixed(float(artificials[row]), 10, 1)}"
        )


# Remarks of our own


@lru_cache(_FORMS_KEPT)
def _note(text: str) -> Form:
    first, *others = wrap(f"{NOTE}: {text}", 110)
    return form_of(SKIP_ONE + first, *(" " + line for line in others))


def write_note(out: PrinterOutput, text: str, *records: str) -> None:
    out.begin(None)
    out.write([_note(text), form_of(*records)])
