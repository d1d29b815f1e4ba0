"""A linear or quadratic program: its sizes, and its mathematics if it is small."""

import re
from collections.abc import Iterator, Sequence

from legacy_port import sums
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.reports import html
from legacy_port.reports.digits import counted
from legacy_port.reports.display import layout
from legacy_port.reports.display.layout import LONGEST_NAME, cut
from legacy_port.reports.document import FORMULAS, Table
from legacy_port.solvers.exact.numbers import fraction_of
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

AnyProgram = LinearProgram | QuadraticProgram
_MOST_ROWS = 20
_MOST_COLUMNS = 12
# Lines of text can be wrapped, so they hold more rows and columns than a table does.
_MOST_IN_TEXT = 60
_MARGIN = len("subject to ")
_PLAIN_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "²": "^2", "·": "*"})
_BREAKS = re.compile(r" (?=[-+] )|(?<=,) ")
_LARGEST_DENOMINATOR = 1000
# Any other name is quoted, lest "2" or "a-b" be read as part of the formula.
_PLAIN_NAME = re.compile(r"[^\W\d][\w.,\[\]()']*")


def _linear_part(program: AnyProgram) -> LinearProgram:
    return program.linear if isinstance(program, QuadraticProgram) else program


def title(program: AnyProgram) -> str:
    name = cut(_linear_part(program).name, LONGEST_NAME)
    return f"{type(program).__name__} {name!r}" if name else type(program).__name__


def _verb(lp: LinearProgram) -> str:
    return "maximise" if lp.maximize else "minimise"


def phrases(program: AnyProgram) -> Iterator[str]:
    lp = _linear_part(program)
    rows, columns = lp.shape
    yield _verb(lp)
    yield counted(rows, "row")
    integers = f" ({len(lp.integer_columns):,} integer)" if len(lp.integer_columns) else ""
    yield counted(columns, "column") + integers


def heading(program: AnyProgram) -> str:
    return f"{title(program)}: {', '.join(phrases(program))}"


def _as_typed(value: float) -> str:
    """0.35 stays a decimal, and the float nearest to 1/3 is that fraction."""
    decimal = f"{value + 0.0:.12g}"
    if float(decimal) == value or abs(value) >= INFINITE_BOUND:
        return decimal
    fraction = fraction_of(value)
    return str(fraction) if 1 < fraction.denominator <= _LARGEST_DENOMINATOR else decimal


def _terms(products: Sequence[tuple[float, str]]) -> list[str]:
    return sums.terms((_as_typed(factor) for factor, _ in products), (name for _, name in products))


def _objective(program: AnyProgram, names: Sequence[str]) -> list[str]:
    lp = _linear_part(program)
    products = list(zip(lp.cost.tolist(), names, strict=True))
    if isinstance(program, LinearProgram):
        return [_verb(lp), *_terms([*products, (lp.constant, "")])]
    hessian = program.hessian.dense().tolist()
    for i, name in enumerate(names):
        products.append((hessian[i][i] / 2, f"{name}²"))
        for j in range(i + 1, len(names)):
            products.append(((hessian[i][j] + hessian[j][i]) / 2, f"{name}·{names[j]}"))
    return [_verb(lp), " ".join(filter(None, _terms([*products, (lp.constant, "")])))]


def _limits(lower: float, upper: float) -> str:
    has_lower = lower > -INFINITE_BOUND
    has_upper = upper < INFINITE_BOUND
    if has_lower and has_upper:
        if lower == upper:
            return f"= {_as_typed(lower)}"
        return f"from {_as_typed(lower)} to {_as_typed(upper)}"
    if has_lower:
        return f"≥ {_as_typed(lower)}"
    return f"≤ {_as_typed(upper)}" if has_upper else "free"


def _constraints(lp: LinearProgram, names: Sequence[str]) -> Iterator[list[str]]:
    for i, row in enumerate(lp.matrix.dense().tolist()):
        terms = _terms(list(zip(row, names, strict=True)))
        limits = _limits(float(lp.row_lower[i]), float(lp.row_upper[i]))
        label = cut(lp.row_name(i), LONGEST_NAME)
        yield ["" if i else "subject to", *terms, f"{limits}   ({label})"]


def _bounds(lp: LinearProgram, names: Sequence[str]) -> Iterator[list[str]]:
    """A line for each group of variables that have the same bounds."""
    groups: dict[str, list[str]] = {}
    for j, name in enumerate(names):
        limits = _limits(float(lp.lower[j]), float(lp.upper[j]))
        kind = f"{limits}, integer" if j in lp.integer_columns else limits
        groups.setdefault(kind, []).append(name)
    for at, (kind, members) in enumerate(groups.items()):
        yield ["" if at else "with", f"{', '.join(members)} {kind}"]


def _symbol(name: str) -> str:
    short = cut(name, LONGEST_NAME)
    return short if _PLAIN_NAME.fullmatch(short) else f'"{short}"'


def _formulas(program: AnyProgram) -> list[list[str]]:
    """A line for the objective, each row and each kind of bound. Its first cell is the margin."""
    lp = _linear_part(program)
    names = [_symbol(lp.column_name(j)) for j in range(lp.shape[1])]
    return [_objective(program, names), *_constraints(lp, names), *_bounds(lp, names)]


def as_text(program: AnyProgram, width: int) -> list[str]:
    """The program as algebra, in signs that any terminal has."""
    rows, columns = _linear_part(program).shape
    if max(rows, columns) > _MOST_IN_TEXT:
        return [f"{', '.join(phrases(program))}; `legacy-port convert` writes it out in full"]
    lines = []
    for margin, *cells in _formulas(program):
        formula = " ".join(filter(None, cells)).translate(_PLAIN_SIGNS)
        first, *pieces = _BREAKS.split(formula)
        lines.append(f"{margin:<{_MARGIN}}{first}")
        for piece in pieces:
            if len(lines[-1]) + len(piece) >= width:
                lines.append(" " * (_MARGIN + 1))
            lines[-1] += f" {piece}"
    return lines


def blocks(program: AnyProgram) -> Iterator[str]:
    lp = _linear_part(program)
    rows, columns = lp.shape
    yield layout.warnings(lp.notes)
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        entries = counted(len(lp.matrix.value), "entry", "entries")
        yield layout.paragraph(
            f"Its matrix has {entries}. It is too large to show here, but "
            'write(problem, "problem.lp") writes it out as algebra.'
        )
        return
    lines = _formulas(program)
    yield html.table(Table((), lines, kind=FORMULAS, left=(0, max(map(len, lines)) - 1)))
