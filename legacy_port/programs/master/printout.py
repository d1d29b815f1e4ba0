"""The line-printer output of MASTER and LPSIM (Meier, Helm and Curry 1973, Appendix A).

Decks of one size have one layout. So, like a FORMAT statement, each `Form` is made only once.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import copysign
from textwrap import wrap

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import BoundedProgram
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.problem import Flow, LinkedReservoirs
from legacy_port.programs.master.replay import Replay
from legacy_port.reports.forms import Form, filled, fixed_fields, form_of, gap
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
_LAYOUTS_KEPT = 256
_COSTS_KEPT = 4096

_BOUNDS = form_of([gap(5) + gap(13, 3) + gap(16, 3)])
_INFEASIBILITY = form_of([f" INFEASIBLE INITIAL RHS FOR CONSTRAINT{gap(5)}{gap(10, 4)}"])
_VALUE = form_of([f" X({gap(3)})={gap(10, 3)}     "])


def sections(problem: LinkedReservoirs, replay: Replay) -> dict[str, list[str]]:
    """The records that the 1973 program printed, under names for their parts, in order."""
    edit = EDITORS[replay.arithmetic.name]
    parts = {"heading": [*sizes(problem), *period_numbers(problem)]}
    net, program, solution = replay.held_network, replay.held_program, replay.solution
    if net is None:
        return parts
    for k, records in enumerate(echoes(edit, problem, net), 1):
        parts[f"reservoir {k}"] = records
    if program is None or solution is None:
        return parts
    rows, variables = program.matrix.shape
    parts["size"] = [
        f"{NEW_PAGE}L.P. PROBLEM SIZE NUMBER OF VARIABLES {integer(variables, 5)}"
        f"      NUMBER OF CONSTANTS{integer(rows, 5)}"
    ]
    parts["tableau"] = omission(program, replay.is_late) or filled(
        edit, _tableau_form(variables), numbered_rows(program)
    )
    parts["bounds"] = bounds(edit, program)
    parts |= simplex_sections(edit, solution)
    if solution.status == "limit":
        return parts
    x = floats(solution.held.x)
    # An unbounded run left the objective undefined; it is shown as zero.
    values = np.concatenate(([solution.fun or 0.0], x))
    parts["all variables"] = filled(edit, _all_variables_form(len(values)), values)
    parts["report"] = _report_by_period(edit, problem, x[:variables])
    parts["violations"] = _violations(edit, problem, x[variables + 1 :: 2])
    return parts


def simplex_sections(edit: Editor, solution: LpsimResult) -> dict[str, list[str]]:
    """What LPSIM printed of one solve."""
    rhs = floats(solution.held.initial_rhs)
    parts = {"initial infeasibilities": filled(edit, _INFEASIBILITY, _numbered(rhs < 0, rhs))}
    if solution.status == "unbounded":
        parts["solution"] = [f"{SKIP_TWO} UNBOUNDED SOLUTION"]
    elif solution.fun is not None:
        parts["solution"] = _solution(edit, solution)
        value = edit.exponential(solution.fun, 20, 7)
        parts["objective"] = [f"  OBJECTIVE FUNCTION VALUE IS{value}", NEW_PAGE]
    return parts


def records(problem: LinkedReservoirs, replay: Replay) -> list[str]:
    """The whole printout, with a marked note wherever it would mislead."""
    parts = sections(problem, replay)
    printed = []
    for name, part in parts.items():
        printed += part
        if name == "report":
            printed += _note_on_labels(problem, replay)
    if "report" not in parts:
        printed += note(f"the run ends here: {replay.message}.")
    return printed


def _numbered(is_listed: Array, *columns: Array) -> Array:
    """A row for each listed item: its number from 1, and its value in each column."""
    table: Array = np.array([np.arange(1.0, len(is_listed) + 1), *columns]).T[is_listed]
    return table


def sizes(problem: LinkedReservoirs) -> Iterator[str]:
    yield NEW_PAGE
    yield f"     NUMBER OF TIME PERIODS={integer(problem.periods, 5)}"
    yield f"     NUMBER OF RESERVOIRS  ={integer(len(problem.reservoirs), 5)}"
    yield ""


def period_numbers(problem: LinkedReservoirs) -> Iterator[str]:
    numbers = [
        integer(period, 7) + "   " if period <= 10 else integer(period, 10)
        for period in range(1, problem.periods + 1)
    ]
    yield from wrapped(f"{SKIP_TWO}    TIME PERIOD", numbers, 10, 13, 10)


@lru_cache(_LAYOUTS_KEPT)
def _echo_form(periods: int, targets: tuple[int, ...], sources: tuple[int, ...]) -> Form:
    def series(label: str, per_line: int = 10) -> Iterator[str]:
        fields = [gap(10, 3)] * periods
        return wrapped(label.rjust(_LABEL_WIDTH), fields, 10, _LABEL_WIDTH, per_line)

    lines = [*series("DEMANDS")]
    for target in targets:
        lines += series(f"PUMP TO{integer(target, 3)},CAP.")
        lines += series("PUMPING PROFIT")
    numbers = [integer(source, 10) for source in sources]
    lines += wrapped("RELEASE FROM".rjust(_LABEL_WIDTH), numbers, 10, 0, 10)
    # Past ten periods, the 1973 formats of these three put one value on a line.
    for label in ("INFLOWS", "L INFLOWS", "CAP.-FREEBD."):
        lines += series(label, per_line=1)
    for label in ("SMIN", "FLOW LIMIT U", "FLOW LIMIT L", "RELEASE PROFIT", "EVAPORATION"):
        lines += series(label)
    lines.append(f"     STARTING RESERVOIR QUANTITY {gap(10, 3)}")
    return form_of(lines)


def echoes(edit: Editor, problem: LinkedReservoirs, net: Network) -> Iterator[list[str]]:
    """For each reservoir, its title and then its input."""
    periods = problem.periods
    pump = len(problem.reservoirs)
    for k, site in enumerate(problem.reservoirs):
        values = [net.demand[k]]
        for _ in site.pumps:
            values += net.upper[pump], net.profit[pump]
            pump += 1
        if not site.pumps:
            # One pump is printed even so, to reservoir 0.
            values.append(np.zeros(2 * periods))
        values += net.inflow_high[k], net.inflow_low[k], net.capacity[k], net.min_pool[k]
        values += net.upper[k], net.lower[k], net.profit[k], net.retention[k]
        values.append(net.initial_storage[k : k + 1])
        targets = tuple(canal.to for canal in site.pumps)
        form = _echo_form(periods, targets or (0,), tuple(site.releases_from) or (0,))
        title = f"{SKIP_TWO}   RESERVOIR{integer(k + 1, 3)}{' ' * 10}{printable(site.name)}"
        yield [title, *filled(edit, form, np.concatenate(values))]


def omission(program: BoundedProgram, is_late: bool) -> list[str]:
    """The note that stands in for a tableau that there is no time to print, if one does."""
    if is_late and program.matrix.size > _MOST_ENTRIES_WHEN_LATE:
        return list(note("the tableau is left out, as the time limit has passed."))
    return []


def numbered_rows(program: BoundedProgram) -> Array:
    """Each row's number, its entries and its right-hand side."""
    rows, variables = program.matrix.shape
    table = np.empty((rows, variables + 2))
    table[:, 0] = np.arange(1, rows + 1)
    table[:, 1:-1] = program.matrix
    table[:, -1] = program.rhs
    return table


