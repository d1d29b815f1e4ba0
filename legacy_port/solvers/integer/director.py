"""The whole of a search: presolve, the tree, searches of neighbourhoods, and fresh starts.

A *neighbourhood* fixes most integers and searches the rest briefly. With a point in hand it fixes
those on which that point and the root's LP agree (RINS: Danna, Rothberg and Le Pape 2005), and
without one those that the LP has whole (RENS: Berthold 2014).

Once enough integers are fixed for good, the search starts afresh on the smaller program.
If unbounded integers drift, it starts afresh in the other variables of `lattice`.
"""

from collections.abc import Callable
from contextlib import suppress
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.integer.drift import DriftWatch, Endless
from legacy_port.solvers.integer.incumbent import Incumbent
from legacy_port.solvers.integer.lattice import Changed, with_changed_integers
from legacy_port.solvers.integer.reduction import Reduced, is_safe_to_reduce, reduced, unreduced
from legacy_port.solvers.integer.relaxations import RelaxationSolver
from legacy_port.solvers.integer.tracer import Tracer
from legacy_port.solvers.integer.tree import BranchAndCut, Part, SearchPlan
from legacy_port.solvers.integer.views import INTEGRAL
from legacy_port.solvers.simplex.problem import LinearProgram

# A fresh start has the cuts of the last as rows already.
_AFRESH = SearchPlan(cut_rounds=12)
_BRIEFLY = SearchPlan(cut_rounds=5, first_trial_effort=1000, counts_nodes=False)
_WITHOUT_CUTS = SearchPlan(cut_rounds=0, counts_nodes=False)
_NODES_A_SIDE_SEARCH = 300
# A neighbourhood must fix this share of the integers, and all may take this share of the effort.
_LEAST_FIXED, _SHARE_OF_EFFORT = 0.3, 0.2
# The search starts afresh if this share of its integers is fixed, unless its tree is this large.
_FIXED_FOR_FRESH_START, _MOST_NODES_GIVEN_UP = 0.2, 3000
# A change of variables hinders the cuts of a larger program, which so gets it only once it drifts.
_MOST_COLUMNS_CHANGED_AT_ONCE = 20

IntegersOf = Callable[[Array], Array]


