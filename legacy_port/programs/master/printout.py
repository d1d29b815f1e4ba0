"""The line-printer output of MASTER and LPSIM (Meier, Helm and Curry 1973, Appendix A)."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.problem import Flow, LinkedReservoirs
from legacy_port.programs.master.replay import Replay
from legacy_port.reports.line_printer import (
    EDITORS,
    NEW_PAGE,
    NOTE,
    SKIP_ONE,
    SKIP_TWO,
    Editor,
    integer,
    printable,
    wrapped,
)
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.lpsim.steps import Program

_LABEL_WIDTH = 16
_UNLISTED_BOUND = 1e29
# A run that has used up its time does not go on to print a tableau larger than this.
_MOST_ENTRIES_WHEN_LATE = 250_000


def sections(problem: LinkedReservoirs, replay: Replay) -> dict[str, list[str]]:
    """The records that the 1973 program printed, under names for their parts, in order."""
    edit = EDITORS[replay.arithmetic.name]
    parts = {"heading": [*sizes(problem), *period_numbers(problem)]}
    if replay.network is None:
        return parts
    for k in range(len(problem.reservoirs)):
        parts[f"reservoir {k + 1}"] = list(echo(edit, problem, replay.network, k))
    program, solution = replay.program, replay.solution
    if program is None or solution is None:
        return parts
    rows, variables = program.matrix.shape
    parts["size"] = [
        f"{NEW_PAGE}L.P. PROBLEM SIZE NUMBER OF VARIABLES {integer(variables, 5)}"
        f"      NUMBER OF CONSTANTS{integer(rows, 5)}"
    ]
    parts["tableau"] = list(omission(program, replay.is_late) or _tableau(edit, program))
    parts["bounds"] = list(bounds(edit, program))
    parts |= simplex_sections(edit, solution)
    if solution.status == "limit":
        return parts
    x = _floats(solution.tableau.x)
    # An unbounded run left the objective undefined; it is shown as zero.
    values = [edit.fixed(value, 10, 4) for value in (solution.fun or 0.0, *x)]
    parts["all variables"] = list(wrapped(f"{SKIP_ONE}    SOLUTION XO,X(I) ", values, 1, 22, 5))
    parts["report"] = list(_report_by_period(edit, problem, x))
    parts["violations"] = list(_violations(edit, problem, x[variables:]))
    return parts


def simplex_sections(edit: Editor, solution: LpsimResult) -> dict[str, list[str]]:
    """What LPSIM printed of one solve."""
    infeasibilities = [
        f" INFEASIBLE INITIAL RHS FOR CONSTRAINT{integer(row, 5)}{edit.fixed(rhs, 10, 4)}"
        for row, rhs in enumerate(_floats(solution.tableau.initial_rhs), 1)
        if rhs < 0
    ]
    parts = {"initial infeasibilities": infeasibilities}
    if solution.status == "unbounded":
        parts["solution"] = [f"{SKIP_TWO} UNBOUNDED SOLUTION"]
    elif solution.fun is not None:
        parts["solution"] = list(_solution(edit, solution))
        value = edit.exponential(solution.fun, 20, 7)
        parts["objective"] = [f"  OBJECTIVE FUNCTION VALUE IS{value}", NEW_PAGE]
    return parts


def records(problem: LinkedReservoirs, replay: Replay) -> Iterator[str]:
    """The whole printout, with a marked note wherever it would mislead."""
    parts = sections(problem, replay)
    for name, part in parts.items():
        yield from part
        if name == "report":
            yield from _note_on_labels(problem, replay)
    if "report" not in parts:
        yield from note(f"the run ends here: {replay.message}.")


def _floats(values: Array) -> list[float]:
    return [float(value) for value in values.tolist()]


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


def echo(edit: Editor, problem: LinkedReservoirs, net: Network, k: int) -> Iterator[str]:
    def series(label: str, values: Sequence[float] | Array, per_line: int = 10) -> Iterator[str]:
        fields = [edit.fixed(float(value), 10, 3) for value in values]
        return wrapped(label.rjust(_LABEL_WIDTH), fields, 10, _LABEL_WIDTH, per_line)

    site = problem.reservoirs[k]
    yield f"{SKIP_TWO}   RESERVOIR{integer(k + 1, 3)}{' ' * 10}{printable(site.name)}"
    yield from series("DEMANDS", net.demand[k])
    none = [0.0] * problem.periods
    pumps = [
        (flow.to, net.upper[at], net.profit[at])
        for at, flow in enumerate(problem.flows)
        if flow.to is not None and flow.reservoir == k + 1
    ]
    for target, capacity, profit in pumps or [(0, none, none)]:
        yield from series(f"PUMP TO{integer(target, 3)},CAP.", capacity)
        yield from series("PUMPING PROFIT", profit)
    sources = [integer(source, 10) for source in site.releases_from or (0,)]
    yield from wrapped("RELEASE FROM".rjust(_LABEL_WIDTH), sources, 10, 0, 10)
    # Past ten periods, the 1973 formats of these three put one value on a line.
    yield from series("INFLOWS", net.inflow_high[k], per_line=1)
    yield from series("L INFLOWS", net.inflow_low[k], per_line=1)
    yield from series("CAP.-FREEBD.", net.capacity[k], per_line=1)
    yield from series("SMIN", net.min_pool[k])
    yield from series("FLOW LIMIT U", net.upper[k])
    yield from series("FLOW LIMIT L", net.lower[k])
    yield from series("RELEASE PROFIT", net.profit[k])
    yield from series("EVAPORATION", net.retention[k])
    yield f"     STARTING RESERVOIR QUANTITY {edit.fixed(float(net.initial_storage[k]), 10, 3)}"


def omission(program: Program, is_late: bool) -> list[str]:
    """The note that stands in for a tableau that there is no time to print, if one does."""
    if is_late and program.matrix.size > _MOST_ENTRIES_WHEN_LATE:
        return list(note("the tableau is left out, as the time limit has passed."))
    return []


def tableau_fields(edit: Editor, program: Program, width: int) -> Iterator[list[str]]:
    """Each row and its right-hand side to two decimals. Each distinct field is edited once."""
    edited: dict[int, str] = {}
    for row, rhs in zip(program.matrix, _floats(program.rhs), strict=True):
        values = row.astype(np.float64)
        # A REAL times 100 is exact, so only a true tie is left for the editor to round.
        hundredths = 100 * values
        nearest = np.rint(hundredths)
        values = np.where(np.abs(hundredths - nearest) == 0.5, values, nearest / 100)
        # The bits tell -0.0 from 0.0.
        keys = values.view(np.int64).tolist()
        for key in set(keys).difference(edited):
            edited[key] = edit.fixed(float(np.int64(key).view(np.float64)), width, 2)
        yield [*map(edited.__getitem__, keys), edit.fixed(rhs, width, 2)]


def _tableau(edit: Editor, program: Program) -> Iterator[str]:
    for row, fields in enumerate(tableau_fields(edit, program, 6), 1):
        yield from wrapped(f" TAB {integer(row, 3)}", fields, 11, 8, 11, repeats=9)


def bounds(edit: Editor, program: Program) -> Iterator[str]:
    yield "   VAR   LOWER BOUND     UPPER BOUND"
    pairs = zip(_floats(program.lower), _floats(program.upper), strict=True)
    for variable, (lower, upper) in enumerate(pairs, 1):
        if upper <= _UNLISTED_BOUND or lower > 0:
            yield integer(variable, 5) + edit.fixed(lower, 13, 3) + edit.fixed(upper, 16, 3)


def _solution(edit: Editor, solution: LpsimResult) -> Iterator[str]:
    yield f"{NEW_PAGE} OPTIMAL SOLUTION"
    yield ""
    columns = zip(_floats(solution.tableau.x), _floats(solution.tableau.cost), strict=True)
    for variable, (value, cost) in enumerate(columns, 1):
        if value:
            cost_field = edit.exponential(cost, 20, 7)
            yield f" X({integer(variable, 3)})={edit.fixed(value, 10, 3)}     {cost_field}"


def _labels_as_printed(problem: LinkedReservoirs) -> list[Flow]:
    """1973 defect: labels go reservoir by reservoir, while values stay in storage order."""
    return sorted(problem.flows, key=lambda flow: flow.reservoir)


def _report_by_period(edit: Editor, problem: LinkedReservoirs, x: Sequence[float]) -> Iterator[str]:
    labels = _labels_as_printed(problem)
    values = iter(x)
    yield NEW_PAGE
    for period in range(1, problem.periods + 1):
        yield f"{SKIP_TWO}{' ' * 14}TIME PERIOD {integer(period, 3)}"
        for flow in labels:
            way = "INTO CHANNEL BED" if flow.to is None else f"TO RESERVOIR{integer(flow.to, 4)}"
            yield (
                f"{' ' * 20}{flow.kind.upper()} FROM RESERVOIR{integer(flow.reservoir, 4)} "
                f"{way} IS{edit.fixed(next(values), 9, 1)}"
            )


def _violations(edit: Editor, problem: LinkedReservoirs, added: Sequence[float]) -> Iterator[str]:
    artificials = iter(added[1::2])
    yield NEW_PAGE
    for period in range(1, problem.periods + 1):
        for reservoir in range(1, len(problem.reservoirs) + 1):
            for limit in ("CAPACITY", "MIN POOL"):
                if amount := next(artificials):
                    yield (
                        f"{' ' * 15}TIME{integer(period, 4)} RESERVOIR{integer(reservoir, 4)} "
                        f"{limit} CONSTRAINT VIOLATED BY{edit.fixed(amount, 10, 1)}"
                    )


def _note_on_labels(problem: LinkedReservoirs, replay: Replay) -> Iterator[str]:
    flows = problem.flows
    moved = [at for at, label in enumerate(_labels_as_printed(problem)) if label != flows[at]]
    if not moved or replay.solution is None:
        return
    yield from note("the report above puts some values under the wrong labels. They belong so:")
    for period, values in enumerate(replay.solution.x.reshape(problem.periods, -1), 1):
        for at in moved:
            value = EDITORS[replay.arithmetic.name].fixed(float(values[at]), 40, 1).strip()
            yield f"   period {period}: {flows[at]} is {value}"


def note(text: str) -> Iterator[str]:
    for number, line in enumerate(wrap(f"{NOTE}: {text}", 110)):
        yield (SKIP_ONE if number == 0 else " ") + line
