"""The line-printer output of SUPERVISOR (Meier, Helm and Curry 1973, Appendix B).

The variants of MASTER and LPSIM that it called are not listed, so their lines follow the printout.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from legacy_port.arrays import Scalar
from legacy_port.methods.bounded_simplex import BoundedProgram
from legacy_port.programs.master import printout as master
from legacy_port.programs.supervisor import replay as driver
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import Round, SupervisorReplay
from legacy_port.reports.forms import filled, fixed_fields, form_of, gap
from legacy_port.reports.line_printer import (
    EDITORS,
    NEW_PAGE,
    SKIP_ONE,
    SKIP_TWO,
    Editor,
    integer,
    wrapped,
)


def sections(problem: CapacityExpansion, run: SupervisorReplay) -> dict[str, list[str]]:
    """The records that the 1973 program printed, under names for their parts, in order."""
    edit = EDITORS[run.arithmetic.name]
    if run.network is None or run.program is None or run.shifted is None:
        return {}
    parts = {"segments": list(_segments(edit, problem, run))}
    parts["initial plan"] = [_built(build) for build in problem.initial_plan or ()]
    parts["heading"] = list(master.sizes(problem.system))
    periods, *more_periods = master.period_numbers(problem.system)
    # Under each title the periods are printed again, without the skip before them.
    period_lines = [" " + periods.removeprefix(SKIP_TWO), *more_periods]
    for k, (title, *series) in enumerate(master.echoes(edit, problem.system, run.network), 1):
        parts[f"reservoir {k}"] = [title, *period_lines, *series]
    parts["tableau"] = list(
        master.omission(run.program, run.is_late) or _tableau(edit, run.program)
    )
    if problem.initial_plan is None:
        parts["arbitrary plan"] = [f"{SKIP_TWO}{' ' * 15}ARBITRARY VALUES STORED INTO Y"]
    parts["bounds"] = list(_bounds(edit, run.shifted))
    # Each round prints the master's rows again, and its own cuts after them.
    once_each = [(*row, 1.0) for row in driver.segment_rows(problem).tolist()]
    cuts = [(*cut.entries, cut.constant) for cut in run.cuts]
    rows = [list(_lines(" AX ", _fields(edit, row, 7, 2), 10)) for row in (*once_each, *cuts)]
    for number, step in enumerate(run.rounds, 1):
        for name, part in _round(edit, number, step, rows[: len(once_each) + step.cuts]):
            parts[f"{name} {number}"] = part
    if run.ending == driver.ITERATION_LIMIT:
        parts["end"] = [f" MAXIMUM NUMBER OF ITERATIONS {integer(run.iteration_limit, 5)}"]
    elif run.ending == driver.CONVERGED:
        last = run.rounds[-1]
        total = f"{SKIP_ONE}{' ' * 24}COST{edit.fixed(float(last.cost), 10, 1)}"
        parts["end"] = [f"{NEW_PAGE}{' ' * 24}OPTIMAL SOLUTION", *map(_built, last.plan), total, ""]
    return parts


def records(problem: CapacityExpansion, run: SupervisorReplay) -> Iterator[str]:
    parts = sections(problem, run)
    for part in parts.values():
        yield from part
    if "end" not in parts:
        yield from master.note(f"the run ends here: {run.message}.")


def _fields(edit: Editor, values: Iterable[Scalar], width: int, decimals: int) -> list[str]:
    return fixed_fields(edit, np.array(list(values), np.float64), width, decimals)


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


def _tableau(edit: Editor, program: BoundedProgram) -> Iterator[str]:
    rows, variables = program.matrix.shape
    yield f"{NEW_PAGE}L.P. PROBLEM SIZE NUMBER OF VARIABLES {integer(variables, 5)}"
    yield f"{' ' * 15}NUMBER OF CONSTANTS{integer(rows, 5)}"
    form = form_of(_lines(f" TAB{gap(3)}", [gap(7, 2)] * (variables + 1), 6, " " * 7))
    yield from filled(edit, form, master.numbered_rows(program))


def _bounds(edit: Editor, program: BoundedProgram) -> Iterator[str]:
    rows, variables = program.matrix.shape
    columns = integer(variables + 2 * rows, 3)
    yield f"{NEW_PAGE}     REVISED SIMPLEX        NUMBER OF VARIABLES IS{columns}"
    yield f"     NUMBER OF CONSTRAINTS IS{integer(rows, 3)}"
    yield from _lines(" C    ", _fields(edit, program.cost, 10, 3), 5, " " * 6)
    left_in = program.lower.astype(float).clip(max=0.0) + 0.0
    yield from master.bounds(edit, program._replace(lower=left_in))


def _round(
    edit: Editor, number: int, step: Round, rows: list[list[str]]
) -> Iterator[tuple[str, list[str]]]:
    yield from master.simplex_sections(edit, step.solution).items()
    if step.cost is not None:
        cost, error = _fields(edit, (step.cost, step.error), 7, 2)
        policy = f"ITER ={integer(number, 3)}  COST OF POLICY ={cost}  MAXIMUM ERROR ={error}"
        yield "cost", [SKIP_TWO + policy]
    if step.objective is None:
        return
    entries, constant = step.objective
    columns = [integer(j + 1, 7) for j in range(len(entries))]
    yield "columns", list(_lines(" ", columns, 10))
    yield "net costs", list(_lines(" CX ", _fields(edit, (*entries, constant), 7, 2), 10))
    yield "rows", [line for row in rows for line in row]
    if step.next_plan is not None:
        by_column = sorted(step.next_plan, key=lambda build: build.which)
        yield "plan", [SKIP_TWO, *(_built(build, 24) for build in by_column)]
        estimate = edit.fixed(float(step.estimate), 10, 3)
        yield "estimate", [f"{SKIP_TWO}{' ' * 20}OPTIMAL SOLUTION{estimate}"]