@lru_cache(_LAYOUTS_KEPT)
def _tableau_form(variables: int) -> Form:
    return form_of(wrapped(f" TAB {gap(3)}", [gap(6, 2)] * (variables + 1), 11, 8, 11, repeats=9))


@lru_cache(_LAYOUTS_KEPT)
def _all_variables_form(count: int) -> Form:
    return form_of(wrapped(f"{SKIP_ONE}    SOLUTION XO,X(I) ", [gap(10, 4)] * count, 1, 22, 5))


def bounds(edit: Editor, program: BoundedProgram) -> list[str]:
    lower, upper = floats(program.lower), floats(program.upper)
    listed = _numbered((upper <= _UNLISTED_BOUND) | (lower > 0), lower, upper)
    return ["   VAR   LOWER BOUND     UPPER BOUND", *filled(edit, _BOUNDS, listed)]


@lru_cache(_COSTS_KEPT)
def _cost_field(edit: Editor, cost: float, sign: float) -> str:
    """The decks of a stack share most costs. `sign` only keeps -0.0 apart from 0.0 in the cache."""
    return edit.exponential(cost, 20, 7)


def _solution(edit: Editor, solution: LpsimResult) -> list[str]:
    x = floats(solution.held.x)
    is_listed = x != 0
    values = filled(edit, _VALUE, _numbered(is_listed, x))
    costs = floats(solution.held.cost)[is_listed].tolist()
    lines = [
        value + _cost_field(edit, cost, copysign(1.0, cost))
        for value, cost in zip(values, costs, strict=True)
    ]
    return [f"{NEW_PAGE} OPTIMAL SOLUTION", "", *lines]


