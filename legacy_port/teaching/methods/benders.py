"""Benders' decomposition of a typed program: the split, and each round as algebra."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import nan

from legacy_port.errors import InputError
from legacy_port.formats.model_file.tables import suggestion
from legacy_port.methods.benders import (
    INFEASIBLE,
    LIMIT,
    OPTIMAL,
    OPTIMALITY,
    UNBOUNDED,
    BendersCut,
    Offer,
    Reply,
)
from legacy_port.reports.algebra import exact, inequality, linear, symbols_for, with_decimal
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.graphs import chart_drawing
from legacy_port.solvers.exact.numbers import ZERO, Vector, dot
from legacy_port.solvers.exact.program import exact_program, unused_letter
from legacy_port.solvers.exact.simplex import two_phase
from legacy_port.solvers.exact.standard import standard_form
from legacy_port.solvers.lpsim.stepper import MAX_SIZE
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.methods.benders_picture import value_picture
from legacy_port.teaching.methods.benders_split import ExactRound, SplitProgram
from legacy_port.teaching.story import Lesson, Scene, Story, listed, point_in_words, table
from legacy_port.teaching.textbook.duality import combined, dual_program
from legacy_port.teaching.textbook.endings import values_table
from legacy_port.teaching.textbook.statement import problem_scene, stated
from legacy_port.teaching.traces.integer import name_of_theta

_ROUNDED = (
    "Branch and bound in fractions would take too long here, so the fast solver searches for the "
    "whole values, in floating point. The numbers that follow from them are still exact."
)


def _why_no_split(names: Sequence[str], integers: Sequence[int], master: Sequence[int]) -> str:
    if len(integers) == len(names):
        return (
            "every variable is an integer, and the subproblem must be an LP; leave out --method to "
            "see branch and bound"
        )
    if len(names) == 1:
        return "the problem has only one variable"
    if len(master) == len(names):
        return "every variable is in the master; leave a continuous one out of --master"
    if not master:
        example = ",".join(names[j] for j in integers or [0])
        return f"the master has no variables; name some, as in --master {example}"
    return ""


def _master_columns(lp: LinearProgram, wanted: Sequence[str] | None) -> list[int]:
    names = column_names(lp)
    integers = sorted(map(int, lp.integer_columns))
    for name in wanted or ():
        if name not in names:
            raise InputError(f"--master: there is no variable {name!r}; {suggestion(name, names)}")
    columns = integers if wanted is None else sorted(set(map(names.index, wanted)))
    if reason := _why_no_split(names, integers, columns):
        raise InputError(f"Benders' method has nothing to split: {reason}")
    if left := [names[j] for j in integers if j not in columns]:
        raise InputError(
            f"--master must also name {listed(left)}: the subproblem gives duals only if it is an "
            "LP, so it can have no integer variable"
        )
    return columns


def _bounds(split: SplitProgram, now: ExactRound) -> tuple[Fraction | None, Fraction | None]:
    """The lower and the upper, in the user's sense."""
    master, best = (None if v is None else split.sign * v for v in (now.lower, now.upper))
    return (best, master) if split.program.maximize else (master, best)


def _changes(names: Sequence[str], direction: Sequence[Fraction]) -> str:
    """Such as "x rises by 1 and y falls by 2"."""
    moves = [_moves(name, step) for name, step in zip(names, direction, strict=True) if step]
    return listed(moves, len(moves))


def _moves(name: str, amount: Fraction) -> str:
    if not amount:
        return f"{name} stays as it is"
    return f"{name} {'rises' if amount > 0 else 'falls'} by {exact(abs(amount))}"


def _added_up(parts: Sequence[Fraction]) -> str:
    """Such as "4 - 1 = 3"."""
    total = exact(sum(parts, ZERO))
    return f"{linear(parts, [''] * len(parts))} = {total}" if sum(map(bool, parts)) > 1 else total


def _a_cut(cut: BendersCut) -> str:
    return "an optimality cut" if cut.kind == OPTIMALITY else "a feasibility cut"


