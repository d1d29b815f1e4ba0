"""The line-printer output of SUPERVISOR (Meier, Helm and Curry 1973, Appendix B).

The variants of MASTER and LPSIM that it called are not listed, so their lines follow the printout.
"""

from collections.abc import Iterable, Iterator

from legacy_port.arrays import Scalar
from legacy_port.methods.bounded_simplex import BoundedProgram
from legacy_port.programs.master import printout as master
from legacy_port.programs.master.network import Network
from legacy_port.programs.supervisor import replay as driver
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import Round, SupervisorReplay
from legacy_port.reports.forms import Form, PrinterOutput, form_of, gap
from legacy_port.reports.line_printer import (
    EDITORS,
    NEW_PAGE,
    SKIP_ONE,
    SKIP_TWO,
    Editor,
    integer,
    wrapped,
)


def printout_of(problem: CapacityExpansion, run: SupervisorReplay) -> PrinterOutput:
    """What the 1973 program printed, with a marked note if it did not come to its end."""
    out = PrinterOutput(EDITORS[run.arithmetic.name])
    if run.network is not None and run.program is not None and run.shifted is not None:
        _write_input(out, problem, run, run.network)
        _write_tableau(out, run.program, run.is_late)
        if problem.initial_plan is None:
            out.begin("arbitrary plan")
            out.write_records(f"{SKIP_TWO}{' ' * 15}ARBITRARY VALUES STORED INTO Y")
        _write_bounds(out, run.shifted)
        _write_rounds(out, problem, run)
        if end := _end(out.edit, run):
            out.begin("end")
            out.write_records(*end)
            return out
    master.write_note(out, f"the run ends here: {run.message}.")
    return out


def _fields(edit: Editor, values: Iterable[Scalar], width: int, decimals: int) -> list[str]:
    return [edit.fixed(float(value), width, decimals) for value in values]


def _lines(head: str, fields: list[str], per_line: int, then: str | None = None) -> Iterator[str]:
    """A format that is used again for each further line."""
    for start in range(0, len(fields), per_line):
        yield (then if start and then else head) + "".join(fields[start : start + per_line])


def _built(build: Build, indent: int = 25) -> str:
    return f"{' ' * indent}Y({','.join(integer(part, 2) for part in build)})= 1.0"


def _segments(edit: Editor, problem: CapacityExpansion, run: SupervisorReplay) -> Iterator[str]:
    def fields(values: list[float]) -> list[str]:
        return _fields(edit, run.arithmetic.reals(values), 10, 3)

    yield f"{NEW_PAGE}    RESERVOIR SEGMENT CAPACITIES"
    for k, site in enumerate(problem.segments, 1):
        sizes = fields([segment.size for segment in site])
        yield from wrapped(" " * 10 + integer(k, 5), sizes, 10, 15, 10)
    for t in range(problem.system.periods):
        for k, site in enumerate(problem.segments, 1):
            costs = fields([segment.cost[t] for segment in site])
            yield from wrapped(
                f"     COST CAP.{integer(t + 1, 5)}{integer(k, 5)}", costs, 10, 24, 10
            )


def _write_input(
    out: PrinterOutput, problem: CapacityExpansion, run: SupervisorReplay, net: Network
) -> None:
    system = problem.system
    out.begin("segments")
    out.write_records(*_segments(out.edit, problem, run))
    out.begin("initial plan")
    out.write_records(*map(_built, problem.initial_plan or ()))
    out.begin("heading")
    out.write([master.sizes(system.periods, len(system.reservoirs))])
    # The periods are printed under each title, without the skip before them.
    master.write_input(out, system, net, [master.period_numbers(system.periods, " ")])


def _write_tableau(out: PrinterOutput, program: BoundedProgram, is_late: bool) -> None:
    rows, variables = program.matrix.shape
    heading = [
        f"{NEW_PAGE}L.P. PROBLEM SIZE NUMBER OF VARIABLES {integer(variables, 5)}",
        f"{' ' * 15}NUMBER OF CONSTANTS{integer(rows, 5)}",
    ]
    row = form_of(*_lines(f" TAB{gap(3)}", [gap(7, 2)] * (variables + 1), 6, " " * 7))
    out.begin("tableau")
    master.write_tableau(out, program, is_late, row, heading)


def _write_bounds(out: PrinterOutput, program: BoundedProgram) -> None:
    rows, variables = program.matrix.shape
    columns = integer(variables + 2 * rows, 3)
    out.begin("bounds")
    out.write_records(
        f"{NEW_PAGE}     REVISED SIMPLEX        NUMBER OF VARIABLES IS{columns}",
        f"     NUMBER OF CONSTRAINTS IS{integer(rows, 3)}",
        *_lines(" C    ", _fields(out.edit, program.cost, 10, 3), 5, " " * 6),
    )
    left_in = program.lower.astype(float).clip(max=0.0) + 0.0
    master.write_bounds(out, program._replace(lower=left_in))


def _write_rounds(out: PrinterOutput, problem: CapacityExpansion, run: SupervisorReplay) -> None:
    """Each round prints the master's rows again, and its own cuts after them."""
    once_each = [(*row, 1.0) for row in driver.segment_rows(problem).tolist()]
    cuts = [(*cut.entries, cut.constant) for cut in run.cuts]
    rows = [
        form_of(*_lines(" AX ", _fields(out.edit, row, 7, 2), 10)) for row in (*once_each, *cuts)
    ]
    for number, step in enumerate(run.rounds, 1):
        _write_round(out, number, step, rows[: len(once_each) + step.cuts])


def _write_round(out: PrinterOutput, number: int, step: Round, rows: list[Form]) -> None:
    edit = out.edit
    master.write_solve(out, step.solution, f" {number}")
    if step.cost is not None:
        cost, error = _fields(edit, (step.cost, step.error), 7, 2)
        policy = f"ITER ={integer(number, 3)}  COST OF POLICY ={cost}  MAXIMUM ERROR ={error}"
        out.begin(f"cost {number}")
        out.write_records(SKIP_TWO + policy)
    if step.objective is None:
        return
    entries, constant = step.objective
    out.begin(f"columns {number}")
    out.write_records(*_lines(" ", [integer(j + 1, 7) for j in range(len(entries))], 10))
    out.begin(f"net costs {number}")
    out.write_records(*_lines(" CX ", _fields(edit, (*entries, constant), 7, 2), 10))
    out.begin(f"rows {number}")
    out.write(rows)
    if step.next_plan is not None:
        by_column = sorted(step.next_plan, key=lambda build: build.which)
        out.begin(f"plan {number}")
        out.write_records(SKIP_TWO, *(_built(build, 24) for build in by_column))
        estimate = edit.fixed(float(step.estimate), 10, 3)
        out.begin(f"estimate {number}")
        out.write_records(f"{SKIP_TWO}{' ' * 20}OPTIMAL SOLUTION{estimate}")


def _end(edit: Editor, run: SupervisorReplay) -> list[str]:
    if run.ending == driver.ITERATION_LIMIT:
        return [f" MAXIMUM NUMBER OF ITERATIONS {integer(run.iteration_limit, 5)}"]
    if run.ending != driver.CONVERGED:
        return []
    last = run.rounds[-1]
    total = f"{SKIP_ONE}{' ' * 24}COST{edit.fixed(float(last.cost), 10, 1)}"
    return [f"{NEW_PAGE}{' ' * 24}OPTIMAL SOLUTION", *map(_built, last.plan), total, ""]