class Director:
    """`sense` is -1 if the user's program is a maximum, for reports in the user's own terms.

    Unless it `may_give_up`, a search that looks endless goes on to the budget's limit.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        simplex: RelaxationSolver,
        sense: float,
        start: Array | None,
        tracer: Tracer | None,
        may_give_up: bool,
    ) -> None:
        self.incumbent = incumbent
        self._simplex = simplex
        self._sense = sense
        self._start = start
        self.tracer = tracer
        self._may_give_up = may_give_up
        self._watches_drift = True
        self._tree: BranchAndCut | None = None
        self._is_exhausted = self._may_reduce = False
        self._neighbourhood_effort = 0
        self._searched: set[bytes] = set()

    @property
    def lower_bound(self) -> float:
        if self._is_exhausted:
            return self.incumbent.value
        return -inf if self._tree is None else self._tree.lower_bound

    def _report(self) -> None:
        best, bound = self.incumbent.value, self.lower_bound
        constant = self.incumbent.program.constant
        budget = self._simplex.budget
        budget.report(
            "nodes",
            budget.iterations,
            bound=self._sense * (bound + constant),
            best=self._sense * (best + constant),
            gap=best - bound,
        )

    def search(self) -> None:
        """Return once the incumbent is proved, or there is proof that no point exists."""
        program = self.incumbent.program
        if self._start is not None:
            self.incumbent.judge(self._start[program.is_integer])
        lp = program.with_integers(program.relaxed)
        self._may_reduce = self._simplex.presolves and is_safe_to_reduce(lp)
        forms = [Changed(lp, lambda x: x)]
        if is_safe_to_reduce(lp) and (changed := with_changed_integers(lp)):
            goes_first = lp.shape[1] <= _MOST_COLUMNS_CHANGED_AT_ONCE and self.tracer is None
            forms.insert(0 if goes_first else 1, changed)
        for form in forms[:-1]:
            with suppress(Endless):
                return self._search_form(form, is_given=form.program is lp)
        self._watches_drift = self._may_give_up
        return self._search_form(forms[-1], is_given=forms[-1].program is lp)

    def _search_form(self, form: Changed, is_given: bool) -> None:
        """Only the given form has the user's columns, which a trace and a first guide need."""
        lp, is_integer = form.program, self.incumbent.program.is_integer

        def integers_of(x: Array) -> Array:
            values: Array = form.restore_point(x)[is_integer]
            return values

        tracer = self.tracer if is_given else None
        presolves = self._may_reduce and tracer is None
        self._search(lp, integers_of, self.incumbent.x if is_given else None, tracer, presolves)
        if presolves and self.incumbent.x is None and self._has_a_point_after_all(lp, integers_of):
            self._is_exhausted = False
            self._tree = None
            guide = self.incumbent.x if is_given else None
            self._search(lp, integers_of, guide, tracer, presolves=False)

    def _has_a_point_after_all(self, lp: LinearProgram, integers_of: IntegersOf) -> bool:
        """A verdict of infeasible is tried again, with no reduction and no cut."""
        part = _part(unreduced(lp), integers_of)
        plain = BranchAndCut(part, self.incumbent, self._simplex, _WITHOUT_CUTS)
        plain.work_at_root()
        plain.run(_NODES_A_SIDE_SEARCH)
        return self.incumbent.x is not None

    def _search(
        self,
        lp: LinearProgram,
        integers_of: IntegersOf,
        guide: Array | None,
        tracer: Tracer | None,
        presolves: bool,
    ) -> None:
        plan = SearchPlan()
        while True:
            smaller = reduced(lp, self._simplex.budget) if presolves else unreduced(lp)
            if smaller is None:
                self._is_exhausted = True
                return
            part = _part(smaller, integers_of)
            tree = BranchAndCut(part, self.incumbent, self._simplex, plan, self.lower_bound)
            tree.tracer, tree.report = tracer, self._report
            self._tree = tree
            if guide is not None:
                tree.set_guide(guide[smaller.kept_columns])
            if self._finishes(tree, may_start_afresh=presolves):
                return
            lp = tree.within(tree.loop.root_lower, tree.loop.root_upper)
            integers_of = part.integers_of
            guide = tree.guide
            plan = _AFRESH

    def _finishes(self, tree: BranchAndCut, may_start_afresh: bool) -> bool:
        """Search the tree. False if it is better to start afresh."""
        tree.work_at_root()
        loop = tree.loop
        was_free = loop.is_integer & (loop.lp.lower < loop.lp.upper)
        next_stop = 30
        drift = DriftWatch(loop)
        while not tree.is_finished:
            if self._watches_drift:
                drift.look()
            allowance = _SHARE_OF_EFFORT * loop.effort
            if loop.nodes > 1 and self._neighbourhood_effort <= allowance:
                self._search_neighbourhood(tree)
            tree.fix_by_root_prices()
            is_fixed = (loop.root_lower == loop.root_upper)[was_free]
            is_worthwhile = is_fixed.sum() > _FIXED_FOR_FRESH_START * len(is_fixed)
            if may_start_afresh and is_worthwhile and loop.nodes <= _MOST_NODES_GIVEN_UP:
                return False
            tree.run(next_stop)
            next_stop += next_stop // 2
        return True

    def _search_neighbourhood(self, tree: BranchAndCut) -> None:
        loop = tree.loop
        # The root's optimum comes first. Later ones bring variety.
        for x in (tree.root_x, loop.x):
            if x is None:
                continue
            lower, upper = np.floor(x + INTEGRAL), np.ceil(x - INTEGRAL)
            if tree.guide is not None:
                lower, upper = np.minimum(lower, tree.guide), np.maximum(upper, tree.guide)
            lower, upper = (
                bound.clip(loop.root_lower, loop.root_upper) for bound in (lower, upper)
            )
            key = np.append(lower[loop.is_integer], upper[loop.is_integer]).tobytes()
            if (
                key not in self._searched
                and (lower == upper)[loop.is_integer].mean() >= _LEAST_FIXED
            ):
                self._searched.add(key)
                self._search_within(tree, tree.within(lower, upper))
                return

    def _search_within(self, tree: BranchAndCut, lp: LinearProgram) -> None:
        smaller = reduced(lp, self._simplex.budget) if self._may_reduce else unreduced(lp)
        if smaller is None:
            return
        part = _part(smaller, tree.part.integers_of)
        nearby = BranchAndCut(part, self.incumbent, self._simplex, _BRIEFLY)
        nearby.report = self._report
        nearby.work_at_root()
        nearby.run(_NODES_A_SIDE_SEARCH)
        # Setting it up costs about as much as this many steps.
        self._neighbourhood_effort += 500 + nearby.loop.effort
        if nearby.guide is not None:
            tree.set_guide(smaller.restore_point(nearby.guide))
            if tree.tracer:
                tree.tracer.found_point(None)


def _part(smaller: Reduced, integers_of: IntegersOf) -> Part:
    return Part(
        smaller.program, lambda x: integers_of(smaller.restore_point(x)), smaller.implications
    )