class _Narrator:
    """`z` names the objective, and `q` the subproblem's."""

    def __init__(self, split: SplitProgram, full_names: Sequence[str]) -> None:
        self.split = split
        self.full_names = full_names
        names = split.program.names
        self.z = split.program.objective_name
        self.q = unused_letter("QRW", [*names, split.theta])
        self.y = split.bare_master.names
        self.x = split.subproblem.names
        places = range(1, len(split.subproblem.constraints) + 1)
        self.duals = [f"{unused_letter('uvp', names)}{i}" for i in places]
        self.ray = [f"{unused_letter('rw', names)}{i}" for i in places]
        is_maximum = split.program.maximize
        self.sense = "≤" if is_maximum else "≥"
        self.master_bound = "an upper bound" if is_maximum else "a lower bound"
        self.point_bound = "lower bound" if is_maximum else "upper bound"

    def _in_y(self, constant: Fraction, slopes: Sequence[Fraction]) -> str:
        return linear([constant, *slopes], ["", *self.y])

    def _right_side(self, i: int, times: Fraction = Fraction(1)) -> str:
        b, columns = self.split.coupling
        return self._in_y(times * b[i], [-times * column[i] for column in columns])

    def _dual(self) -> Iterator[Block]:
        dual = dual_program(standard_form(self.split.subproblem))
        pairs = zip(dual.variables, self.duals, strict=True)
        dual = replace(dual, variables=tuple(v._replace(name=name) for v, name in pairs))
        products = []
        for i, u in enumerate(self.duals):
            factor = self._right_side(i)
            products.append(f"{factor} {u}" if factor.isdigit() else f"({factor}) {u}")
        yield (
            "The subproblem's dual has a variable for each constraint, in order, and the same "
            f"optimum. It {'maximises' if dual.maximize else 'minimises'} {' + '.join(products)}"
        )
        listing, *ranges = stated(dual)
        assert isinstance(listing, Table)
        yield listing._replace(rows=listing.rows[1:])
        yield from ranges
        yield (
            "No variable of the master is in these constraints. So duals that are found for one "
            f"proposal set a limit on {self.q} for every other, which is called a cut."
        )

    def _first_limit(self) -> str:
        split = self.split
        point = split.best_within_bounds()
        if point is None:
            return (
                f"The bounds of the variables set no limit on {self.q}, so {split.theta} would "
                f"make the master unbounded. We make up no large number, but leave {split.theta} "
                "out until an optimality cut limits it."
            )
        return (
            f"Even with no constraints but its variables' bounds, {self.q} could do no better than "
            f"{exact(split.subproblem.value(point))}, at {point_in_words(self.x, point)}. That is "
            f"the first limit on {split.theta}."
        )

    def the_split(self) -> Scene:
        split = self.split
        rows = split.subproblem.constraints
        text: list[Block] = [
            f"The master problem proposes {listed(self.y, 12)}. What is left is an LP in "
            f"{listed(self.x, 12)}, the subproblem, which has the proposal on its right-hand side:",
            *stated(split.subproblem, self.q, [self._right_side(i) for i in range(len(rows))]),
        ]
        if len(rows) > len(split.with_bounds.constraints):
            text.append("A bound that is more than a sign counts as a constraint, and has a dual.")
        if rows:
            text += self._dual()
        own = linear(split.bare_master.cost, self.y, split.program.constant)
        whole = self.q if own == "0" else f"{own} + {self.q}"
        text.append(
            f"The whole objective is {self.z} = {whole}. The master does not know {self.q}, so it "
            f"has a variable {split.theta} in its place, which only the cuts hold back. It also "
            "has any constraint that is in its own variables alone."
        )
        return Scene("The split", [*text, self._first_limit()], frame=0)

    def _offer(self, offer: Offer, cuts: Sequence[BendersCut], any_will_do: bool) -> str:
        split = self.split
        if offer.status == LIMIT:
            return "No answer is found for this master, and it is given up."
        if offer.status == INFEASIBLE:
            return "No point meets all of that."
        if offer.status == UNBOUNDED:
            return self._direction(offer, cuts)
        if any_will_do:
            return f"One feasible point of it is {point_in_words(self.y, offer.y)}."
        if offer.estimate is None:
            return (
                f"Its optimum is at {point_in_words(self.y, offer.y)}. It lacks {split.theta}, so "
                f"it gives no bound on the true {self.z}."
            )
        point = point_in_words([*self.y, split.theta], [*offer.y, split.theta_at(offer)])
        return (
            f"Its optimum is {self.z} = {exact(split.sign * offer.estimate)}, at {point}. That is "
            f"{self.master_bound} on the true {self.z}."
        )

    def _direction(self, offer: Offer, cuts: Sequence[BendersCut]) -> str:
        split = self.split
        slopes = [dot(cut.slopes, offer.y) for cut in cuts if cut.kind == OPTIMALITY]
        on_theta = split.sign * max(slopes, default=ZERO)
        gain = dot(split.bare_master.cost, offer.y) + on_theta
        return (
            f"It has no optimum. If {_changes([*self.y, split.theta], [*offer.y, on_theta])}, then "
            f"{_moves(self.z, gain)} and no constraint gets tighter, so that step can be repeated "
            "for ever. We make up no large bound, but propose the step itself."
        )

    def _subproblem(self, offer: Offer) -> Iterator[Block]:
        if offer.status == UNBOUNDED:
            yield (
                "Far out in that direction the constants no longer count. So each right-hand side "
                "of the subproblem is its change in one step, and so is each variable:"
            )
        else:
            yield f"With {point_in_words(self.y, offer.y)}, the subproblem is"
        yield from stated(self.split.subproblem_at(offer), self.q)

    def _reply(self, now: ExactRound, reply: Reply) -> str:
        split = self.split
        if reply.status == LIMIT:
            return "The simplex method needs too many pivots for it, and is given up."
        if reply.status == INFEASIBLE:
            return "It has no feasible point."
        if reply.status == UNBOUNDED:
            gain = _moves(self.q, split.subproblem.value(reply.x))
            return (
                f"It is unbounded: if {_changes(self.x, reply.x)}, then {gain} and no constraint "
                "gets tighter. That step does not depend on the proposal."
            )
        value = split.subproblem.value(reply.x)
        found = f"Its optimum is {self.q} = {exact(value)}, at {point_in_words(self.x, reply.x)}."
        own = [f * y for f, y in zip(split.bare_master.cost, now.offer.y, strict=True)]
        if now.offer.status == UNBOUNDED:
            outcome = "a real gain" if now.has_no_floor else "no gain"
            change = _added_up([*own, value])
            return f"{found} So a step truly changes {self.z} by {change}, which is {outcome}."
        total = _added_up([*own, split.program.constant, value])
        found += f" So this proposal truly gives {self.z} = {total}."
        if now.has_no_floor:
            return found
        if now.best and now.best[1] is reply:
            return f"{found} That is the best so far, and the new {self.point_bound}."
        return f"{found} That is no better than the best so far."

    def _sum_of_rows(self, weights: Sequence[Fraction], heading: str, total: str) -> Table:
        pairs = enumerate(zip(self.split.subproblem.constraints, weights, strict=True))
        lines = [
            [row.name, exact(weight), self._right_side(i), self._right_side(i, weight)]
            for i, (row, weight) in pairs
            if weight
        ]
        header = ("Constraint", heading, "Right side", "Product")
        return Table(header, [*lines, ["The sum", "", "", total]], marked=len(lines), left=(0,))

    def _cut(self, offer: Offer, reply: Reply, cut: BendersCut, number: int) -> Iterator[Block]:
        split = self.split
        weights = [split.sign * weight for weight in reply.multipliers]
        left = linear(combined(standard_form(split.subproblem), weights)[0], self.x)
        right = self._in_y(split.sign * cut.constant, [split.sign * a for a in cut.slopes])
        # The cut rests on the chain: limited >= left >= right.
        if cut.kind == OPTIMALITY:
            limited = linear(split.subproblem.cost, self.x)
            in_words, in_cut, heading = f"{self.q} = {limited}", split.theta, "Dual"
            found = f"Its duals are {point_in_words(self.duals, weights)}."
        else:
            limited, in_words, in_cut, heading = "0", "0", "0", "Ray"
            found = f"Phase 1 proves that with the ray {point_in_words(self.ray, weights)}."
        if any(weights):
            yield (
                f"{found} Take each constraint as it stands in the split, multiply it by its "
                "number, and add them up."
            )
            yield self._sum_of_rows(weights, heading, right)
            reason = f"The constraints add up to {left} {self.sense} {right}."
        else:
            reason = "No constraint has a dual other than 0."
        if left != limited:
            reason += f" By the signs of the variables, {in_words} {self.sense} {left}."
        elif cut.kind == OPTIMALITY and any(weights):
            reason += f" The left side is {self.q}."
        yield reason
        written = f"{in_cut} {self.sense} {right}"
        row = inequality(split.cut_row(cut, ""), [*self.y, split.theta])
        moved = "" if row == written else f", or {row}"
        yield f"So the master gains {_a_cut(cut)}, cut {number}: {written}{moved}."
        if cut.kind != OPTIMALITY:
            yield self._what_it_rules_out(offer, cut, right)

    def _what_it_rules_out(self, offer: Offer, cut: BendersCut, right: str) -> str:
        change = self.split.sign * dot(cut.slopes, offer.y)
        if offer.status == UNBOUNDED:
            return f"That blocks the direction, since with each step {_moves(right, change)}."
        value = exact(self.split.sign * cut.constant + change)
        if value == right:
            return "No proposal can meet that."
        return f"That rules out this proposal, at which {right} = {value}."

    def _standing(self, now: ExactRound) -> str:
        if now.has_no_floor:
            if now.verdict:
                return ""
            return (
                "So the problem is unbounded if it has any feasible point. From here on, the "
                "master only looks for one."
            )
        lower, upper = (None if v is None else exact(v) for v in _bounds(self.split, now))
        if now.verdict == OPTIMAL:
            return f"The lower and the upper bound have met at {lower}, so no cut is needed."
        if lower and upper:
            return f"The bounds are now {lower} ≤ {self.z} ≤ {upper}."
        if lower:
            return f"So far {self.z} ≥ {lower}, with no upper bound."
        return f"So far {self.z} ≤ {upper}, with no lower bound." if upper else ""

    def _title(self, now: ExactRound) -> str:
        if now.verdict == LIMIT:
            return "a solve is given up"
        if now.reply is None:
            return "the master is infeasible"
        if now.verdict == OPTIMAL:
            return "the bounds meet"
        proposal = "a direction" if now.offer.status == UNBOUNDED else "a proposal"
        if now.offer.status == OPTIMAL and len(self.y) <= 3:
            proposal = ", ".join(
                f"{name} = {exact(y)}" for name, y in zip(self.y, now.offer.y, strict=True)
            )
        if now.cut:
            return f"{proposal} gives {_a_cut(now.cut)}"
        if now.reply.status == UNBOUNDED:
            return "the subproblem is unbounded"
        if now.offer.status == UNBOUNDED:
            return "a direction improves the objective for ever"
        return f"{proposal} is feasible"

    def steps(self, rounds: Sequence[ExactRound]) -> Iterator[Scene]:
        cuts = self.split.first_cuts()
        any_will_do = False
        first = len(cuts)
        for now in rounds:
            master = self.split.master(cuts, any_will_do)
            lead = "The master, without its objective, is" if any_will_do else "The master is"
            text: list[Block] = [lead, *stated(master, self.z)]
            if master in self.split.rounded_masters:
                text.append(_ROUNDED)
            text.append(self._offer(now.offer, cuts, any_will_do))
            if now.reply:
                text += [*self._subproblem(now.offer), self._reply(now, now.reply)]
                if now.cut:
                    cuts.append(now.cut)
                    text += self._cut(now.offer, now.reply, now.cut, len(cuts) - first)
                if not any_will_do:
                    text.append(self._standing(now))
            any_will_do = now.has_no_floor
            yield Scene(self._title(now), text)

    def _point(self, offer: Offer, reply: Reply) -> Vector:
        x = reply.x
        if reply.status == UNBOUNDED:
            x = two_phase(self.split.subproblem_at(offer)).last.x
        return self.split.whole_point(offer.y, x)

    def _unbounded(self, rounds: Sequence[ExactRound]) -> Scene:
        split, last = self.split, rounds[-1]
        program = split.program
        proof = next(now for now in rounds if now.has_no_floor)
        assert proof.reply and last.reply
        start = self._point(*(last.best or (last.offer, last.reply)))
        on_y = [ZERO] * len(self.y) if proof.reply.status == UNBOUNDED else proof.offer.y
        step = split.whole_point(on_y, proof.reply.x)
        text = [
            f"The point {point_in_words(program.names, start)} is feasible, with {self.z} = "
            f"{exact(program.value(start))}.",
            f"From there, take steps in which {_changes(program.names, step)}. Each is feasible, "
            f"and in each {_moves(self.z, dot(program.cost, step))}. So there is no optimum.",
        ]
        return Scene("The problem is unbounded", text)

    def closing(self, rounds: Sequence[ExactRound]) -> Scene:
        last = rounds[-1]
        if last.verdict == UNBOUNDED:
            return self._unbounded(rounds)
        if last.verdict == INFEASIBLE:
            reason = (
                "Every feasible point of the problem meets the master's constraints and its "
                "feasibility cuts. Nothing meets those, so the problem has no feasible point."
            )
            return Scene("The problem is infeasible", [reason])
        title, point = "The optimum", "The best point"
        text: list[Block] = []
        if last.verdict != OPTIMAL:
            title, point = "The walk is cut short", "The best point so far"
            text.append(
                f"The walk stops after {counted(len(rounds), 'step')}, without a verdict, because "
                "going on would take too long."
            )
        if last.best:
            program = self.split.program
            x = self._point(*last.best)
            value = with_decimal(program.value(x))
            text.append(f"{point} is {point_in_words(program.names, x)}, where {self.z} = {value}.")
            text.append(values_table(program.names, self.full_names, x))
        rows = [(str(k), *_bounds(self.split, now)) for k, now in enumerate(rounds, 1)]
        cells = [["none" if cell is None else cell for cell in row] for row in rows]
        return Scene(title, [*text, table("The bounds", ("Step", "Lower", "Upper"), cells)])


