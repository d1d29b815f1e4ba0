"""LPSIM on a typed LP: its steps as 1973 took them, in that machine's arithmetic."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.arrays import Array
from legacy_port.document import FORMULAS, TABLEAU, Block, Table, sums
from legacy_port.document.digits import figure, number
from legacy_port.methods.bounded_simplex import NO_BOUND, NO_ROW, Step, last_step
from legacy_port.reports.algebra import symbols_for
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.exact.program import exact_program, with_rows_as_bounds
from legacy_port.solvers.exact.simplex import two_phase
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry.regions import as_point, picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.methods.lpsim_form import (
    LpsimForm,
    form_scene,
    lpsim_form,
    reals_in_words,
    start_scene,
)
from legacy_port.teaching.methods.lpsim_verdict import stray_artificials, verdict_scene
from legacy_port.teaching.methods.three_ratios import three_ratios
from legacy_port.teaching.methods.upper_bounding import crossed_bounds
from legacy_port.teaching.story import (
    MOST_COLUMNS,
    Lesson,
    Scene,
    Story,
    listed,
    table,
)
from legacy_port.teaching.textbook.statement import problem_scene, rows_that_are_bounds
from legacy_port.teaching.textbook.walks import linear_only
from legacy_port.teaching.traces.lpsim import METHOD, defects_at, states_of

_BIG_M = 1e9
_PRICING = (
    "The basic variables' costs times the inverse give a price for each equation. A variable's "
    "reduced cost is the prices times its column, less its cost, so a negative one is a gain."
)
_HOW_TO_READ = {
    "revised": f"LPSIM keeps only the inverse of the basic variables' columns. {_PRICING}",
    "tableau": (
        "LPSIM keeps only the inverse of the basis. We show the tableau, which is that inverse "
        "times the equations. The last row has the reduced costs, and a negative one is a gain."
    ),
    "dictionary": (
        "LPSIM keeps only the inverse of the basis. We use it to solve the equations for the basic "
        "variables. The last line has the gain from a unit of each of the others, which is minus "
        "its reduced cost."
    ),
}


def _in_full(value: float) -> str:
    """A multiple of M is written out, so that the true costs beside it can be seen."""
    return figure(value, 12) if 1e6 <= abs(value) < 1e15 else number(value)


class _Basis:
    """A basis that LPSIM `reached`, with the pricing that led to its `next` step, or to the end."""

    def __init__(self, form: LpsimForm, matrix: Array, reached: Step, following: Step) -> None:
        signs = np.where(reached.complemented, -1, 1)
        handed = np.array(form.handed.cost, np.float64)
        cost = np.append(handed, [0, -_BIG_M] * len(matrix))
        self.form = form
        self.reached = reached
        self.next = following
        self.names = form.names(reached)
        self.matrix = signs * matrix
        self.costs = list(map(_in_full, signs * cost))
        for j in range(len(handed) + 1, len(cost), 2):
            self.costs[j] = "-M" if signs[j] > 0 else "M"
        self.profit = cost @ reached.x + handed @ form.lower.clip(0)
        self.inverse = reached.basis_inverse if len(reached.basis_inverse) else np.eye(len(matrix))

    def _rows(self) -> Iterator[tuple[str, Array, str]]:
        """The tableau's. LPSIM never forms them, so the error of our own product is dropped."""
        rows = self.inverse @ self.matrix
        rows[np.abs(rows) < 1e-12 * (np.abs(self.inverse) @ np.abs(self.matrix))] = 0
        for j, row, value in zip(self.reached.basis, rows, self.reached.basic_values, strict=True):
            yield self.names[j], row, number(value)

    def _nonbasic(self, entering: int | None) -> list[int]:
        """Rounding can make LPSIM choose a variable that is basic already."""
        return [j for j in range(len(self.names)) if j not in self.reached.basis or j == entering]

    def tableau(self, row: int | None, entering: int | None) -> list[Table]:
        rows = [[name, *map(number, entries), value] for name, entries, value in self._rows()]
        rows.append(
            [self.form.objective_name, *map(_in_full, [*self.next.reduced_costs, self.profit])]
        )
        column = None if entering is None else 1 + entering
        return [Table(["Basis", *self.names, "Value"], rows, "", row, column, TABLEAU)]

    def dictionary(self, row: int | None, entering: int | None) -> list[Table]:
        columns = self._nonbasic(entering)
        objective = self.form.objective_name, self.next.reduced_costs, _in_full(self.profit)
        rows = [
            [name, "=", value]
            + [sums.term(_in_full(-rates[j]), self.names[j]) if rates[j] else "" for j in columns]
            for name, rates, value in (*self._rows(), objective)
        ]
        column = None if entering is None else 3 + columns.index(entering)
        return [Table((), rows, "", row, column, FORMULAS, ())]

    def _inverse_table(self) -> Table:
        basis, prices = self.reached.basis, list(map(_in_full, self.next.prices))
        if len(basis) > MOST_COLUMNS:
            priced = [(str(i), price) for i, price in enumerate(prices, 1) if price != "0"]
            return table("The prices that are not 0", ("Equation", "Price"), priced)
        header = ["Basis", "Cost", *(f"({i + 1})" for i in range(len(basis))), "Value"]
        rows = [
            [self.names[j], self.costs[j], *map(number, entries), number(value)]
            for j, entries, value in zip(
                basis, self.inverse, self.reached.basic_values, strict=True
            )
        ]
        return Table(
            header, [*rows, ["Prices", "", *prices, ""]], "The inverse of the basis", kind=TABLEAU
        )

    def revised(self, row: int | None, entering: int | None) -> list[Table]:
        columns = self._nonbasic(entering)
        reduced = self.next.reduced_costs
        charges = self.next.prices @ self.matrix
        priced = [
            (self.names[j], _in_full(charges[j]), self.costs[j], _in_full(reduced[j]))
            for j in columns
        ]
        header = ("Variable", "Prices times column", "Cost", "Reduced cost")
        marked = None if entering is None else columns.index(entering)
        tables = [self._inverse_table(), table("Pricing", header, priced, marked)]
        if entering is not None:
            basic = [self.names[j] for j in self.reached.basis]
            moves = zip(
                basic,
                map(number, self.reached.basic_values),
                map(number, self.next.direction),
                strict=True,
            )
            caption = f"The inverse times the column of {self.names[entering]}"
            tables.append(
                table(caption, ("Basis", "Value", "Falls by"), moves, row)._replace(column=2)
            )
        return tables

    def shown(self, display: str, row: int | None, entering: int | None) -> list[Table]:
        forms = {"tableau": self.tableau, "dictionary": self.dictionary, "revised": self.revised}
        return forms[display](row, entering)

    def why_it_is_chosen(self) -> str:
        costs, k = self.next.reduced_costs, self.next.entering
        start = f"LPSIM chooses {self.names[k]}, whose reduced cost is {_in_full(costs[k])}."
        if _in_full(costs.min()) != _in_full(costs[k]):
            return (
                f"{start} That of {self.names[costs.argmin()]} is lower still. But LPSIM keeps the "
                "best so far in a REAL, which has too few digits to tell the two apart."
            )
        if tied := [self.names[j] for j in range(k) if costs[j] == costs[k]]:
            return f"{start} It ties with {listed(tied)} for the lowest, and LPSIM takes the last."
        return f"{start} That is the lowest."


