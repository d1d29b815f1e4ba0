"""Benders' decomposition.

The variables y of this problem are hard, perhaps because the set S asks for whole numbers:

    minimise  f·y + c·x   subject to   A x + F y >= b,   x >= 0,   y in S                 (P1)

Once y is fixed, what is left is an LP, the *subproblem*. Beside it stands its dual:

    Q(y) = min { c·x : A x >= b - F y, x >= 0 } = max { u·(b - F y) : u A <= c, u >= 0 }

The dual's constraints do not depend on y. So duals u that were found at one y show that
Q(y) >= u·(b - F y) at every y. If the subproblem is infeasible, the dual has a ray r >= 0 with
r A <= 0 (Farkas), and every y that has a feasible subproblem obeys r·(b - F y) <= 0. The *master
problem* has a variable theta in the place of Q(y), and the cuts that are known so far:

    minimise  f·y + theta   subject to   y in S                                          (MP2)
        theta >= u·(b - F y)   for each u found: the optimality cuts
            0 >= r·(b - F y)   for each r found: the feasibility cuts

The master lacks some cuts, so its optimum is a lower bound. Each feasible proposal gives an upper
bound. Every round adds a new corner or ray of the dual, of which there are only so many, so the
bounds meet. A row that is an equation or an upper limit changes only the sign that its u may have.

Symbol           Here                     SUPERVISOR (1973)   Meaning
y                Offer.y                  Y                   the master's proposal
f·y + theta      Offer.estimate           ZO                  what the master expects it to cost
f·y + Q(y)       Reply.cost                                   what it does cost
u, r             Reply.multipliers                            the duals, or the ray
u·b, -u F        the cut's constant and   CX                  an optimality cut
r·b, -r F        its slopes               RSUM, AX            a feasibility cut
                 solve_master             INTSUB
                 solve_subproblem         MASTER, LPSIM

Benders (1962). The steps are numbered as by Meier, Helm and Curry (1973), chapter IV, whose Z is
f·y + theta. They let an unbounded master propose any y, which may give no new cut. Here it proposes
its direction, as in the L-shaped method of Van Slyke and Wets (1969).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from legacy_port.arrays import Scalar

# How a solve ends. With LIMIT a solver has given up, and nothing is claimed.
OPTIMAL, INFEASIBLE, UNBOUNDED, LIMIT = "optimal", "infeasible", "unbounded", "limit"
OPTIMALITY, FEASIBILITY = "optimality", "feasibility"

# The loop only hands cuts to the master, so a caller that makes its own may give them any form.
AnyCut = TypeVar("AnyCut")


class Offer(NamedTuple):
    """The master's solution. If it is UNBOUNDED, `y` is a direction in which it improves for ever.

    Until an optimality cut limits theta, the master leaves theta out, and has no `estimate`.
    """

    status: str
    y: Sequence[Scalar] = ()
    estimate: Scalar = None


class Reply(NamedTuple):
    """The subproblem's solution. For a direction, `cost` and `x` are the changes in a unit step."""

    status: str
    cost: Scalar = None
    x: Sequence[Scalar] = ()
    multipliers: Sequence[Scalar] = ()


class BendersCut(NamedTuple):
    """``theta >= constant + slopes·y``. A feasibility cut has 0 in the place of theta."""

    kind: str
    constant: Scalar
    slopes: Sequence[Scalar]


def _dot(first: Sequence[Scalar], second: Sequence[Scalar]) -> Scalar:
    return sum(a * b for a, b in zip(first, second, strict=True))