def benders_lesson(lp: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    if isinstance(lp, QuadraticProgram):
        raise InputError(
            "Benders' method needs a linear objective, since its cuts come from an LP's duals; "
            "this one is quadratic, so try --method wolfe"
        )
    columns = _master_columns(lp, choices.master)
    if sum(lp.shape) > MAX_SIZE:
        raise InputError(
            f"exact steps are for at most {MAX_SIZE} rows and columns in all; for a program with "
            "integers, --integer-method benders in place of --method shows the fast solver's cuts"
        )
    names = column_names(lp)
    program = exact_program(lp, symbols_for(names))
    split = SplitProgram(program, columns, name_of_theta(program.names))
    rounds = split.rounds()
    narrator = _Narrator(split, names)
    bounds = [[nan if v is None else float(v) for v in _bounds(split, now)] for now in rounds]
    lower, upper = zip(*bounds, strict=True)
    # As a drawing the chart is in the handout too, where the upper line needs no colour.
    chart = chart_drawing(by_step("The bounds", {"Lower": lower, "Upper": upper}))
    story = Story(
        "Benders' decomposition",
        problem_scene(program, names),
        [narrator.the_split(), *narrator.steps(rounds[: choices.most])],
        len(rounds),
        [*value_picture(split, rounds, narrator.q), chart],
        closing=[narrator.closing(rounds)],
    )
    last = rounds[-1]
    value = split.sign * last.upper if last.verdict == OPTIMAL else None
    return Lesson(story, last.verdict or LIMIT, value)
