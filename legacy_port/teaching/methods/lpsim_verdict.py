"""LPSIM's answer to a typed LP, held against the exact one, and the defects that part them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import NO_ROW, SimplexStep
from legacy_port.reports.algebra import with_decimal
from legacy_port.reports.digits import number
from legacy_port.solvers.exact.program import AT_LEAST, AT_MOST, ExactProgram
from legacy_port.solvers.exact.simplex import SimplexRun
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.teaching.methods.lpsim_form import LpsimForm, reals_in_words
from legacy_port.teaching.story import Scene, listed, point_in_words
from legacy_port.teaching.traces.lpsim import meets_no_bound, overshot, states_of

# The shares of a sum's terms, and of the whole point, that the rounding of REALs can explain.
_OF_THE_TERMS, _OF_THE_POINT = 1e-5, 1e-6
_ROUNDING = (
    "No other defect accounts for that, which leaves rounding: a REAL has at most 7 digits, and "
    "an entry of the inverse within 1e-9 of 0 is dropped."
)


def _rounding(factors: Sequence[Fraction] | Array, x: Array) -> float:
    sizes = np.abs(np.array(factors, np.float64))
    whole = np.abs(x).max(initial=1.0)
    return float(_OF_THE_TERMS * sizes @ np.abs(x) + _OF_THE_POINT * sizes.sum() * whole)


def _is_feasible(program: ExactProgram, x: Array) -> bool:
    for _, entries, sense, limit in program.constraints:
        excess = np.array(entries, np.float64) @ x - float(limit)
        miss = {AT_MOST: excess, AT_LEAST: -excess}.get(sense, abs(excess))
        if miss > _rounding(entries, x):
            return False
    for unit, value, (_, lower, upper, _) in zip(np.eye(len(x)), x, program.variables, strict=True):
        give = _rounding(unit, x)
        if (lower is not None and value < lower - give) or (
            upper is not None and value > upper + give
        ):
            return False
    return True


def _is_best(program: ExactProgram, objective: float, exact_run: SimplexRun) -> bool:
    best = exact_run.last.x
    give = _rounding(program.cost, np.array(best, np.float64))
    return abs(objective - float(program.value(best))) <= give


def _is_right(form: LpsimForm, solution: LpsimResult, exact_run: SimplexRun) -> bool:
    if solution.status != exact_run.status or solution.fun is None:
        return solution.status == exact_run.status
    is_best = _is_best(form.program, form.objective(solution.fun), exact_run)
    return is_best and _is_feasible(form.program, form.point(solution.x))


def stray_artificials(form: LpsimForm, step: SimplexStep) -> list[int]:
    """Those that differ from 0 by rounding alone, but by enough for M to make it count."""
    x = step.x
    most = _OF_THE_TERMS * np.abs(step.basic_values).max(initial=1.0)
    return [j for j in range(len(form.lower) + 1, len(x), 2) if 1e-14 < abs(x[j]) <= most]


def _marked_defects(form: LpsimForm, solution: LpsimResult) -> Iterator[str]:
    """Those that struck on the way, and so have had a warning of their own."""
    states = states_of(solution)
    names = form.columns
    if negative := [names[j] for j in np.flatnonzero(form.lower < 0)]:
        yield f"It ignored the negative lower bound of {listed(negative)}."
    for j in np.flatnonzero(solution.held.flag_lost_at):
        yield (
            f"At step {solution.held.flag_lost_at[j]} it set the flag of {names[j]} where it "
            f"should have cleared it, so it reads {names[j]} from the wrong bound."
        )
    for made, step in enumerate(solution.steps, 1):
        if meets_no_bound(step):
            yield f"At step {made} it took 1e30, which stands for no bound, for a bound."
            break
    for made, step in enumerate(solution.steps, 1):
        if overshot(states[made - 1], step):
            yield f"At step {made} it passed over a rate within 0.0001 of 0, and so broke a bound."
            break


def _last_defects(
    form: LpsimForm, solution: LpsimResult, end: SimplexStep, status: str
) -> Iterator[str]:
    """Those that show only at the end. `status` is the true one."""
    first = len(form.lower)
    names = form.names(end)
    left = {names[j]: end.x[j] for j in range(first + 1, len(names), 2) if end.x[j]}
    artificials = reals_in_words(left, left.values())
    if solution.overflowed:
        yield "A number grew too large for a REAL."
    elif solution.status == "limit":
        if end.entering == end.leaving and end.row != NO_ROW:
            yield "An error of rounding in its prices makes it choose a variable that is basic."
        yield "It has no guard against cycling."
    elif status == "infeasible":
        yield (
            "It has no test for infeasibility, and never looks whether the artificials have come "
            f"to 0{f', though here {artificials}' if left else ''}."
        )
    elif solution.status == "unbounded":
        if ((np.abs(end.direction) <= 1e-4) & (end.direction != 0)).any():
            yield "Its ratio test passes over a rate within 0.0001 of 0, however long the step."
        if any(end.direction[i] < -1e-12 for i, j in enumerate(end.basis) if names[j] in left):
            yield "An artificial rises along its ray, so M is too small for this problem."
    elif stray := stray_artificials(form, end):
        errors = reals_in_words((names[j] for j in stray), end.x[stray])
        yield f"Rounding leaves {errors} in place of 0, and each unit is charged M."
    elif max(left.values(), default=0.0) > _OF_THE_TERMS:
        yield f"It stops with {artificials}, so the point is not feasible, though some point is."
        if not any(_marked_defects(form, solution)):
            yield "M is too small beside these costs to drive the artificials out."


def _gains_passed_over(form: LpsimForm, end: SimplexStep, least: float) -> Iterator[str]:
    gaining = [
        f"{name} would gain {number(-end.reduced_costs[j])}"
        for j, name in enumerate(form.names(end))
        if j not in end.basis and end.upper[j] and end.reduced_costs[j] < -least
    ]
    if gaining:
        yield f"It takes a gain of up to 0.001 a unit for none, and {listed(gaining)}."


def _truth(program: ExactProgram, exact_run: SimplexRun) -> str:
    if exact_run.status != "optimal":
        return f"the problem is {exact_run.status}"
    best = exact_run.last.x
    return (
        f"the optimum is {program.objective_name} = {with_decimal(program.value(best))}, at "
        f"{point_in_words(program.names, best)}"
    )


def verdict_scene(
    form: LpsimForm, solution: LpsimResult, end: SimplexStep, exact_run: SimplexRun
) -> Scene:
    """`exact_run` is the ordinary simplex method's, which shares no step with LPSIM."""
    if exact_run.status == "limit":
        return Scene("LPSIM is unchecked", ["The simplex method in exact fractions did not end."])
    truth = f"In exact fractions, {_truth(form.program, exact_run)}."
    marked = list(_marked_defects(form, solution))
    if _is_right(form, solution, exact_run):
        agrees = (
            "LPSIM's answer is feasible and as good, but for rounding." if solution.success else ""
        )
        luck = "A defect struck on the way, but happened to do no harm." if marked else ""
        return Scene("LPSIM is right", [" ".join(filter(None, (truth, agrees, luck)))])
    causes = [*marked, *_last_defects(form, solution, end, exact_run.status)]
    if solution.success and exact_run.status != "infeasible":
        # Beside another cause, a gain that may be rounding error is not worth naming.
        least = _OF_THE_TERMS * float(max(map(abs, form.handed.cost))) if causes else 0.0
        causes += _gains_passed_over(form, end, least)
    fault = "gives no answer" if solution.status == "limit" else "is wrong"
    cause = " ".join(causes) or _ROUNDING
    if solution.success and exact_run.status == "optimal":
        x = form.point(solution.x)
        if _is_feasible(form.program, x) and _is_best(form.program, form.value_at(x), exact_run):
            cause += " Its point is right, and only its objective is wrong."
    text = [truth, "The option --method upper-bounding shows the same method without the defects."]
    return Scene(f"LPSIM {fault}", text, warnings=[f"LPSIM {fault}. {cause}"])