def _labels_as_printed(flows: Sequence[Flow]) -> list[Flow]:
    """1973 defect: labels go reservoir by reservoir, while values stay in storage order."""
    return sorted(flows, key=lambda flow: flow.reservoir)


@lru_cache(_LAYOUTS_KEPT)
def _label(flow: Flow) -> str:
    way = "INTO CHANNEL BED" if flow.to is None else f"TO RESERVOIR{integer(flow.to, 4)}"
    return f"{' ' * 20}{flow.kind.upper()} FROM RESERVOIR{integer(flow.reservoir, 4)} {way} IS"


def _report_by_period(edit: Editor, problem: LinkedReservoirs, x: Array) -> list[str]:
    labels = list(map(_label, _labels_as_printed(problem.flows)))
    values = iter(fixed_fields(edit, x, 9, 1))
    lines = [NEW_PAGE]
    for period in range(1, problem.periods + 1):
        lines.append(f"{SKIP_TWO}{' ' * 14}TIME PERIOD {integer(period, 3)}")
        lines += [label + next(values) for label in labels]
    return lines


def _violations(edit: Editor, problem: LinkedReservoirs, artificials: Array) -> list[str]:
    lines = [NEW_PAGE]
    for row in artificials.nonzero()[0].tolist():
        period, k = divmod(row // 2, len(problem.reservoirs))
        limit = "MIN POOL" if row % 2 else "CAPACITY"
        lines.append(
            f"{' ' * 15}TIME{integer(period + 1, 4)} RESERVOIR{integer(k + 1, 4)} "
            f"{limit} CONSTRAINT VIOLATED BY{edit.fixed(float(artificials[row]), 10, 1)}"
        )
    return lines


def _note_on_labels(problem: LinkedReservoirs, replay: Replay) -> list[str]:
    flows = problem.flows
    labels = _labels_as_printed(flows)
    moved = {at: str(flow) for at, flow in enumerate(flows) if labels[at] != flow}
    if not moved or replay.solution is None:
        return []
    edit = EDITORS[replay.arithmetic.name]
    lines = [*note("the report above puts some values under the wrong labels. They belong so:")]
    for period, values in enumerate(replay.solution.x.reshape(problem.periods, -1).tolist(), 1):
        for at, flow in moved.items():
            lines.append(f"   period {period}: {flow} is {edit.fixed(values[at], 40, 1).strip()}")
    return lines


@lru_cache(_LAYOUTS_KEPT)
def note(text: str) -> tuple[str, ...]:
    first, *others = wrap(f"{NOTE}: {text}", 110)
    return (SKIP_ONE + first, *(" " + line for line in others))