def _label(form: LpsimForm, x: Array) -> str:
    return f"{form.program.objective_name} = {number(form.value_at(x))}"


def _position(form: LpsimForm, step: Step) -> str:
    x = form.point_at(step)
    place = f"{reals_in_words(form.program.names, x)}, where {_label(form, x)}"
    if broken := step.x[len(form.lower) + 1 :: 2].sum():
        return f"{place}, not counting M times the artificials, which add up to {number(broken)}"
    return place


def _substitution(form: LpsimForm, before: Step, step: Step) -> str:
    """Such as "x = 4 - x'", or nothing if no variable flips."""
    old, new = form.names(before)[step.leaving], form.names(step)[step.leaving]
    return "" if old == new else f"{old} = {number(step.upper[step.leaving])} - {new}"


def _how_to_pivot(basis: _Basis, display: str) -> str:
    step = basis.next
    entering, leaving = basis.names[step.entering], basis.names[step.leaving]
    if display == "dictionary":
        return (
            f"Solve the equation of {leaving} for {entering}, and put the result into the others."
        )
    whose = " of the inverse" if display == "revised" else ""
    return (
        f"Row {leaving}{whose} is divided by the pivot, {number(step.direction[step.row])}, and "
        f"becomes row {entering}. From each other row is taken that new row, times its own entry "
        "in the pivot's column."
    )


