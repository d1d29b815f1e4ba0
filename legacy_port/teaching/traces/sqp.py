"""A step of the feasible SQP with all its working: the QP, the ratio and the rule."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.reports import algebra
from legacy_port.reports.digits import number
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.solvers.sqp.method import ACCEPTED, GOOD, OBJECTIVE, SqpStep, SqpWorking
from legacy_port.teaching.story import table
from legacy_port.teaching.traces.working import at_point, equations, ranges, vector

METHOD = (
    "In each QP, d is the step, and ω is the most that a variable may move. H estimates the "
    "curvature, and is updated after each step taken by the formula of BFGS. The variable t is the"
    " change in the objective F along its tangent, or along the highest tangent if earlier points "
    "have lent others. Its slight square keeps the QP strictly convex. Earlier points may lend a "
    "constraint further tangents too. An equation counts as two inequalities, and a constraint "
    "that the box cannot reach is left out. No penalty is needed, since every point taken is "
    "feasible, and an infeasible start is mended first."
)


def _the_qp(working: SqpWorking, names: Sequence[str]) -> Iterator[Block]:
    qp = working.qp
    moves = [f"d{name}" for name in names]
    yield (
        f"At {at_point(names, working.x)}, F = {number(working.objective)} and its gradient is "
        f"∇F = {vector(qp.slopes[0])}."
    )
    yield table(
        "", ("H", *moves), [(name, *row) for name, row in zip(moves, qp.hessian, strict=True)]
    )
    yield f"With ω = {vector(working.radii)}, the QP is:"
    rows = [
        (algebra.linear([*slopes, -float(of == OBJECTIVE)], [*moves, "t"]), "≤", number(-height))
        for of, slopes, height in zip(qp.functions, qp.slopes, qp.heights, strict=True)
    ]
    yield equations(f"t + d·Hd / 2 + t^2 / {number(qp.softness)}", rows)
    yield f"with {ranges(moves, qp.lower, qp.upper, working.radii)}."
    yield f"Its answer is {at_point(moves, working.move)}."


def _the_rule(step: SqpStep, working: SqpWorking) -> str:
    box = f"ω is multiplied by {number(working.growth)}"
    if step.is_taken and step.ratio > GOOD:
        rule = f"Since r > {GOOD}, the box must reach twice as far as this step went"
        return f"The step is taken. {rule}: {box if working.growth > 1 else 'it does already'}."
    if step.is_taken:
        return f"The step is taken, since r > {ACCEPTED}. But r ≤ {GOOD}, so ω stays."
    reason = "it could not be brought back to a feasible point"
    if not step.ratio > ACCEPTED:
        reason = f"r ≤ {ACCEPTED}"
    return f"The step is rejected, since {reason}, and {box}."


def written_out(step: SqpStep, working: SqpWorking, names: Sequence[str]) -> Iterator[Block]:
    yield from _the_qp(working, names)
    if not np.isfinite(step.objective):
        yield "A function has no value at the end of that step."
    else:
        is_restored = not np.allclose(step.x - working.x, working.move, 1e-7, 1e-7 * working.radii)
        way = "Pulled back towards the constraints, the step" if is_restored else "The step"
        yield f"{way} leads to {at_point(names, step.x)}, where F = {number(step.objective)}."
        curve = float(working.move @ working.qp.hessian @ working.move) / 2
        tangent = working.predicted - curve
        predicted = f"{number(tangent)} + {number(curve)} = {number(working.predicted)}"
        lines = [
            ["predicted change", "t + d·Hd / 2 =", predicted],
            ["actual change", "ΔF =", number(step.objective - working.objective)],
            ["ratio", "r =", number(step.ratio)],
        ]
        yield Table((), lines, kind=FORMULAS, left=(0, 2))
    yield _the_rule(step, working)
