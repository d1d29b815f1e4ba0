"""What is shown of any result: first how far to trust it, and then its figures."""

from collections.abc import Iterator
from typing import Protocol

from legacy_port.arrays import Array
from legacy_port.reports.digits import counted, number
from legacy_port.reports.display import layout
from legacy_port.reports.display.layout import MOST_ROWS, some_values
from legacy_port.reports.document import Table
from legacy_port.solvers.paths import ParametricPath


class Answer(Protocol):
    """What all results have. Some also have an `audit`, a `bound` and `warnings`."""

    x: Array
    fun: float | None
    status: str
    message: str
    nit: int


def verdict(answer: Answer) -> str:
    """The status, which never says "optimal" alone if the audit disagrees."""
    audit = getattr(answer, "audit", None)
    if answer.status == "optimal" and audit is not None and not audit.passed:
        return "optimal, but failed its audit"
    return answer.status


def figures(answer: Answer) -> Iterator[str]:
    if warnings := getattr(answer, "warnings", ()):
        yield counted(len(warnings), "warning")
    if answer.fun is not None:
        yield f"fun={number(answer.fun)}"
        yield f"x=[{some_values(answer.x.ravel())}]"
    yield f"nit={answer.nit}"


def phrases(answer: Answer) -> list[str]:
    return [verdict(answer), *figures(answer)]


def facts(answer: Answer) -> Iterator[tuple[str, str]]:
    if answer.fun is not None:
        yield "Objective", number(answer.fun)
    bound = getattr(answer, "bound", None)
    if bound is not None and (answer.fun is None or number(bound) != number(answer.fun)):
        yield "Bound", number(bound)
    if (audit := getattr(answer, "audit", None)) is not None:
        yield "Audit", "passed" if audit.passed else "FAILED"
    yield "Iterations", f"{answer.nit:,}"


def remarks(answer: Answer) -> str:
    """The warnings, and the message unless the first of them repeats it."""
    warnings = getattr(answer, "warnings", ())
    if warnings and warnings[0].startswith(answer.message):
        return layout.warnings(warnings)
    reason = answer.message.removeprefix(f"{answer.status}: ")
    return layout.warnings(warnings) + layout.paragraph(f"The solver's message: {reason}")


def blocks(answer: Answer) -> Iterator[str]:
    yield remarks(answer)
    yield layout.table(Table((), [("Status", verdict(answer)), *facts(answer)]))
    if answer.fun is not None:
        first = answer.x[: MOST_ROWS + 1, None]
        rows = [(at, some_values(row.ravel())) for at, row in enumerate(first)]
        yield layout.first_rows(Table(("Index", "x"), rows, left=()), "x")


def path_phrases(path: ParametricPath) -> Iterator[str]:
    yield counted(len(path.segments), "segment")
    if path.segments:
        yield f"theta from {number(path.segments[0].start)} to {number(path.segments[-1].stop)}"
    is_cut_short = path.segments and path.status != "optimal"
    yield f"then {path.status}" if is_cut_short else path.status


def path_blocks(path: ParametricPath) -> Iterator[str]:
    yield layout.warnings(path.warnings)
    yield layout.paragraph(f"{', '.join(path_phrases(path))}. {path.message}")
    header = ("From theta", "To theta", "Objective at the start", "x at the start")
    rows = [(part.start, part.stop, part.fun, some_values(part.x)) for part in path.segments]
    yield layout.first_rows(Table(header, rows), "segments")
