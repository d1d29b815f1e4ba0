"""One type of result serves a linear program, whichever solver it goes to."""

from legacy_port import LinearProgram, LinearResult, solve


def knapsack(**more):
    return LinearProgram([3, 4], [[2, 3]], row_upper=4, upper=1, maximize=True, **more)


def test_only_a_continuous_optimum_has_prices():
    relaxed, whole = solve(knapsack()), solve(knapsack(integer_columns=[0, 1]))
    assert type(relaxed) is type(whole) is LinearResult
    assert relaxed.duals.tolist() == [4 / 3]
    assert (whole.fun, whole.bound, whole.duals, whole.optimality) == (4, 4, None, "proved")
