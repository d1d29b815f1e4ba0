"""What follows from a stop depends on its reason, and not on its words."""

import pickle

from legacy_port import LinearProgram, solve
from legacy_port.programs.base.remedy import with_advice
from legacy_port.solvers.reasons import Message, Reason, reason_of, reworded


def test_a_solvers_message_has_its_reason():
    lp = LinearProgram([3, 5], [[1, 2], [3, 1]], row_upper=[8, 9], maximize=True)
    assert reason_of(solve(lp, maxiter=0).message) is Reason.ITERATION_LIMIT
    assert reason_of(solve(lp, time_limit=0).message) is Reason.TIME_LIMIT
    assert reason_of(solve(lp).message) is None


def test_advice_follows_the_reason_and_is_given_once():
    stopped = Message("out of time", Reason.TIME_LIMIT)
    advised = with_advice(reworded(stopped, f"it ran {stopped}"))
    assert advised == "it ran out of time; raise --time-limit to go on"
    assert with_advice(pickle.loads(pickle.dumps(advised))) == advised
    assert with_advice("too little water at the time limit") == "too little water at the time limit"