def _step_scene(basis: _Basis, display: str) -> Scene:
    before, step = basis.reached, basis.next
    entering, leaving = basis.names[step.entering], basis.names[step.leaving]
    is_pivot = step.row != NO_ROW
    text: list[Block] = [
        *basis.shown(display, step.row if is_pivot else None, step.entering),
        basis.why_it_is_chosen(),
        *three_ratios(
            basis.names, list(before.basis), list(before.basic_values), step, 0.99 * NO_BOUND
        ),
    ]
    if is_pivot:
        title = f"{entering} enters, and {leaving} leaves"
        text.append(f"So {title}. {_how_to_pivot(basis, display)}")
    else:
        title = f"{entering} flips"
        text.append("So the basis stays as it is, and there is no pivot.")
    if substitution := _substitution(basis.form, before, step):
        title += " at its upper bound" if is_pivot else ""
        text.append(
            f"LPSIM flips {leaving}: it substitutes {substitution}. It takes "
            f"{number(step.upper[step.leaving])} times the column of {leaving} from the right-hand "
            "sides, and changes the signs of that column and of its cost. Its flag for this "
            f"column, which is 1 for a complement, is now {int(step.flags[step.leaving])}."
        )
    text.append(f"The point is now {_position(basis.form, step)}.")
    warnings = list(defects_at(before, step, basis.form.columns))
    earlier = stray_artificials(basis.form, before)
    if stray := [basis.names[j] for j in stray_artificials(basis.form, step) if j not in earlier]:
        warnings.append(
            f"Rounding leaves {listed(stray)} not quite at 0. If that error stays to the end, a "
            "1973 defect will multiply it by M, and spoil the objective."
        )
    return Scene(title, text, warnings=warnings)


def _read_back(form: LpsimForm, solution: LpsimResult, end: Step) -> Table:
    values = np.zeros(len(end.upper))
    values[end.basis] = end.basic_values
    rows = []
    for j, (name, column) in enumerate(zip(form.handed.names, form.names(end), strict=False)):
        move = (
            f"{number(end.upper[j])} - {number(values[j])}" if end.flags[j] else number(values[j])
        )
        working = f"{number(form.lower[j])} + {move}".removeprefix("0 + ")
        answer = number(solution.x[j])
        last = f"{column} = {number(values[j])}"
        rows.append(
            (
                name,
                last,
                str(int(end.flags[j])),
                answer if working == answer else f"{working} = {answer}",
            )
        )
    return table(
        "The answer, as LPSIM reads it back", ("Variable", "At the end", "Flag", "Answer"), rows
    )


