"""The pool of cuts. It chooses those that go into the LP, and drops those that stay idle."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.integer.cuts.rows import NO_CUTS, Cuts
from legacy_port.solvers.integer.cuts.substitution import LEAST_EFFICACY

# A cut leaves the LP after so many rounds with room to spare, and the pool after so many more.
_IDLE_ROUNDS_IN_LP, _IDLE_ROUNDS_IN_POOL = 2, 6
# Of two cuts whose planes meet at a cosine above this, only the better goes in.
_MOST_PARALLEL = 0.9
_MOST_A_ROUND = 300
# A cut must be at least this share as deep as the deepest.
_LEAST_SHARE_OF_BEST = 0.01


@kernel
def choose_apart(cuts: Cuts, ranking: Array, lengths: Array, spread: Array, chosen: Array) -> int:
    """Fill `chosen` from the ranking, passing over a cut that nearly parallels one before it."""
    count = 0
    for k in ranking:
        if count == len(chosen):
            break
        for p in range(cuts.start[k], cuts.start[k + 1]):
            spread[cuts.column[p]] = cuts.value[p] / lengths[k]
        is_apart = True
        for place in range(count):
            other = chosen[place]
            product = 0.0
            for p in range(cuts.start[other], cuts.start[other + 1]):
                product += cuts.value[p] * spread[cuts.column[p]]
            if product > _MOST_PARALLEL * lengths[other]:
                is_apart = False
                break
        for p in range(cuts.start[k], cuts.start[k + 1]):
            spread[cuts.column[p]] = 0.0
        if is_apart:
            chosen[count] = k
            count += 1
    return count


CHOOSE_APART = Entry(choose_apart)


class CutPool:
    """`in_lp` are the cuts that the LP has, in the order of its last rows."""

    def __init__(self) -> None:
        self.in_lp = NO_CUTS
        self._idle_in_lp = np.zeros(0, np.int64)
        self._spare = NO_CUTS
        self._idle_as_spare = np.zeros(0, np.int64)

    def add_to_lp(self, cuts: Cuts) -> None:
        self.in_lp = self.in_lp.joined(cuts)
        self._idle_in_lp = np.append(self._idle_in_lp, np.zeros(cuts.size, np.int64))

    def retire(self, has_room: Array, is_last_round: bool = False) -> Array:
        """Age the LP's cuts that have room to spare, and take the old ones out. Mark those kept."""
        self._idle_in_lp = np.where(has_room, self._idle_in_lp + 1, 0)
        is_kept: Array = self._idle_in_lp < (1 if is_last_round else _IDLE_ROUNDS_IN_LP)
        self._add_spare(self.in_lp.chosen(~is_kept))
        self.in_lp, self._idle_in_lp = self.in_lp.chosen(is_kept), self._idle_in_lp[is_kept]
        return is_kept

    def _add_spare(self, cuts: Cuts) -> None:
        self._spare = self._spare.joined(cuts)
        self._idle_as_spare = np.append(self._idle_as_spare, np.zeros(cuts.size, np.int64))

    def best_of(self, new: Cuts, x: Array) -> Cuts:
        """Take from the new cuts and the spare ones the deepest that are not alike."""
        self._add_spare(new)
        spare = self._spare
        efficacy = spare.distances(x)
        least = max(LEAST_EFFICACY, _LEAST_SHARE_OF_BEST * efficacy.max(initial=0.0))
        # A short cut costs the LP less, and so goes before a long one that is only a little deeper.
        merit = efficacy / np.maximum(np.diff(spare.start), 1) ** 0.25
        ranking = np.argsort(-merit, kind="stable")
        ranking = ranking[efficacy[ranking] > least]
        lengths = np.sqrt(np.bincount(spare.owners(), spare.value**2, spare.size) + 0.0)
        chosen = np.zeros(min(len(ranking), _MOST_A_ROUND), np.int64)
        choose = CHOOSE_APART.for_work(1e-7 * len(chosen) * len(spare.value))
        is_chosen = np.zeros(spare.size, bool)
        is_chosen[chosen[: choose(spare, ranking, lengths, np.zeros(len(x)), chosen)]] = True

        self._idle_as_spare += 1
        is_kept = ~is_chosen & (self._idle_as_spare < _IDLE_ROUNDS_IN_POOL)
        self._spare, self._idle_as_spare = spare.chosen(is_kept), self._idle_as_spare[is_kept]
        return spare.chosen(is_chosen)