class Coupling(NamedTuple):
    """How y enters the subproblem's rows. F is given by its columns, one for each y."""

    b: Sequence[Scalar]
    F: Sequence[Sequence[Scalar]]

    def right_hand_side(self, offer: Offer) -> list[Scalar]:
        """b - F y. Far out along a direction b no longer counts, which leaves -F y."""
        moved = [_dot(row, offer.y) for row in zip(*self.F, strict=True)]
        if offer.status == UNBOUNDED:
            return [-amount for amount in moved]
        return [limit - amount for limit, amount in zip(self.b, moved, strict=True)]

    def cut(self, reply: Reply) -> BendersCut:
        """u·(b - F y) = u·b - (u F)·y, and the same for a ray."""
        u = reply.multipliers
        kind = OPTIMALITY if reply.status == OPTIMAL else FEASIBILITY
        return BendersCut(kind, _dot(u, self.b), [-_dot(u, column) for column in self.F])


@dataclass(frozen=True)
class BendersRound(Generic[AnyCut]):
    """One master and one subproblem, with the bounds after them. None is no bound.

    `best` is the proposal that gave the upper bound. Only the last round has a `verdict`.
    A problem that `has_no_floor` is unbounded, unless it is infeasible.
    """

    offer: Offer
    reply: Reply | None
    lower: Scalar
    upper: Scalar
    best: tuple[Offer, Reply] | None
    has_no_floor: bool
    cut: AnyCut | None = None
    verdict: str | None = None


def optimality_test(now: BendersRound[AnyCut]) -> str | None:
    """The bounds have met. Solvers that round need a test with a tolerance in its place."""
    if now.lower is not None and now.upper is not None and now.lower >= now.upper:
        return OPTIMAL
    return None


def benders(
    solve_master: Callable[[Sequence[AnyCut], bool], Offer],
    solve_subproblem: Callable[[Offer], Reply],
    make_cut: Callable[[Reply], AnyCut],
    stopping_rule: Callable[[BendersRound[AnyCut]], str | None] = optimality_test,
    first_cuts: Sequence[AnyCut] = (),
) -> Iterator[BendersRound[AnyCut]]:
    """Yield each round.

    `solve_master` is given the cuts, and whether any feasible y will do, whatever it costs. The
    method's own `make_cut` is `Coupling.cut`. SUPERVISOR passes estimates in its place.
    """
    # Step 1. Start the master with few cuts, or none.
    cuts = list(first_cuts)
    lower: Scalar = None
    upper: Scalar = None
    best = None
    has_no_floor = False
    while True:
        # Step 2. Solve the master. Its optimum is the lower bound.
        offer = solve_master(cuts, has_no_floor)
        if offer.status in (INFEASIBLE, LIMIT):
            yield BendersRound(offer, None, lower, upper, best, has_no_floor, verdict=offer.status)
            return
        if offer.estimate is not None:
            lower = offer.estimate

        # Step 3. Solve the subproblem. The cheapest feasible proposal is the upper bound.
        reply = solve_subproblem(offer)
        is_point = offer.status == OPTIMAL
        if is_point and reply.status == OPTIMAL and (upper is None or reply.cost < upper):
            upper = reply.cost
            best = offer, reply
        # The cost falls for ever if x alone can lower it so, or x and y together.
        falls_along_direction = not is_point and reply.status == OPTIMAL and reply.cost < 0
        if reply.status == UNBOUNDED or falls_along_direction:
            has_no_floor = True
        now: BendersRound[AnyCut] = BendersRound(offer, reply, lower, upper, best, has_no_floor)

        # Step 4. Stop if the bounds have met, or if the cost falls for ever from a feasible point.
        is_feasible = best is not None or (is_point and reply.status == UNBOUNDED)
        if reply.status == LIMIT:
            verdict: str | None = LIMIT
        elif has_no_floor and is_feasible:
            verdict = UNBOUNDED
        else:
            verdict = stopping_rule(now)
        if verdict:
            yield replace(now, verdict=verdict)
            return

        # Steps 5 and 6. Duals give an optimality cut, and a ray gives a feasibility cut.
        if reply.status == INFEASIBLE or not has_no_floor:
            cut = make_cut(reply)
            cuts.append(cut)
            now = replace(now, cut=cut)
        yield now