def _report_scene(basis: _Basis, solution: LpsimResult, display: str, count: int) -> Scene:
    form, end = basis.form, basis.next
    text: list[Block]
    if solution.overflowed:
        text = ["A number is too large for a REAL, so the run ends without an answer."]
    elif solution.status == "limit" and count < solution.nit:
        text = [
            f"Step {count} has led back to an earlier basis. LPSIM does not notice, and was still "
            f"going when we stopped it after {solution.nit} steps."
        ]
    elif solution.status == "limit":
        text = [f"LPSIM was still going when we stopped it after {solution.nit} steps."]
    elif solution.fun is None:
        text = [
            *basis.shown(display, None, end.entering),
            basis.why_it_is_chosen(),
            "None of the three ratios sets it a limit, so LPSIM prints UNBOUNDED SOLUTION.",
        ]
    else:
        found = reals_in_words(form.program.names, form.point(solution.x))
        objective = number(form.objective(solution.fun))
        text = [
            *basis.shown(display, None, None),
            "No reduced cost is below -0.001, so LPSIM prints OPTIMAL SOLUTION. It starts each "
            "variable at its lower bound. It adds the last value, or where the flag is 1, the "
            "distance between the bounds less that value.",
            _read_back(form, solution, end),
            f"Its objective, with M charged for any artificial, is {number(solution.fun)}. So its "
            f"answer is {found}, with {form.program.objective_name} = {objective}.",
        ]
    return Scene("What LPSIM reports", text)


def _steps_until_a_cycle(states: Sequence[Step]) -> int:
    seen = set()
    for made, state in enumerate(states):
        if (corner := (*state.basis, *state.complemented)) in seen:
            return made
        seen.add(corner)
    return len(states) - 1


def _view(form: LpsimForm, state: Step, following: Step | None = None) -> View:
    x = form.point_at(state)
    view = View(as_point(x), _label(form, x), is_joined=True)
    if following is None:
        return view
    ahead = form.point_at(following)
    flip = _substitution(form, state, following)
    return view._replace(ahead=None if (ahead == x).all() else as_point(ahead), flip=flip)


def lpsim_lesson(given: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    """The lesson's status and value are the exact ones, whatever LPSIM says."""
    lp = linear_only(given, "lpsim")
    full_names = list(map(lp.column_name, range(lp.shape[1])))
    typed = exact_program(lp, symbols_for(full_names, ["M"]))
    opening = problem_scene(typed, full_names)
    if lesson := crossed_bounds(METHOD, opening, typed):
        return lesson
    program = with_rows_as_bounds(typed)
    remark = rows_that_are_bounds(typed)
    if any(variable.has_no_value for variable in program.variables):
        program = typed
        remark = (
            "The constraints on single variables stay rows, because as bounds they would cross."
        )

    form = lpsim_form(program)
    solution = form.run(choices.arithmetic)
    states = states_of(solution)
    end = last_step(solution.held, floats)
    matrix = floats(solution.held.matrix) * np.where(end.complemented, -1, 1)
    count = _steps_until_a_cycle(states) if solution.status == "limit" else solution.nit
    told = range(min(count, choices.most))
    display = choices.form or "revised"
    scenes = [
        form_scene(form),
        start_scene(form, states[0], choices.arithmetic, _HOW_TO_READ[display]),
        *(_step_scene(_Basis(form, matrix, states[k], states[k + 1]), display) for k in told),
    ]
    views = [
        View(),
        *(_view(form, states[k], states[k + 1]) for k in told),
        _view(form, states[len(told)]),
    ]
    last_view = _view(form, states[count])._replace(is_joined=False)
    values = [form.value_at(form.point_at(state)) for state in states[1 : count + 1]]
    exact_run = two_phase(typed)
    story = Story(
        METHOD,
        opening._replace(text=[*opening.text, remark]),
        scenes,
        count,
        picture(space_of(typed), views, last_view)
        or [by_step("Progress", {typed.objective_name: values})],
        closing=[
            _report_scene(_Basis(form, matrix, states[-1], end), solution, display, count),
            verdict_scene(form, solution, end, exact_run),
        ],
    )
    return Lesson(story, exact_run.status, typed.value(exact_run.last.x))
