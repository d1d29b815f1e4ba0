"""Gomory's cuts, each worked out from its row of the tableau."""

from collections.abc import Iterator, Sequence
from math import gcd, lcm

from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact, with_decimal
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block
from legacy_port.solvers.exact.program import AT_LEAST, Constraint, ExactProgram
from legacy_port.teaching.geometry.regions import picture, side_of, space_of
from legacy_port.teaching.geometry.shapes import Side, View
from legacy_port.teaching.story import Scene, Story, point_in_words
from legacy_port.teaching.textbook.displays import Display, Marks
from legacy_port.teaching.textbook.endings import closing_scenes, values_table, why_no_point
from legacy_port.teaching.textbook.gomory import Cutting, GomoryCut, in_own_variables
from legacy_port.teaching.textbook.linear import TWO_PHASE, opening_and_pivots, view_of
from legacy_port.teaching.textbook.pivots import pivot_scene, position
from legacy_port.teaching.textbook.statement import problem_scene, stated

_METHOD = (
    "We first solve the relaxation, in which no variable has to be whole. While its optimum is "
    "not whole, we add a cut: a constraint that removes that point, but no integer point."
)


def _plainly(cut: GomoryCut) -> Constraint | None:
    """In the program's own variables, in the least whole numbers, and with a positive term."""
    own = in_own_variables(cut)
    if own is None:
        return None
    numbers = (*own.entries, own.limit)
    factor = lcm(*(number.denominator for number in numbers))
    divisor = gcd(*(int(number * factor) for number in numbers)) or 1
    if any(own.entries) and max(own.entries) <= 0:
        own = own._replace(sense=AT_LEAST)
        factor = -factor
    entries = tuple(entry * factor / divisor for entry in own.entries)
    return own._replace(entries=entries, limit=own.limit * factor / divisor)


def _derivation(cut: GomoryCut) -> Iterator[str]:
    source = cut.source
    names = source.form.names
    basic = source.basis[cut.row]
    columns = [basic, *source.may_enter]
    row = algebra.linear((source.rows[cut.row][j] for j in columns), (names[j] for j in columns))
    part = exact(cut.least)
    yield (
        f"This basis is optimal, but {names[basic]} = {exact(source.rhs[cut.row])} is not whole. "
        f"No integer variable has a greater fractional part than its {part}. Its row says {row} = "
        f"{exact(source.rhs[cut.row])}."
    )
    if cut.is_mixed:
        yield (
            f"The row has variables that need not be whole, so we use the mixed-integer cut. To "
            f"make {names[basic]} whole, the other terms must take it down by {part} or up by "
            f"{exact(1 - cut.least)}. So a positive entry counts as it is, and a negative one by "
            f"its size times {exact(cut.least / (1 - cut.least))}. The entry of an integer "
            f"variable is first moved by a whole number, to lie above {exact(cut.least - 1)} and "
            f"at most at {part}."
        )
    else:
        yield (
            "Split each number into a whole number and a fractional part that is not negative. At "
            "an integer point the whole parts give a whole number. So the fractional parts on the "
            f"left must add up to {part}, or to {part} plus a whole number."
        )


def _cut_scene(cut: GomoryCut, number: int, display: Display) -> Scene:
    form = cut.source.form
    found = algebra.inequality(Constraint("", cut.entries, AT_LEAST, cut.least), form.names)
    text: list[Block] = [*display(cut.source, Marks(cut.row)), *_derivation(cut)]
    text.append(f"That gives the cut {found}. The present point breaks it, as its left side is 0.")
    if own := _plainly(cut):
        text.append(
            f"In the problem's own variables it is {algebra.inequality(own, form.program.names)}."
        )
    text.append(
        f"We add it as a row with the slack {cut.repair.first.form.names[-1]}, which starts at "
        f"{exact(-cut.least)}. The dual simplex then makes the basis feasible again."
    )
    return Scene(f"cut {number}, from the row of {form.names[cut.source.basis[cut.row]]}", text)


def _cuts_and_repairs(cuts: Sequence[GomoryCut], display: Display) -> Iterator[tuple[Scene, View]]:
    sides: list[Side] = []
    for number, cut in enumerate(cuts, 1):
        if own := _plainly(cut):
            sides = [
                *sides,
                side_of(own._replace(name=f"cut {number}"), cut.source.form.program.names),
            ]
        yield _cut_scene(cut, number, display), view_of(cut.source)._replace(sides=sides)
        for pivot in cut.repair.pivots:
            yield (
                pivot_scene(pivot, display),
                view_of(pivot.before, pivot.after)._replace(sides=sides),
            )


def _closing(cutting: Cutting, display: Display, full_names: Sequence[str]) -> list[Scene]:
    last = cutting.last
    names = last.form.program.names
    cuts = counted(len(cutting.cuts), "cut")
    if cutting.relaxation.status != "optimal":
        (scene,) = closing_scenes(cutting.relaxation, display, full_names)
        return [scene._replace(title=scene.title.replace("The problem", "The relaxation"))]
    if cutting.status == "infeasible":
        repair = cutting.cuts[-1].repair
        text: list[Block] = [*display(last, Marks(repair.impossible_row)), why_no_point(repair)]
        text.append(
            "The cuts have removed every point but no integer point, so there never was one."
        )
        return [Scene("There is no integer point", text)]
    if cutting.status == "limit":
        stop = (
            f"After {cuts} the point is {position(last)}, and is still not whole. Cuts alone can "
            "be slow to finish, which is why solvers branch as well."
        )
        return [Scene("The walk is cut short", [stop])]
    text = [
        *display(last, Marks()),
        f"After {cuts}, the optimum of the relaxation is an integer point. No integer point has "
        "been removed, so it is the best of them.",
        f"The integer optimum is {point_in_words(names, last.x)}, where {last.objective.name} = "
        f"{with_decimal(last.value.plain)}.",
        values_table(names, full_names, last.x),
    ]
    return [Scene("The integer optimum", text)]


def cutting_story(
    program: ExactProgram, cutting: Cutting, full_names: Sequence[str], display: Display, most: int
) -> Story:
    relaxation = cutting.relaxation
    opening = problem_scene(program, full_names)
    text = [*opening.text, _METHOD]
    if (whole := relaxation.first.form.program) != program:
        text.append(
            "The slacks must be whole too. So we clear the rows of fractions, and round the "
            "integers' bounds inward."
        )
        text += stated(whole)
    steps = list(opening_and_pivots(relaxation, TWO_PHASE, display, most))
    views = [View(), *(view_of(pivot.before, pivot.after) for pivot in relaxation.pivots[:most])]
    later = list(_cuts_and_repairs(cutting.cuts, display))
    told = later[: max(most - len(relaxation.pivots), 0)]
    steps += (scene for scene, _ in told)
    views += (view for _, view in told)
    end = view_of(cutting.last)._replace(sides=later[-1][1].sides if later else ())
    count = len(relaxation.pivots) + len(later)
    best = end.point if cutting.status == "optimal" else None
    return Story(
        "Gomory's cutting planes",
        opening._replace(text=text),
        steps,
        count,
        picture(space_of(program), views, end._replace(is_joined=count <= most, best=best)),
        closing=_closing(cutting, display, full_names),
    )
